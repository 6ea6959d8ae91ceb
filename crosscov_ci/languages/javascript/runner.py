"""The JavaScript runner, which keeps a worker and one suite open."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.attempts import LEAST_LOAD_TIMEOUT, read_attempt, read_calls, stop_worker
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.worker_host import WorkerHost
from crosscov_ci.execution.worker_process import START_TIMEOUT, Worker, describe_exit
from crosscov_ci.languages.bridge import describe_link
from crosscov_ci.languages.case_requests import write_batch
from crosscov_ci.languages.javascript.commands import quoted
from crosscov_ci.languages.javascript.project.install import Installer
from crosscov_ci.languages.javascript.project.program import (
    STALE_CACHE,
    JavaScriptProgram,
    build,
    prepare,
)
from crosscov_ci.languages.javascript.project.test_command import Framework
from crosscov_ci.languages.javascript.project.toolchain import Toolchain
from crosscov_ci.languages.javascript.protocol import Api, Build, Built, Job, Run, Survey
from crosscov_ci.languages.javascript.source.api import declarations_of, signatures_of
from crosscov_ci.languages.javascript.source.statements import with_statement
from crosscov_ci.languages.javascript.suite import Suite
from crosscov_ci.languages.locations import reported_path
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.calls import CallLimits, Calls
from crosscov_ci.model.cases import Case
from crosscov_ci.model.declarations import Declaration
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.messages import Ended, Refused, Reply
from crosscov_ci.model.signatures import Signature

if TYPE_CHECKING:
    from crosscov_ci.languages.native import NativeRun

_PRELOADED = {
    Framework.MOCHA: ["runner/module_cache.cjs"],
    Framework.JASMINE: ["runner/module_cache.cjs"],
    Framework.JEST: ["runner/module_cache.cjs"],
    Framework.NODE: ["runner/node.cjs"],
    Framework.TAPE: ["runner/before_loaders.cjs"],
    Framework.SCRIPT: ["runner/before_loaders.cjs", "runner/script.cjs"],
}


class JavaScriptRunner:
    def __init__(self, toolchain: Toolchain, installer: Installer) -> None:
        self._toolchain, self._installer, self.workspace = (
            toolchain,
            installer,
            toolchain.workspace,
        )
        self._running: Worker | None = None
        self._suite: tuple[object, Suite] | None = None

    def prepare(self, group: Group, implementation: Implementation) -> JavaScriptProgram:
        return prepare(group, implementation, self._toolchain, self._installer, self)

    @contextlib.contextmanager
    def variant(self, group: Group, program: Program, file: str, text: str) -> Iterator[Program]:
        assert isinstance(program, JavaScriptProgram)
        entry, layout = program.implementation, program.layout
        files = {reported_path(group, entry, path, layout.home): path for path in layout.files}
        edited = {**program.edited, files[file]: text}
        changed = replace(program, edited=edited, digest=key_of(program.digest, file, text))
        with self.workspace.temporary_folder("code") as folder:
            yield build(group, changed, folder, self)

    def attempt(self, request: Request) -> Attempt:
        home = request.home_program
        assert isinstance(home, JavaScriptProgram)
        suite = self._suite_for(request)
        is_own = request.is_own
        suite.reset(home if is_own and not request.record else None)
        job, environ = suite.job(request, is_own), suite.environ(home)
        environ["CROSSCOV_CROSS_CELL"] = "" if is_own else "1"
        if request.bridge:
            job["link"] = describe_link(
                request.bridge.pipes, home.implementation.names, request.bridge.orders
            )
        else:
            job["target"] = home.api | {"name": request.target_name}
            environ |= self._fresh(home)
        environ["NODE_OPTIONS"] = self._toolchain.node_options(
            environ, *_PRELOADED.get(suite.command.framework, ())
        )
        # Types are checked in the suite's own cell. Doing so again would only cost time.
        package = home.layout.package
        if not is_own or (package and package.ignores_ts_nocheck):
            environ |= {"TS_NODE_TRANSPILE_ONLY": "true", "TS_NODE_LOG_ERROR": "true"}
        command, scripts = suite.hooked(request)
        with self.workspace.temporary_folder("temporary") as scratch:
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
            self._worker.send(run)
            attempt = read_attempt(self._worker, request, self._stop)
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

    def call(
        self, group: Group, target: Program, cases: Sequence[Case], limits: CallLimits
    ) -> Calls:
        assert isinstance(target, JavaScriptProgram)
        entry = target.implementation
        with self.workspace.temporary_folder("temporary") as folder:
            batch = write_batch(folder, group, cases, entry.names, limits)
            self._start(
                "calls/caller.cjs",
                entry,
                folder,
                Job(target=target.api, batch=batch),
                self._fresh(target),
            )
            calls = read_calls(self._worker, limits.timeout, self._stop)
        calls.uses = {None} if target.may_read_outside else set()
        return calls

    def host(self, group: Group, target: Program, pipes: Path, home: Path) -> WorkerHost:
        assert isinstance(target, JavaScriptProgram)
        entry = target.implementation
        self._start(
            "bridge/host.cjs",
            entry,
            pipes,
            Job(target=target.api, link=describe_link(pipes, entry.names)),
            self._fresh(target),
            home,
        )
        return WorkerHost(self._worker, self._stop, may_use_anything=target.may_read_outside)

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        assert isinstance(program, JavaScriptProgram)
        return list(signatures_of(program.api))

    def declarations(self, group: Group, program: Program) -> list[Declaration]:
        assert isinstance(program, JavaScriptProgram)
        return list(declarations_of(program.api))

    def run_natively(self, group: Group, program: Program) -> "NativeRun | None":
        from crosscov_ci.languages.javascript.native import run_natively

        assert isinstance(program, JavaScriptProgram)
        suite = self._suite_for(Request(group, program, program, (program,), group.timeout))
        return run_natively(suite, suite.environ(program), self._toolchain)

    def close(self) -> None:
        if self._running:
            self._running.close()

    def build(self, request: Build) -> Built:
        self._worker.send(request)
        return cast(Built, self._reply("building it", START_TIMEOUT))

    def survey(self, group: Group, entry: Implementation, api: Api, files: list[str]) -> Survey:
        with self.workspace.temporary_folder("temporary") as folder:
            self._start("survey.cjs", entry, folder, Job(target=api, load=files), {})
            return cast(Survey, self._reply("importing it", max(group.timeout, LEAST_LOAD_TIMEOUT)))

    def _reply(self, what: str, timeout: float) -> object:
        answer = self._worker.receive(timeout)
        if isinstance(answer, Ended):
            raise MeasurementError(f"{what} {describe_exit(answer)}")
        stop_worker(self._worker, self._stop)  # What it started may keep it alive.
        if isinstance(answer, Refused):
            raise MeasurementError(answer.message)
        if not isinstance(answer, Reply):
            raise MeasurementError(f"{what} did not finish; raise `timeout` if it is only slow")
        return answer.value

    def _fresh(self, target: JavaScriptProgram) -> dict[str, str]:
        """Variables that lead its `__dirname` to a copy without what it wrote there before."""
        if target.copy is None or not target.asks_for_its_folder:
            return {}
        target.restore(copy := target.copy.own_for(self))
        return {"CROSSCOV_BUILT_IN": str(target.copy.root), "CROSSCOV_RUNS_IN": str(copy.root)}

    def _start(
        self,
        script: str,
        entry: Implementation,
        scratch: Path,
        job: Job,
        variables: dict[str, str],
        home: Path | None = None,
    ) -> None:
        if home is None:
            (home := scratch / "home").mkdir()
        run = Run(
            do="run",
            command=" ".join(
                ["exec", *quoted([self._toolchain.node, self._toolchain.worker / script])]
            ),
            scripts=[],
            folder=str(home),
            environ=self.workspace.environ | dict(entry.env) | variables,
            scratch=str(scratch),
            job=job,
            is_suite=False,
        )
        self._worker.send(run)

    def _stop(self) -> None:
        self._worker.send({"do": "stop"})

    def _suite_for(self, request: Request) -> Suite:
        key = request.suite_key, id(request.group)
        if not (self._suite and self._suite[0] == key):
            if self._suite:
                self._suite[1].discard()
            own = [item for item in request.siblings if isinstance(item, JavaScriptProgram)]
            author = request.donor or min(own, key=lambda item: bool(item.implementation.adapter))
            assert isinstance(author, JavaScriptProgram)
            self._suite = None
            suite = Suite(
                self._toolchain, self._installer, request.group, author, request.donor is None
            )
            self._suite = key, suite
        return self._suite[1]

    @property
    def _worker(self) -> Worker:
        if self._running is None or not self._running.alive:
            toolchain = self._toolchain
            environ = {"NODE_PATH": os.fspath(toolchain.packages), "PATH": os.defpath}
            command: list[str | Path] = [toolchain.node, toolchain.worker / "server.cjs"]
            self._running = Worker(self.workspace, command, env=environ, cwd=self.workspace.scratch)
        return self._running
