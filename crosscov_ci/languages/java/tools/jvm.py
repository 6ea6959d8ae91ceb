"""The running JVMs of one thread, and the working folder that they share."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.worker_process import Worker, describe_exit
from crosscov_ci.execution.workspace import TOOL_TIMEOUT
from crosscov_ci.languages.java.protocol import (
    Compilation,
    Declarations,
    Signatures,
    SuiteBuild,
    Survey,
)
from crosscov_ci.languages.java.tools.libraries import artifact_of, has_hamcrest
from crosscov_ci.languages.java.tools.toolchain import Toolchain, join_path
from crosscov_ci.model.messages import Ended, Refused, Reply

QUICK_START = ("-XX:TieredStopAtLevel=1",)
"""The optimising compiler costs more than it saves, unless tests are slow."""

_MOST_JVMS = 3
_COLLECTOR = "-XX:+UseSerialGC"
_OPTIONS = (
    "-XX:+IgnoreUnrecognizedVMOptions",
    _COLLECTOR,
    "-XX:-UsePerfData",
    "-XX:-OmitStackTraceInFastThrow",  # It drops exceptions' messages once the JVM is warm.
    "-Xmx1g",
    "-ea",  # As under Maven and Gradle. The worker and its libraries are not under test.
    "-da:com.sun.tools...",
    "-Djava.awt.headless=true",
    "-Dfile.encoding=UTF-8",
    # For mocking libraries.
    "-XX:+EnableDynamicAgentLoading",
    "-Djdk.attach.allowAttachSelf=true",
    "--add-opens=java.base/java.lang=ALL-UNNAMED",
)


@dataclass(frozen=True)
class Launch:
    """What sets one JVM apart from another."""

    options: tuple[str, ...] = QUICK_START
    junit: tuple[Path, ...] = ()
    """Jars that come before the worker's own JUnit."""
    frameworks: tuple[Path, ...] = ()
    variables: tuple[tuple[str, str], ...] = ()
    folder: Path | None = None
    """Its working folder, for tests that ask where that is. Otherwise it has the shared one."""


class Jvm:
    """A JVM cannot change its working folder, so the folder itself is moved to each suite."""

    def __init__(self, toolchain: Toolchain) -> None:
        self._toolchain = toolchain
        self._workers: dict[Launch, Worker] = {}
        self._folder = toolchain.workspace.folder("jvm")
        self._parked = self._folder / "parked"
        self._parked.mkdir()
        self._link = self._folder / "cwd"
        self._link.symlink_to(self._parked)
        self._held = os.open(self._parked, os.O_RDONLY)
        """Keeps its inode from being reused, by which a replaced folder is noticed."""
        self.temporary = toolchain.workspace.folder("temporary")

    def worker(self, launch: Launch) -> Worker:
        worker = self._workers.pop(launch, None)
        if worker is None or not worker.alive:
            if len(self._workers) >= _MOST_JVMS:
                self._workers.pop(next(iter(self._workers))).close()
            toolchain, folder = self._toolchain, launch.folder or self._link
            # The archive needs the worker's jars first, but the user's Hamcrest must beat ours.
            first = [
                jar
                for jar in launch.frameworks
                if jar.name.startswith("hamcrest") or has_hamcrest(jar)
            ]
            replaced = {artifact_of(jar) for jar in launch.junit}
            own = [jar for jar in toolchain.worker_path if artifact_of(jar) not in replaced]
            command: list[str | Path] = [
                toolchain.home / "bin/java",
                *_OPTIONS,
                f"-XX:SharedArchiveFile={toolchain.class_archive}",
                f"-Dbasedir={folder}",  # As under Surefire.
                *launch.options,
                f"-Duser.dir={folder}",
                f"-Djava.io.tmpdir={self.temporary}",
                *("-cp", join_path([*first, *launch.junit, *own, *launch.frameworks])),
                "crosscov.Main",
            ]
            if any(re.fullmatch(r"-XX:\+Use\w+GC", option) for option in launch.options):
                command.remove(_COLLECTOR)  # The JVM refuses two.
            environ = toolchain.environ | dict(launch.variables)
            worker = Worker(toolchain.workspace, command, cwd=folder, env=environ)
        self._workers[launch] = worker
        return worker

    def ask(
        self,
        refusal: str | None,
        request: Compilation | Survey | SuiteBuild | Signatures | Declarations,
    ) -> Any:
        """Make a request that has one answer. If it is refused, `refusal` opens the error."""
        worker = self.worker(Launch())
        worker.send(request)
        answer = worker.receive(TOOL_TIMEOUT)
        if answer is None:
            worker.close()
            raise MeasurementError(f"building it did not finish in {TOOL_TIMEOUT} s")
        if isinstance(answer, Ended):
            raise MeasurementError(f"building it {describe_exit(answer)}")
        if isinstance(answer, Refused):
            raise MeasurementError(":\n".join(filter(None, [refusal, answer.message])))
        assert isinstance(answer, Reply)
        return answer.value

    def compile(
        self,
        refusal: str,
        sources: Sequence[Path],
        path: Sequence[Path],
        output: Path,
        source_path: Sequence[Path] = (),
        makes_public: bool = False,
    ) -> None:
        """Classes that are found on `source_path` go to `neighbours`, beside `output`."""
        neighbours = output.with_name("neighbours")
        request = Compilation(
            do="compile",
            sources=sources,
            class_path=path,
            source_path=source_path,
            output=output,
            neighbours=neighbours,
            makes_public=makes_public,
        )
        self.ask(refusal, request)

    def work_in(self, folder: Path) -> None:
        """Make `folder` the working folder, with the contents that it has now."""
        if os.path.samestat(os.fstat(self._held), folder.stat()):
            return
        self.leave()
        for child in folder.iterdir():
            child.rename(self._parked / child.name)
        self._parked.chmod(folder.stat().st_mode)
        self._move(folder)

    def leave(self) -> None:
        """Take the working folder out of the suite's scratch copy, before that is deleted."""
        for launch in [launch for launch in self._workers if launch.folder]:
            self._workers.pop(launch).close()
        current = self._link.resolve()
        if current.is_dir() and os.path.samestat(os.fstat(self._held), current.stat()):
            for child in current.iterdir():
                remove(child)
            self._move(self._parked)
        else:  # A test deleted it, and the JVMs are left in a folder that does not exist.
            self.close()
            self._parked.mkdir()
            self._held = os.open(self._parked, os.O_RDONLY)
            self._point_at(self._parked)

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()
        os.close(self._held)

    def _move(self, destination: Path) -> None:
        self._link.resolve().rename(destination)
        self._point_at(destination)

    def _point_at(self, destination: Path) -> None:
        self._link.unlink()
        self._link.symlink_to(destination)
