"""The JavaScript runner, which keeps a worker and one suite open."""

import contextlib
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.attempts import read_attempt, read_calls
from crosscov_ci.execution.worker_host import WorkerHost
from crosscov_ci.languages.bridge import describe_link
from crosscov_ci.languages.case_requests import write_batch
from crosscov_ci.languages.javascript.builder import Builder
from crosscov_ci.languages.javascript.preparation import edited, prepare
from crosscov_ci.languages.javascript.project.code import Form
from crosscov_ci.languages.javascript.project.install import Installer
from crosscov_ci.languages.javascript.project.program import JavaScriptProgram
from crosscov_ci.languages.javascript.project.test_command import Framework
from crosscov_ci.languages.javascript.project.toolchain import Toolchain
from crosscov_ci.languages.javascript.protocol import Job, Run
from crosscov_ci.languages.javascript.source.api import declarations_of, signatures_of
from crosscov_ci.languages.javascript.source.statements import with_statement
from crosscov_ci.languages.javascript.staging import STALE_CACHE, Stage
from crosscov_ci.languages.javascript.suite import Suite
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

_PRELOADED = {
    Framework.MOCHA: ["runner/module_cache.cjs", "runner/before_loaders.cjs"],
    Framework.JASMINE: ["runner/module_cache.cjs"],
    Framework.JEST: ["runner/module_cache.cjs"],
    Framework.NODE: ["runner/node.cjs"],
    Framework.TAPE: ["runner/before_loaders.cjs"],
    Framework.SCRIPT: ["runner/before_loaders.cjs", "runner/script.cjs"],
}


class JavaScriptRunner:
    def __init__(
        self, toolchain: Toolchain, installer: Installer, forms: dict[Hashable, Form]
    ) -> None:
        """`forms` has the one in which each suite's runner loads each target. Runners share it."""
        self._toolchain, self._installer, self._forms = toolchain, installer, forms
        self._workspace, self._builder = toolchain.workspace, Builder(toolchain)
        self._stage: tuple[object, Stage] | None = None

    def prepare(self, group: Group, implementation: Implementation) -> JavaScriptProgram:
        return prepare(group, implementation, self._installer, self._builder)

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, JavaScriptProgram)
        yield edited(group, program, file, text, self._builder)

    def attempt(self, request: Request) -> Attempt:
        """Only trying tells whether the suite's runner can load the target as it is written."""
        stage = self._stage_for(request)
        key = request.suite_key, (request.control_for or request.target).name, request.record
        first, *others = [self._forms[key]] if key in self._forms else stage.forms(request)
        best, attempt = first, self._attempt(request, stage, first)
        for form in others:
            if _loaded_the_target(attempt):
                break
            debug_log.log("the tests did not load %s; trying it as %s", request.target_name, form)
            with contextlib.suppress(MeasurementError):
                if _passes(other := self._attempt(request, stage, form)) > _passes(attempt):
                    best, attempt = form, other
        if not (request.bridge or request.is_control) and request.only is None:
            self._forms.setdefault(key, best)
        return attempt

    def call(
        self, group: Group, target: Program, cases: Sequence[Case], limits: CallLimits
    ) -> Calls:
        assert isinstance(target, JavaScriptProgram)
        builder = self._builder
        with self._workspace.temporary_folder("temporary") as folder:
            batch = write_batch(folder, group, cases, target.implementation.names, limits)
            builder.start("calls/caller.cjs", target, folder, Job(batch=batch))
            calls = read_calls(builder.worker, limits.timeout, builder.stop)
        calls.uses = {None} if target.may_read_outside else set()
        return calls

    def host(self, group: Group, target: Program, pipes: Path, home: Path) -> WorkerHost:
        assert isinstance(target, JavaScriptProgram)
        builder, link = self._builder, describe_link(pipes, target.implementation.names)
        builder.start("bridge/host.cjs", target, pipes, Job(link=link), home)
        return WorkerHost(builder.worker, builder.stop, may_use_anything=target.may_read_outside)

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, JavaScriptProgram)
        return list(signatures_of(program.api))

    def declarations(self, group: Group, program: Program) -> list[Declaration]:
        assert isinstance(program, JavaScriptProgram)
        return list(declarations_of(program.api))

    def run_natively(self, group: Group, program: Program) -> "NativeRun | None":
        from crosscov_ci.languages.javascript.native import run_natively

        assert isinstance(program, JavaScriptProgram)
        suite = self._stage_for(Request(group, program, program, (program,), group.timeout)).suite
        return run_natively(suite, suite.environ(program), self._toolchain)

    def close(self) -> None:
        self._builder.close()

    def _attempt(self, request: Request, stage: Stage, form: Form) -> Attempt:
        home, suite = request.home_program, stage.suite
        assert isinstance(home, JavaScriptProgram)
        job, environ = suite.job(request) | stage.set_up(request, form), suite.environ(home)
        environ["CROSSCOV_CROSS_CELL"] = "" if request.is_own else "1"
        if bridge := request.bridge:
            job["link"] = describe_link(bridge.pipes, home.implementation.names, bridge.orders)
        else:
            job["target"] = home.api | {"name": request.target_name}
        environ["NODE_OPTIONS"] = self._toolchain.node_options(
            environ, *_PRELOADED.get(suite.command.framework, ())
        )
        # Types are checked in the suite's own cell. Doing so again would only cost time.
        package = home.layout.package
        if not request.is_own or (package and package.ignores_ts_nocheck):
            environ |= {"TS_NODE_TRANSPILE_ONLY": "true", "TS_NODE_LOG_ERROR": "true"}
        command, scripts = suite.hooked(request)
        with self._workspace.temporary_folder("temporary") as scratch:
            run = Run(
                do="run",
                command=command,
                scripts=scripts,
                folder=str(suite.folder),
                environ=environ,
                scratch=str(scratch),
                job=job,
                is_suite=True,
            )
            self._builder.worker.send(run)
            attempt = read_attempt(self._builder.worker, request, self._builder.stop)
        reported = (*attempt.tests.values(), *attempt.not_loaded)
        if any(item.exception == STALE_CACHE for test in reported for item in test.failures):
            raise MeasurementError("a compiler's cache gave it the donor's code; switch that off")
        for test in attempt.tests.values():
            test.failures = tuple(
                with_statement(item, test.id, suite.home) for item in test.failures
            )
        if suite.may_read_outside or home.may_read_outside:
            attempt.uses.add(None)
        return attempt

    def _stage_for(self, request: Request) -> Stage:
        own = [item for item in request.siblings if isinstance(item, JavaScriptProgram)]
        key = request.suite_key, id(request.group), len(own)
        if not (self._stage and self._stage[0] == key):
            if self._stage:
                self._stage[1].suite.discard()
            author = request.donor or min(own, key=lambda item: bool(item.implementation.adapter))
            assert isinstance(author, JavaScriptProgram)
            self._stage = None
            is_common = request.donor is None
            suite = Suite(self._toolchain, self._installer, request.group, author, own, is_common)
            self._stage = key, Stage(suite, self._builder)
        return self._stage[1]


def _loaded_the_target(attempt: Attempt) -> bool:
    """A file that asks for a name which the target lacks fails in any form."""
    failures = (failure for item in attempt.not_loaded for failure in item.failures)
    tests = attempt.tests.values()
    return all(failure.unbound for failure in failures) and (
        any(test.covered for test in tests) or not any(test.failures for test in tests)
    )


def _passes(attempt: Attempt) -> tuple[int, int]:
    tests = attempt.tests.values()
    return sum(test.ending is Ending.PASSED for test in tests), sum(bool(t.covered) for t in tests)
