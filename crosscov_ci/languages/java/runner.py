"""The Java runner, which keeps a JVM running and gives each cell a class loader of its own."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.attempts import read_attempt, read_calls
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.worker_host import WorkerHost
from crosscov_ci.execution.worker_process import Worker
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.bridge import describe_link
from crosscov_ci.languages.case_requests import write_batch
from crosscov_ci.languages.java.assertions import with_comparison
from crosscov_ci.languages.java.keys import JavaGroupKeys
from crosscov_ci.languages.java.project.build import TREE, Build
from crosscov_ci.languages.java.project.program import (
    JavaProgram,
    exact_jdk_of,
    language_level_of,
    prepare,
    prepare_variant,
)
from crosscov_ci.languages.java.protocol import CaseRun, CellRun, Declarations, HostRun, Signatures
from crosscov_ci.languages.java.suite import Suite, compile_suite
from crosscov_ci.languages.java.tools import libraries
from crosscov_ci.languages.java.tools.jdks import choose_jdk
from crosscov_ci.languages.java.tools.jvm import QUICK_START, Jvm, Launch
from crosscov_ci.languages.java.tools.toolchain import Toolchain
from crosscov_ci.languages.java.working_folder import WorkingFolder
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.calls import CallLimits, Calls
from crosscov_ci.model.cases import Case
from crosscov_ci.model.declarations import Declaration
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.signatures import Signature

if TYPE_CHECKING:
    from crosscov_ci.languages.native import NativeRun

_SLOW_SECONDS = 3


class SharedState:
    """What the runners of all threads share."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._jdks = ComputeOnce[Path]()
        self._toolchains = ComputeOnce[Toolchain]()
        self.slow_suites: set[object] = set()
        self.builds = ComputeOnce[Build]()
        self._suites = ComputeOnce[Suite]()

    def toolchain(self, group: Group) -> Toolchain:
        """Siblings run in each other's JVMs, so a group has one JDK, which suits them all."""

        def choose() -> Path:
            level = max(map(language_level_of, group.implementations))
            is_exact = any(map(exact_jdk_of, group.implementations))
            return choose_jdk(level, self.workspace, is_exact)

        jdk = self._jdks.get((group.home, group.name), choose)
        return self._toolchains.get(jdk, partial(Toolchain, self.workspace, jdk))

    def suite(self, request: Request, jvm: Jvm) -> Suite:
        group, donor = request.group, request.donor
        assert donor is None or isinstance(donor, JavaProgram)
        targets = [item for item in request.siblings if isinstance(item, JavaProgram)]
        build = partial(compile_suite, group, donor, targets, self.toolchain(group), jvm)
        return self._suites.get(request.suite_key, build)


