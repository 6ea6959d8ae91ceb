"""The Python runner, which keeps a worker for each interpreter, and one suite open."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.attempts import LEAST_LOAD_TIMEOUT, read_attempt, read_calls
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.worker_host import WorkerHost
from crosscov_ci.execution.worker_process import START_TIMEOUT, Worker, describe_exit
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.bridge import describe_link
from crosscov_ci.languages.case_requests import write_batch
from crosscov_ci.languages.python.bytecode import Bytecode
from crosscov_ci.languages.python.declarations import declarations_in, stand_ins_like
from crosscov_ci.languages.python.project.environments import Environment
from crosscov_ci.languages.python.project.install import Installer
from crosscov_ci.languages.python.project.program import PythonProgram, prepare, prepare_variant
from crosscov_ci.languages.python.same_file_siblings import note_same_file_siblings
from crosscov_ci.languages.python.suite import Suite, sharing_root
from crosscov_ci.languages.python.worker.protocol import (
    ApiOutline,
    BridgeInfo,
    DescribeApi,
    Interrupt,
    RunCases,
    RunCell,
    RunHost,
    RunSurvey,
    Survey,
    TargetInfo,
)
from crosscov_ci.model.attempts import Attempt, Bridge, Request
from crosscov_ci.model.calls import CallLimits, Calls
from crosscov_ci.model.cases import Case
from crosscov_ci.model.declarations import Declaration
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.messages import Ended, Loading, Refused, Reply
from crosscov_ci.model.signatures import Signature

if TYPE_CHECKING:
    from crosscov_ci.languages.native import NativeRun

_LAUNCH = Path(__file__).parent / "worker" / "launch.py"
_MOST_WORKERS = 4
_STOP = Interrupt(do="stop")
_UNWANTED = ("COVERAGE_", "COV_CORE_", "PYTEST_CURRENT_TEST", "PYTEST_XDIST_")


class PythonRunner:
    def __init__(self, workspace: Workspace, installer: Installer) -> None:
        self._workspace = workspace
        self._installer = installer
        self._workers: dict[Environment, Worker] = {}
        self._suite: Suite | None = None
        self._session: Worker | None = None
        """The worker that has `_suite` open."""

    def prepare(self, group: Group, implementation: Implementation) -> PythonProgram:
        return prepare(group, implementation, self._workspace, self._installer, self._survey)

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, PythonProgram)
        with self._workspace.temporary_folder("code") as folder:
            yield prepare_variant(group, program, file, text, folder, self._survey)

    def attempt(self, request: Request) -> Attempt:
        donor, target = request.donor, request.home_program
        is_own = donor is request.target and not request.is_control
        assert isinstance(target, PythonProgram)
        assert donor is None or isinstance(donor, PythonProgram)
        siblings = [item for item in request.siblings if isinstance(item, PythonProgram)]
        suite = self._suite_for(request.group, donor)
        bridge = self._bridge(request.bridge, target) if request.bridge else None
        stubs = suite.reset(is_own)
        worker = self._worker(target.environment)
        bytecode = None
        if worker is not self._session:
            self._close_session()
            bytecode = Bytecode(self._workspace.store, suite.test_files(), target.toolchain_digest)
            bytecode.restore()
            worker.send(suite.describe(target, siblings))
            self._session = worker
        description, copy = target.description.copy(), None
        if bridge:
            description = stand_ins_like(description, request.target.name)
        elif is_own:
            description["root"] = suite.root
        else:
            description, copy = self._fresh(target)
            description["name"] = request.target_name
        beside = [] if is_own or bridge else sharing_root(target, siblings)
        is_apart = donor.name not in beside if donor else not beside
        if target.layout and is_apart and not (is_own or bridge):
            # Otherwise `sys.path` could give the target the suite's module of the same name.
            description["imported_beside"] = list(target.layout.imported_beside)
        # The target's root would give a subprocess the real donor, if they share it.
        first = suite.root if donor and donor.name in beside else description["root"]
        wheels = [item.wheel for item in (target, donor) if item and item.wheel]
        search_path = dict.fromkeys(
            [first, suite.root, *(str(wheel.metadata) for wheel in wheels), *self._python_path()]
        )
        root = target.layout.root if target.layout else None
        run = RunCell(
            do="run",
            target=description,
            table=str(target.table),
            stubs=stubs,
            rest_of_package=suite.rest_of_package(target, siblings),
            siblings=beside,
            target_imports=target.imported if beside else [],
            target_in_suite_copy=str(suite.copy.locate(root))
            if root and root.is_relative_to(suite.copy.tree)
            else None,
            own_folders=[
                str(suite.temporary),
                str(target.table),
                *(str(wheel.folder) for wheel in wheels),
            ],
            subprocess_path=list(filter(None, search_path)),
            only=None if request.only is None else list(request.only),
            skip=list(request.skip),
            verbose=request.verbose,
            recording=suite.describe_as_donor(target) if request.record else None,
            fingerprints=donor is None or is_own,
            bridge=bridge,
        )
        worker.send(run)
        attempt = read_attempt(worker, request, partial(worker.send, _STOP))
        if not (is_own or bridge):
            note_same_file_siblings(attempt.tests.values(), target, request.siblings)
        if bytecode:
            bytecode.keep()
        inside = os.path.join(suite.copy.root, "")
        for container in attempt.not_loaded:
            container.message = container.message.replace(inside, "")
        attempt.uses = {path and _original(path, suite.copy, copy) for path in attempt.uses}
        return attempt

    def call(
        self, group: Group, target: Program, cases: Sequence[Case], limits: CallLimits
    ) -> Calls:
        assert isinstance(target, PythonProgram)
        worker, (description, copy) = self._worker(target.environment), self._fresh(target)
        with self._workspace.temporary_folder("temporary") as folder:
            (home := folder / "home").mkdir()
            worker.send(
                RunCases(
                    do="call",
                    target=description,
                    table=str(target.table),
                    home=str(home),
                    batch=write_batch(folder, group, cases, target.implementation.names, limits),
                )
            )
            calls = read_calls(worker, limits.timeout, partial(worker.send, _STOP))
        calls.uses = {path and _original(path, copy) for path in calls.uses}
        return calls

    def host(self, group: Group, target: Program, pipes: Path, home: Path) -> WorkerHost:
        assert isinstance(target, PythonProgram)
        worker, (description, copy) = self._worker(target.environment), self._fresh(target)
        link = describe_link(pipes, target.implementation.names)
        worker.send(
            RunHost(
                do="host",
                target=description,
                table=str(target.table),
                home=str(home),
                link=link,
            )
        )
        return WorkerHost(worker, partial(worker.send, _STOP), lambda path: _original(path, copy))

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, PythonProgram)
        return list(map(Signature.read, self._describe("signatures", program, program.modules)))

    def declarations(self, group: Group, program: Program) -> list[Declaration]:
        assert isinstance(program, PythonProgram)
        return list(declarations_in(self._outline(program), program.description))

    def run_natively(self, group: Group, program: Program) -> "NativeRun | None":
        from crosscov_ci.languages.python.native import run_natively

        assert isinstance(program, PythonProgram)
        return run_natively(program, self._suite_for(group, program), self._workspace)

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def _fresh(self, target: PythonProgram) -> tuple[TargetInfo, ScratchCopy | None]:
        """The target in a copy without whatever it wrote beside itself in an earlier attempt."""
        if not (target.copy and target.layout):
            return target.description.copy(), None
        copy = target.copy.own_for(self)
        copy.reset(target.edited)
        return target.description | {"root": str(copy.locate(target.layout.root))}, copy

    def _python_path(self) -> list[str]:
        entries = filter(None, self._workspace.environ.get("PYTHONPATH", "").split(os.pathsep))
        return [str(self._workspace.mirror.locate(Path(entry).resolve())) for entry in entries]

    def _bridge(self, bridge: Bridge, author: PythonProgram) -> BridgeInfo:
        link = describe_link(bridge.pipes, author.implementation.names, bridge.orders)
        return BridgeInfo(link=link, outline=self._outline(author))

    def _outline(self, program: PythonProgram) -> ApiOutline:
        def describe() -> Any:
            # Importing any other helper may run a script.
            left_out = program.helpers.keys() - program.helpers_of_tests
            modules = [name for name in program.modules if name not in left_out]
            wanted = [name for name in modules if not name.endswith("__main__")]
            return self._describe("outline", program, wanted)

        return program.outline.get(None, describe)

    def _describe(
        self, what: Literal["signatures", "outline"], program: PythonProgram, modules: list[str]
    ) -> Any:
        worker = self._worker(program.environment)
        worker.send(DescribeApi(do=what, target=program.description, modules=modules))
        answer = worker.receive(START_TIMEOUT)
        if not isinstance(answer, Reply):
            worker.close()
            how = describe_exit(answer) if isinstance(answer, Ended) else "hung"
            raise MeasurementError(f"listing {program.name}'s functions {how}")
        worker.receive(START_TIMEOUT)
        return answer.value

    def _survey(
        self, environment: Environment, request: RunSurvey, timeout: float, key: str | None
    ) -> Survey:
        store, table = self._workspace.store, Path(request["table"])
        if key and (kept := store.get("surveys", key)):
            answer, _, content = kept.partition(b"\n")
            table.write_bytes(content)
            return cast(Survey, json.loads(answer))
        found = self._ask_for_survey(environment, request, timeout)
        if key:
            store.put("surveys", key, json.dumps(found).encode() + b"\n" + table.read_bytes())
        return found

    def _ask_for_survey(
        self, environment: Environment, request: RunSurvey, timeout: float
    ) -> Survey:
        worker = self._worker(environment)
        worker.send(request)
        answer = worker.receive(START_TIMEOUT)
        if isinstance(answer, Loading):
            answer = worker.receive(max(timeout, LEAST_LOAD_TIMEOUT))
        if answer is None:
            worker.close()
            raise MeasurementError(
                "importing it did not finish; raise `timeout` if it is only slow"
            )
        if isinstance(answer, Ended):
            raise MeasurementError(f"importing it {describe_exit(answer)}")
        worker.receive(START_TIMEOUT)
        if isinstance(answer, Refused):
            raise MeasurementError(answer.message.replace(os.path.join(request["home"], ""), ""))
        assert isinstance(answer, Reply)
        return cast(Survey, answer.value)

    def _suite_for(self, group: Group, donor: PythonProgram | None) -> Suite:
        if not (self._suite and self._suite.group is group and self._suite.donor is donor):
            self._close_session()
            if self._suite:
                self._suite.discard()
            self._suite = Suite(self._workspace, group, donor)
        return self._suite

    def _close_session(self) -> None:
        if self._session:
            self._session.send(Interrupt(do="close"))
            if self._session.receive(START_TIMEOUT) != Reply(None):
                self._session.close()
            self._session = None

    def _worker(self, environment: Environment) -> Worker:
        worker = self._workers.pop(environment, None)
        if worker is None or not worker.alive:
            if len(self._workers) >= _MOST_WORKERS:
                self._workers.pop(next(iter(self._workers))).close()
            worker = Worker(
                self._workspace,
                [environment.python, _LAUNCH],
                env=self._worker_environ() | dict(environment.variables),
                cwd=self._workspace.scratch,
            )
        self._workers[environment] = worker
        return worker

    def _worker_environ(self) -> dict[str, str]:
        environ = self._workspace.environ
        return {
            "PYTHONHASHSEED": "0",  # So that sets give the same test ids in every cell.
            **{name: value for name, value in environ.items() if not name.startswith(_UNWANTED)},
            "PYTHONPATH": os.pathsep.join(self._python_path()),
            "PYTHONDONTWRITEBYTECODE": "1",
            "CROSSCOV_SCRATCH": str(self._workspace.scratch),
        }


def _original(path: Path, *copies: ScratchCopy | None) -> Path:
    for copy in filter(None, copies):
        path = copy.original(path)
    return path
