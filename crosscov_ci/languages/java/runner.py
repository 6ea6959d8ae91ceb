"""The Java runner, which keeps a JVM running and gives each cell a class loader of its own."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.attempts import read_attempt
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.case_requests import case_requests
from crosscov_ci.languages.java.assertions import with_comparison
from crosscov_ci.languages.java.keys import JavaGroupKeys
from crosscov_ci.languages.java.project.build import Build
from crosscov_ci.languages.java.project.program import JavaProgram, prepare, prepare_variant
from crosscov_ci.languages.java.protocol import CaseRun, CellRun, Signatures
from crosscov_ci.languages.java.suite import Suite, compile_suite
from crosscov_ci.languages.java.tools import libraries
from crosscov_ci.languages.java.tools.jvm import QUICK_START, Jvm
from crosscov_ci.languages.java.tools.toolchain import Toolchain
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.cases import Case
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.manifest import Group, Implementation, folder_of
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.signatures import Signature

_SLOW_SECONDS = 3


class SharedState:
    """What the runners of all threads share."""

    def __init__(self, workspace: Workspace) -> None:
        self.toolchain = Toolchain(workspace)
        self.slow_suites: set[object] = set()
        self.builds = ComputeOnce[Build]()
        self._suites = ComputeOnce[Suite]()

    def suite(self, request: Request, jvm: Jvm) -> Suite:
        group, donor = request.group, request.donor
        assert donor is None or isinstance(donor, JavaProgram)
        targets = [item for item in request.siblings if isinstance(item, JavaProgram)]
        build = partial(compile_suite, group, donor, targets, self.toolchain, jvm)
        return self._suites.get(request.suite_key, build)


class JavaRunner:
    def __init__(self, shared: SharedState) -> None:
        self._shared = shared
        self._workspace = shared.toolchain.workspace
        self._jvm = Jvm(shared.toolchain)
        self._copy: tuple[object, ScratchCopy, Path] | None = None

    def prepare(self, group: Group, implementation: Implementation) -> JavaProgram:
        with self._short_paths(group):
            return prepare(
                group, implementation, self._shared.toolchain, self._jvm, self._shared.builds
            )

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, JavaProgram)
        with self._workspace.temporary_folder("code") as folder:
            yield prepare_variant(group, program, file, text, folder, self._jvm)

    def attempt(self, request: Request) -> Attempt:
        target = request.target
        assert isinstance(target, JavaProgram)
        with self._short_paths(request.group):
            suite = self._shared.suite(request, self._jvm)
        self._enter_copy(request)
        theirs = [entry for entry in target.build.libraries if not libraries.is_replaced(entry)]
        is_slow = request.suite_key in self._shared.slow_suites
        options = (*(() if is_slow else QUICK_START), *_java_options(target))
        worker = self._jvm.worker(suite.frameworks, options)
        run = CellRun(
            do="run",
            suite=suite.description,
            target=target.api,
            group=request.group.api,
            probes=target.folder / "probes",
            resources=suite.resources,
            project=suite.shared_project,
            target_libraries=[
                *target.adapter,
                *target.build.classes,
                *(entry for entry in theirs if not libraries.is_framework(entry)),
            ],
            suite_libraries=suite.libraries,
            only=None if request.only is None else list(request.only),
            skip=list(request.skip),
            verbose=request.verbose,
            record=request.record,
            fingerprints=request.donor is None or request.donor is target,
        )
        worker.send(run)
        attempt = read_attempt(worker, request.timeout, worker.close, request.limits)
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
        self,
        group: Group,
        target: Program,
        cases: Sequence[Case],
        timeout: float,
        soft_timeout: float | None = None,
    ) -> Attempt:
        assert isinstance(target, JavaProgram)
        self._jvm.leave()
        worker = self._jvm.worker(options=(*QUICK_START, *_java_options(target)))
        run = CaseRun(
            do="call",
            target=target.api,
            probes=target.folder / "probes",
            libraries=target.class_path,
            soft_timeout=soft_timeout,
            cases=case_requests(cases, target.implementation.names),
        )
        worker.send(run)
        attempt = read_attempt(worker, timeout, stop=worker.close)
        attempt.uses = {None} if target.may_read_outside else set()
        return attempt

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, JavaProgram)
        found = self._jvm.ask(
            None, Signatures(do="signatures", target=program.api, libraries=program.class_path)
        )
        return list(map(Signature.read, found))

    def close(self) -> None:
        self._jvm.close()

    def _enter_copy(self, request: Request) -> None:
        """Give the tests a fresh copy of their working folder."""
        if self._copy is None or self._copy[0] != request.suite_key:
            self._jvm.leave()
            if self._copy:
                self._workspace.discard(self._copy[1].root.parent)
            group, donor = request.group, request.donor
            tree, home, copied = group.tree, group.home, list(group.common_tests)
            if isinstance(donor, JavaProgram) and (path := donor.implementation.path):
                tree, home = donor.implementation.tree, donor.build.home or folder_of(path)
                copied = [path]
            copy = ScratchCopy(tree, copied, self._workspace.folder("code"), through=home)
            self._copy = (request.suite_key, copy, copy.locate(home))
        _, copy, home = self._copy
        copy.reset()
        self._jvm.work_in(home)
        for leftover in self._jvm.temporary.iterdir():
            remove(leftover)

    @contextlib.contextmanager
    def _short_paths(self, group: Group) -> Iterator[None]:
        """The compiler names files by where they are, which is often a scratch copy."""
        try:
            yield
        except MeasurementError as error:
            copies = rf"{re.escape(str(self._workspace.scratch))}/builds/[^/]+/[^/]+"
            message = re.sub(copies, lambda _: str(group.tree), str(error))
            raise MeasurementError(message.replace(f"{group.home}/", "")) from None


def _java_options(target: JavaProgram) -> list[str]:
    return JavaGroupKeys.of(target.implementation).java_options
