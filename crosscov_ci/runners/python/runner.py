"""The Python runner, whose lanes keep a worker for each interpreter and a session for one suite."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from crosscov_ci.cases.model import Case
from crosscov_ci.cases.signature import Signature
from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import Group, Implementation
from crosscov_ci.results import Program
from crosscov_ci.runners.mirror import Mirror
from crosscov_ci.runners.protocol import Attempt, Request
from crosscov_ci.runners.python.bytecode import Bytecode
from crosscov_ci.runners.python.classmates import discount
from crosscov_ci.runners.python.environments import Environment, Environments
from crosscov_ci.runners.python.layout import module_name
from crosscov_ci.runners.python.program import PythonProgram, prepare, vary
from crosscov_ci.runners.python.suite import Suite
from crosscov_ci.runners.worker import (
    LEAST_LOAD_TIMEOUT,
    START_TIMEOUT,
    Worker,
    case_requests,
    describe_death,
    follow,
)
from crosscov_ci.runners.workspace import Workspace

_LAUNCH = Path(__file__).parent / "worker" / "launch.py"
_MOST_WORKERS = 4
_UNWANTED = ("COVERAGE_", "COV_CORE_", "PYTEST_CURRENT_TEST", "PYTEST_XDIST_")


class PythonRunner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._environments = Environments(workspace)

    def open_lane(self) -> "PythonLane":
        return PythonLane(self._workspace, self._environments)


class PythonLane:
    def __init__(self, workspace: Workspace, environments: Environments) -> None:
        self._workspace = workspace
        self._environments = environments
        self._workers: dict[Environment, Worker] = {}
        self._suite: Suite | None = None
        self._session: Worker | None = None
        """The worker that has `_suite` open."""
        inherited = workspace.environ.get("PYTHONPATH", "").split(os.pathsep)
        self._python_path = [os.path.abspath(entry) for entry in inherited if entry]

    def prepare(self, group: Group, implementation: Implementation) -> PythonProgram:
        return prepare(group, implementation, self._workspace, self._environments, self._survey)

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, PythonProgram)
        with self._workspace.passing_folder("code") as folder:
            yield vary(group, program, file, text, folder, self._survey)

    def attempt(self, request: Request) -> Attempt:
        donor, target = request.donor, request.target
        assert isinstance(target, PythonProgram)
        assert donor is None or isinstance(donor, PythonProgram)
        suite = self._suite_for(request.group, donor)
        stubs = suite.reset(target)
        worker = self._worker(target.environment)
        bytecode = None
        if worker is not self._session:
            self._close_session()
            bytecode = Bytecode(self._workspace.store, suite.test_files(), target.recipe)
            bytecode.restore()
            worker.send(do="open", **suite.describe(target))
            self._session = worker
        description = dict(target.description)
        if target is donor:
            description["root"] = suite.root
        search_path = dict.fromkeys([description["root"], suite.root, *self._python_path])
        worker.send(
            do="run",
            target=description,
            table=target.table,
            stubs=stubs,
            siblings={} if target is donor else _files_beside(target, request.siblings),
            own_folders=[suite.temporary, target.table],
            subprocess_path=list(filter(None, search_path)),
            only=None if request.only is None else list(request.only),
            skip=list(request.skip),
            verbose=request.verbose,
            recording=suite.describe_author(target) if request.record else None,
            fingerprints=donor is None or donor is target,
        )
        attempt = follow(worker, request.timeout, lambda: worker.send(do="stop"), request.limits)
        if target is not donor:
            discount(attempt.results, target, request.siblings)
        if bytecode:
            bytecode.keep()
        inside = os.path.join(suite.mirror.root, "")
        attempt.losses = [
            replace(loss, message=loss.message.replace(inside, "")) for loss in attempt.losses
        ]
        attempt.uses = {
            path and _original(path, suite.mirror, target.mirror) for path in attempt.uses
        }
        return attempt

    def call(
        self,
        group: Group,
        target: Program,
        cases: Sequence[Case],
        timeout: float,
        patience: float | None = None,
    ) -> Attempt:
        assert isinstance(target, PythonProgram)
        worker = self._worker(target.environment)
        with self._workspace.passing_folder("temporary") as home:
            requests = case_requests(cases, target.implementation.names)
            worker.send(
                do="call",
                target=target.description,
                table=target.table,
                home=home,
                cases=requests,
                patience=patience,
            )
            attempt = follow(worker, timeout, stop=lambda: worker.send(do="stop"))
        attempt.uses = {path and _original(path, target.mirror) for path in attempt.uses}
        return attempt

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, PythonProgram)
        layout, worker = program.layout, self._worker(program.environment)
        modules = [module_name(file, layout.root) for file in layout.files] if layout else []
        worker.send(do="signatures", target=program.description, modules=modules)
        answer = worker.receive(START_TIMEOUT)
        if answer is None or answer["event"] != "answer":
            worker.close()
            raise MeasurementError(
                f"listing {program.name}'s functions {describe_death(answer) if answer else 'hung'}"
            )
        worker.receive(START_TIMEOUT)
        return list(map(Signature.read, answer["value"]))

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def _survey(
        self, environment: Environment, request: Mapping[str, Any], key: str | None
    ) -> dict[str, Any]:
        store, table = self._workspace.store, Path(request["table"])
        if key and (kept := store.get("surveys", key)):
            answer, _, content = kept.partition(b"\n")
            table.write_bytes(content)
            return dict(json.loads(answer))
        found = self._ask_for_survey(environment, request)
        if key:
            store.put("surveys", key, json.dumps(found).encode() + b"\n" + table.read_bytes())
        return found

    def _ask_for_survey(
        self, environment: Environment, request: Mapping[str, Any]
    ) -> dict[str, Any]:
        worker = self._worker(environment)
        worker.send(do="survey", **request)
        answer = worker.receive(START_TIMEOUT)
        if answer and answer["event"] == "loading":
            answer = worker.receive(max(request["timeout"], LEAST_LOAD_TIMEOUT))
        if answer is None:
            worker.close()
            raise MeasurementError(
                "importing it did not finish; raise `timeout` if it is only slow"
            )
        if answer["event"] == "ended":
            raise MeasurementError(f"importing it {describe_death(answer)}")
        worker.receive(START_TIMEOUT)
        if answer["event"] == "refused":
            root = os.path.join(str(request["home"]), "")
            raise MeasurementError(answer["message"].replace(root, ""))
        return answer

    def _suite_for(self, group: Group, donor: PythonProgram | None) -> Suite:
        if not (self._suite and self._suite.group is group and self._suite.donor is donor):
            self._close_session()
            if self._suite:
                self._suite.discard()
            self._suite = Suite(self._workspace, group, donor)
        return self._suite

    def _close_session(self) -> None:
        if self._session:
            self._session.send(do="close")
            if self._session.receive(START_TIMEOUT) != {"event": "closed"}:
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
                env=self._worker_environ(),
                cwd=self._workspace.scratch,
            )
        self._workers[environment] = worker
        return worker

    def _worker_environ(self) -> dict[str, str]:
        environ = self._workspace.environ
        return {
            "PYTHONHASHSEED": "0",  # So that sets give the same test ids in every cell.
            **{name: value for name, value in environ.items() if not name.startswith(_UNWANTED)},
            "PYTHONPATH": os.pathsep.join(self._python_path),
            "PYTHONDONTWRITEBYTECODE": "1",
            "CROSSCOV_SCRATCH": str(self._workspace.scratch),
        }


def _original(path: Path, *mirrors: Mirror | None) -> Path:
    for mirror in mirrors:
        if mirror and path.is_relative_to(mirror.root):
            return mirror.tree / path.relative_to(mirror.root)
    return path


def _files_beside(target: PythonProgram, siblings: Sequence[Program]) -> dict[str, str]:
    """The files of other implementations that the target's root offers too, and their owners."""
    if target.layout is None:
        return {}
    root, own = target.layout.root, set(target.layout.files)
    return {
        str(file.relative_to(root)): item.name
        for item in siblings
        if isinstance(item, PythonProgram) and item.layout and item.layout.root == root
        for file in item.layout.sources
        if file not in own
    }
