"""The Java runner, whose lanes keep a JVM warm and give each cell a class loader of its own."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from crosscov_ci.cases.model import Case
from crosscov_ci.cases.signature import Signature
from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import Group, Implementation, folder_of
from crosscov_ci.results import Outcome, Program
from crosscov_ci.runners.deletion import remove
from crosscov_ci.runners.java import libraries
from crosscov_ci.runners.java.failures import with_comparison
from crosscov_ci.runners.java.jvm import QUICK_START, Jvm
from crosscov_ci.runners.java.program import JavaProgram, prepare, vary
from crosscov_ci.runners.java.suite import Suite, compile_suite
from crosscov_ci.runners.java.toolchain import Toolchain
from crosscov_ci.runners.mirror import Mirror
from crosscov_ci.runners.once import Once
from crosscov_ci.runners.protocol import Attempt, Request
from crosscov_ci.runners.worker import case_requests, follow
from crosscov_ci.runners.workspace import Workspace

_SLOW_SECONDS = 3


class JavaRunner:
    def __init__(self, workspace: Workspace) -> None:
        self.toolchain = Toolchain(workspace)
        self.slow_suites: set[object] = set()
        self._suites = Once[Suite]()

    def open_lane(self) -> "JavaLane":
        return JavaLane(self)

    def suite(self, request: Request, jvm: Jvm) -> Suite:
        group, donor = request.group, request.donor
        assert donor is None or isinstance(donor, JavaProgram)
        targets = [item for item in request.siblings if isinstance(item, JavaProgram)]
        build = partial(compile_suite, group, donor, targets, self.toolchain, jvm)
        return self._suites.get(request.suite_key, build)


class JavaLane:
    def __init__(self, runner: JavaRunner) -> None:
        self._runner = runner
        self._workspace = runner.toolchain.workspace
        self._jvm = Jvm(runner.toolchain)
        self._mirror: tuple[object, Mirror, Path] | None = None

    def prepare(self, group: Group, implementation: Implementation) -> JavaProgram:
        with self._short_paths(group):
            return prepare(group, implementation, self._runner.toolchain, self._jvm)

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, JavaProgram)
        with self._workspace.passing_folder("code") as folder:
            yield vary(group, program, file, text, folder, self._jvm)

    def attempt(self, request: Request) -> Attempt:
        target = request.target
        assert isinstance(target, JavaProgram)
        with self._short_paths(request.group):
            suite = self._runner.suite(request, self._jvm)
        self._enter_mirror(request)
        theirs = [entry for entry in target.build.libraries if not libraries.is_replaced(entry)]
        is_slow = request.suite_key in self._runner.slow_suites
        options = (*(() if is_slow else QUICK_START), *request.group.java_options)
        worker = self._jvm.worker(suite.frameworks, options)
        worker.send(
            do="run",
            suite=suite.description,
            target=target.api,
            group=request.group.api,
            probes=target.folder / "probes",
            resources=suite.resources,
            project=suite.shared_project,
            libraries=[
                *target.api["adapter"],
                *target.build.classes,
                *(entry for entry in theirs if not libraries.is_framework(entry)),
                *suite.libraries,
            ],
            only=None if request.only is None else list(request.only),
            skip=list(request.skip),
            verbose=request.verbose,
            record=request.record,
            fingerprints=request.donor is None or request.donor is target,
        )
        attempt = follow(worker, request.timeout, worker.close, request.limits)
        attempt.results = {test: with_comparison(item) for test, item in attempt.results.items()}
        ended = (item for item in attempt.results.values() if item.outcome is Outcome.PASSED)
        if sum(item.seconds for item in ended) > _SLOW_SECONDS:
            self._runner.slow_suites.add(request.suite_key)
        if suite.may_roam or target.may_roam:
            attempt.uses.add(None)
        return attempt

    def call(
        self,
        group: Group,
        target: Program,
        cases: Sequence[Case],
        timeout: float,
        patience: float | None = None,
    ) -> Attempt:
        assert isinstance(target, JavaProgram)
        self._jvm.leave()
        worker = self._jvm.worker(options=(*QUICK_START, *group.java_options))
        worker.send(
            do="call",
            target=target.api,
            probes=target.folder / "probes",
            libraries=target.class_path,
            patience=patience,
            cases=case_requests(cases, target.implementation.names),
        )
        attempt = follow(worker, timeout, stop=worker.close)
        attempt.uses = {None} if target.may_roam else set()
        return attempt

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, JavaProgram)
        found = self._jvm.ask(
            None, do="signatures", target=program.api, libraries=program.class_path
        )
        return list(map(Signature.read, found))

    def close(self) -> None:
        self._jvm.close()

    def _enter_mirror(self, request: Request) -> None:
        """Give the tests a fresh copy of their working folder."""
        if self._mirror is None or self._mirror[0] != request.suite_key:
            self._jvm.leave()
            if self._mirror:
                remove(self._mirror[1].root.parent)
            group, donor = request.group, request.donor
            tree, home, copied = group.tree, group.home, list(group.common_tests)
            if isinstance(donor, JavaProgram) and (path := donor.implementation.path):
                tree, home = donor.implementation.tree, donor.build.home or folder_of(path)
                copied = [path]
            mirror = Mirror(tree, copied, self._workspace.folder("code"), through=home)
            self._mirror = (request.suite_key, mirror, mirror.locate(home))
        _, mirror, home = self._mirror
        mirror.reset()
        self._jvm.work_in(home)
        for leftover in self._jvm.temporary.iterdir():
            remove(leftover)

    @contextlib.contextmanager
    def _short_paths(self, group: Group) -> Iterator[None]:
        """The compiler names files by where they are, which is often a mirror."""
        try:
            yield
        except MeasurementError as error:
            mirrors = rf"{re.escape(str(self._workspace.scratch))}/builds/[^/]+/[^/]+"
            message = re.sub(mirrors, lambda _: str(group.tree), str(error))
            raise MeasurementError(message.replace(f"{group.home}/", "")) from None
