"""Have a worker instrument, compile and load implementations, each in a scratch copy of its own."""

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import cast

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.attempts import LEAST_LOAD_TIMEOUT, stop_worker
from crosscov_ci.execution.worker_process import START_TIMEOUT, Worker, describe_exit
from crosscov_ci.languages.javascript.commands import quoted
from crosscov_ci.languages.javascript.project.code import Code, Form, Module
from crosscov_ci.languages.javascript.project.program import JavaScriptProgram
from crosscov_ci.languages.javascript.project.toolchain import Toolchain
from crosscov_ci.languages.javascript.protocol import (
    Compile,
    Compiled,
    Instrument,
    Instrumented,
    Job,
    Run,
    Source,
    Survey,
)
from crosscov_ci.languages.javascript.source.modules import exports_of
from crosscov_ci.languages.javascript.target_copy import TargetCopy
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.messages import Ended, Refused, Reply


class Builder:
    def __init__(self, toolchain: Toolchain) -> None:
        self.toolchain, self._workspace = toolchain, toolchain.workspace
        self._running: Worker | None = None
        self._copies: dict[Hashable, TargetCopy] = {}

    @property
    def worker(self) -> Worker:
        if self._running is None or not self._running.alive:
            toolchain, workspace = self.toolchain, self._workspace
            environ = {"NODE_PATH": os.fspath(toolchain.packages), "PATH": os.defpath}
            command: list[str | Path] = [toolchain.node, toolchain.worker / "server.cjs"]
            self._running = Worker(workspace, command, env=environ, cwd=workspace.scratch)
        return self._running

    def stop(self) -> None:
        self.worker.send({"do": "stop"})

    def close(self) -> None:
        if self._running:
            self._running.close()

    def copy_of(self, program: JavaScriptProgram) -> TargetCopy:
        """An experiment's variant shares that of the program which it edits."""
        key = program.layout, program.implementation.adapter, len(program.generated)
        if key not in self._copies:
            self._copies[key] = TargetCopy(self._workspace, program)
        return self._copies[key]

    def instrument(
        self, program: JavaScriptProgram, files: Iterable[Path]
    ) -> dict[Path, Instrumented]:
        layout = program.layout
        named = {layout.name_of(file): file for file in files}
        texts = {name: program.texts[file] for name, file in named.items()}
        sources = {
            name: Source(text=text, is_es_module=exports_of(text).is_es_module)
            for name, text in texts.items()
        }
        required = list(map(layout.name_of, layout.imported))
        self.worker.send(Instrument(do="instrument", files=sources, required=required))
        done = cast(dict[str, Instrumented], self._reply("instrumenting it", START_TIMEOUT))
        return {named[name]: item for name, item in done.items()}

    def code(self, program: JavaScriptProgram, form: Form, with_own_tools: bool = False) -> Code:
        if form is Form.AS_WRITTEN:
            return program.written
        texts = {file: module.text for file, module in program.written.modules.items()}
        return program.compiled.get(
            (form, with_own_tools), lambda: self.compile(program, texts, form, with_own_tools)
        )

    def compile(
        self,
        program: JavaScriptProgram,
        texts: Mapping[Path, str],
        form: Form,
        with_own_tools: bool = False,
    ) -> Code:
        """Those files, and all of the repository's that they import."""
        (own := self.copy_of(program)).reset({})
        copy, layout = own.copy, program.layout
        optional = set(layout.files) - set(layout.imported)
        self.worker.send(
            Compile(
                do="compile",
                root=f"{copy.root}/",
                home=str(copy.locate(layout.home)),
                files={str(copy.locate(file)): text for file, text in texts.items()},
                required=[str(copy.locate(file)) for file in texts if file not in optional],
                format=form,
                with_own_tools=with_own_tools,
            )
        )
        done = cast(Compiled, self._reply("compiling it", START_TIMEOUT, copy.locate(layout.home)))
        modules = {
            copy.original(Path(file)): Module(
                copy.original(Path(item["path"])), item["text"], item["is_es_module"]
            )
            for file, item in done["modules"].items()
        }
        return Code(form, modules, tuple(done["missing"]))

    def survey(self, group: Group, program: JavaScriptProgram) -> Survey:
        with self._workspace.temporary_folder("temporary") as folder:
            imported = {"", *map(program.layout.name_of, program.layout.imported)}
            self.start("survey.cjs", program, folder, Job(), preloaded=imported)
            home = self.copy_of(program).copy.locate(program.layout.home)
            timeout = max(group.timeout, LEAST_LOAD_TIMEOUT)
            return cast(Survey, self._reply("importing it", timeout, home))

    def start(
        self,
        script: str,
        target: JavaScriptProgram,
        scratch: Path,
        job: Job,
        home: Path | None = None,
        preloaded: set[str] | None = None,
    ) -> None:
        """Run one of the worker's scripts, which loads the target with no test runner."""
        if target.import_error:
            raise MeasurementError(target.import_error)
        if home is None:
            (home := scratch / "home").mkdir()
        code, toolchain = self.code(target, target.plain_form), self.toolchain
        modules = self.copy_of(target).loadable(target, code, preloaded or target.preloaded)
        run = Run(
            do="run",
            command=" ".join(["exec", *quoted([toolchain.node, toolchain.worker / script])]),
            scripts=[],
            folder=str(home),
            environ=self._workspace.environ | dict(target.implementation.env),
            scratch=str(scratch),
            job=job | {"target": target.api, "modules": modules},
            is_suite=False,
        )
        self.worker.send(run)

    def _reply(self, what: str, timeout: float, home: Path | None = None) -> object:
        answer = self.worker.receive(timeout)
        if isinstance(answer, Ended):
            raise MeasurementError(f"{what} {describe_exit(answer)}")
        stop_worker(self.worker, self.stop)  # What it started may keep it alive.
        if isinstance(answer, Refused):
            raise MeasurementError(answer.message.replace(f"{home}/", ""))
        if not isinstance(answer, Reply):
            raise MeasurementError(f"{what} did not finish; raise `timeout` if it is only slow")
        return answer.value