class JavaRunner:
    def __init__(self, shared: SharedState) -> None:
        self._shared = shared
        self._workspace = shared.workspace
        self._jvms: dict[Toolchain, Jvm] = {}
        self._folder: tuple[object, WorkingFolder] | None = None
        """That of the last suite, with the suite's key."""

    def prepare(self, group: Group, implementation: Implementation) -> JavaProgram:
        with self._short_paths(group):
            return prepare(
                group,
                implementation,
                self._shared.toolchain(group),
                self._jvm(group),
                self._shared.builds,
            )

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, JavaProgram)
        with self._workspace.temporary_folder("code") as folder:
            yield prepare_variant(group, program, file, text, folder, self._jvm(group))

    def attempt(self, request: Request) -> Attempt:
        target = request.home_program
        assert isinstance(target, JavaProgram)
        jvm = self._jvm(request.group)
        with self._short_paths(request.group):
            suite = self._shared.suite(request, jvm)
        folder = self._fresh_folder(request, jvm)
        if not suite.asks_for_its_folder:
            jvm.work_in(folder.path)
        is_slow = request.suite_key in self._shared.slow_suites
        worker = jvm.worker(_launch(suite, target, folder, is_slow))
        donor = request.donor if isinstance(request.donor, JavaProgram) else None
        names = donor.implementation.names if donor else {}  # The common suite has the group's.
        is_own = request.donor is request.target and not request.is_control
        agents = " ".join(word for word in suite.settings.jvm_options if "-javaagent:" in word)

        def without_agents(jars: Iterable[Path]) -> list[Path]:
            """The JVM has loaded those, and a second copy would not be connected to it."""
            return [jar for jar in jars if not (jar.suffix == ".jar" and f"/{jar.name}" in agents)]

        run = CellRun(
            do="run",
            suite=suite.description,
            target=target.api | {"name": request.target_name},
            group=request.group.api,
            probes=target.folder / "probes",
            resources=suite.resources,
            project=suite.shared_project,
            target_libraries=[
                *target.adapter,
                *target.build.classes,
                target.services,
                *libraries.needed_by_target(
                    without_agents(target.build.libraries), suite.frameworks
                ),
            ],
            suite_libraries=without_agents(suite.libraries),
            classes=suite.settings.classes,
            tags=suite.settings.tags,
            excluded_tags=suite.settings.excluded_tags,
            only=None if request.only is None else list(request.only),
            skip=list(request.skip),
            verbose=request.verbose,
            record=request.record,
            fingerprints=request.donor is None or is_own,
            reverse_adapter=donor.reverse_adapter if donor and not is_own else (),
            bridge=describe_link(request.bridge.pipes, names, request.bridge.orders)
            if request.bridge
            else None,
        )
        worker.send(run)
        attempt = read_attempt(worker, request, worker.close)
        for test in attempt.tests.values():
            if test.ending is Ending.FAILED:
                test.failures = tuple(map(with_comparison, test.failures))
        ended = (item for item in attempt.tests.values() if item.ending is Ending.PASSED)
        if sum(item.seconds for item in ended) > _SLOW_SECONDS:
            self._shared.slow_suites.add(request.suite_key)
        if suite.may_read_outside or target.may_read_outside:
            attempt.uses.add(None)
        return attempt

    def call(
        self, group: Group, target: Program, cases: Sequence[Case], limits: CallLimits
    ) -> Calls:
        assert isinstance(target, JavaProgram)
        worker = self._worker_for(group, target)
        with self._workspace.temporary_folder("cases") as folder:
            run = CaseRun(
                do="call",
                target=target.api,
                probes=target.folder / "probes",
                libraries=target.class_path,
                batch=write_batch(folder, group, cases, target.implementation.names, limits),
            )
            worker.send(run)
            calls = read_calls(worker, limits.timeout, stop=worker.close)
        calls.uses = {None} if target.may_read_outside else set()
        return calls

    def host(self, group: Group, target: Program, pipes: Path, home: Path) -> WorkerHost:
        assert isinstance(target, JavaProgram)
        worker, jvm = self._worker_for(group, target), self._jvm(group)
        jvm.work_in(home)
        run = HostRun(
            do="host",
            target=target.api,
            probes=target.folder / "probes",
            libraries=target.class_path,
            link=describe_link(pipes, target.implementation.names),
        )
        worker.send(run)
        return WorkerHost(
            worker, worker.close, may_use_anything=target.may_read_outside, afterwards=jvm.leave
        )

    def declarations(self, group: Group, program: Program) -> list[Declaration]:
        assert isinstance(program, JavaProgram)
        found = self._jvm(group).ask(None, Declarations(do="declarations", target=program.api))
        return list(map(Declaration.read, found))

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, JavaProgram)
        found = self._jvm(group).ask(
            None, Signatures(do="signatures", target=program.api, libraries=program.class_path)
        )
        return list(map(Signature.read, found))

    def run_natively(self, group: Group, program: Program) -> "NativeRun | None":
        from crosscov_ci.languages.java.native import run_natively

        assert isinstance(program, JavaProgram)
        return run_natively(program, self._shared.toolchain(group))

    def close(self) -> None:
        for jvm in self._jvms.values():
            jvm.close()

    def _jvm(self, group: Group) -> Jvm:
        toolchain = self._shared.toolchain(group)
        if toolchain not in self._jvms:
            self._jvms[toolchain] = Jvm(toolchain)
        return self._jvms[toolchain]

    def _worker_for(self, group: Group, target: JavaProgram) -> Worker:
        """One that runs the target with no suite."""
        jvm = self._jvm(group)
        jvm.leave()
        variables = tuple(target.implementation.env.items())
        return jvm.worker(Launch((*QUICK_START, *_needed_by(target)), variables=variables))

    def _fresh_folder(self, request: Request, jvm: Jvm) -> WorkingFolder:
        if self._folder is None or self._folder[0] != request.suite_key:
            for other in self._jvms.values():
                other.leave()
            if self._folder:
                self._workspace.discard(self._folder[1].destination)
            donor = request.donor if isinstance(request.donor, JavaProgram) else None
            folder = WorkingFolder(self._workspace, request.group, donor)
            self._folder = (request.suite_key, folder)
        self._folder[1].reset()
        for leftover in jvm.temporary.iterdir():
            remove(leftover)
        return self._folder[1]

    @contextlib.contextmanager
    def _short_paths(self, group: Group) -> Iterator[None]:
        """The compiler names files by where they are, which is often a scratch copy."""
        try:
            yield
        except MeasurementError as error:
            copies = rf"{re.escape(str(self._workspace.scratch))}/builds/[^/]+/[^/]+"
            message = re.sub(copies, lambda _: str(group.tree), str(error))
            raise MeasurementError(message.replace(f"{group.home}/", "")) from None


def _launch(suite: Suite, target: JavaProgram, folder: WorkingFolder, is_slow: bool) -> Launch:
    def located(text: str) -> str:
        return text.replace(TREE, str(folder.top))

    variables = {key: located(value) for key, value in suite.settings.environ.items()}
    return Launch(
        (
            *(() if is_slow else QUICK_START),
            *map(located, suite.settings.jvm_options),
            *["-Dcrosscov.agent=true"] * ("-javaagent:" in str(suite.settings.jvm_options)),
            *_needed_by(target),
        ),
        suite.junit,
        suite.frameworks,
        tuple({**variables, **target.implementation.env}.items()),
        folder.path if suite.asks_for_its_folder else None,
    )


def _needed_by(target: JavaProgram) -> list[str]:
    """The options without which its code cannot run, whoever's tests run it."""
    own = " ".join(target.build.settings.jvm_options)
    needed = re.findall(r"--enable-preview|--add-(?:opens|exports|modules)[ =]\S+", own)
    return [
        *(option.replace(" ", "=") for option in needed),
        *JavaGroupKeys.of(target.implementation).java_options,
    ]
