"""The scratch folder of a run, and the processes started for it."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.mirror import Mirror
from crosscov_ci.execution.scratch_folder import remove_abandoned_folders, scratch_folder
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.execution.store import Store

TOOL_TIMEOUT = 1800
_GRACE_SECONDS = 5
_LONGEST_ERROR = 4000
_PATHS_OF_THE_CHECKOUT = ("PWD", "OLDPWD", "INIT_CWD")


class Workspace:
    def __init__(
        self, scratch: Path, mirror: Path, environ: Mapping[str, str], use_cache: bool
    ) -> None:
        self.scratch = scratch
        self.environ = {k: v for k, v in environ.items() if k not in _PATHS_OF_THE_CHECKOUT}
        """What builds and tests see."""
        self.secrets = Secrets(environ)
        home = Path(environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "crosscov").resolve()
        self.tools = Store(home)
        """What crosscov itself needs for a language, and libraries of fixed versions."""
        results = Path(environ.get("CROSSCOV_CACHE") or home / "results").resolve()
        megabytes = environ.get("CROSSCOV_CACHE_MB", "")
        most_bytes = (int(megabytes) if megabytes.isdigit() else 1024) << 20
        self.store = Store(results if use_cache else None, most_bytes, self.secrets)
        """Cells, builds and environments."""
        self.mirror = Mirror(mirror, avoided=[scratch, home, results])
        self.confinement: Executor | None = None
        """While there is one, it starts the processes that run the user's code."""
        self._of_thread = threading.local()
        self._processes: dict[subprocess.Popen[bytes], float] = {}
        """Each with the time at which it started."""
        self._lock = threading.Lock()
        self._cancelled = False

    def folder(self, kind: str) -> Path:
        """A new, empty folder."""
        (self.scratch / kind).mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(dir=self.scratch / kind, prefix=""))

    @contextlib.contextmanager
    def temporary_folder(self, kind: str) -> Iterator[Path]:
        folder = self.folder(kind)
        try:
            yield folder
        finally:
            self.discard(folder)

    def discard(self, folder: Path) -> None:
        """Delete a scratch folder that has served, unless `--debug` keeps it."""
        if not debug_log.is_enabled():
            remove(folder)

    @contextlib.contextmanager
    def confining(self, confinement: Executor | None) -> Iterator[None]:
        """As `confinement`, for only the processes that this thread starts meanwhile."""
        self._of_thread.confinement = confinement
        try:
            yield
        finally:
            self._of_thread.confinement = None

    def spawn(
        self, command: Sequence[str | Path], is_tool: bool = False, **options: Any
    ) -> subprocess.Popen[bytes]:
        """Start a process in a group of its own, which ends with the workspace at the latest."""
        options = {"env": self.environ, "stdin": subprocess.DEVNULL, **options}
        own = getattr(self._of_thread, "confinement", None)
        confinement = None if is_tool else self.confinement or own
        if confinement:
            options["env"] = {**options["env"], "TMPDIR": str(self.folder("temporary"))}

        def start() -> subprocess.Popen[bytes]:
            return subprocess.Popen(command, start_new_session=True, **options)

        with self._lock:
            if self._cancelled:
                raise MeasurementError("the run was interrupted")
            try:
                process = confinement.submit(start).result() if confinement else start()
            except OSError as error:
                raise MeasurementError(f"cannot start {command[0]}: {error.strerror}") from None
            self._processes[process] = time.monotonic()
        debug_log.log_start(process.pid, command, options.get("cwd"))
        return process

    def run(
        self,
        command: Sequence[str | Path],
        purpose: str,
        tidy: Callable[[str], str] | None = None,
        advice: str = "",
        **options: Any,
    ) -> str:
        """Run a tool and return its output. If it fails, the error has the tool's own words.

        `tidy` picks out the cause, which otherwise is taken to be at the end. With `advice` on what
        to do, the error also has the command.
        """
        with tempfile.TemporaryFile(dir=self.scratch) as output:
            process = self.spawn(command, is_tool=True, stdout=output, stderr=output, **options)
            try:
                status = process.wait(TOOL_TIMEOUT)
            except subprocess.TimeoutExpired:
                raise MeasurementError(f"could not {purpose} in {TOOL_TIMEOUT} s") from None
            finally:
                self.end(process)
                output.seek(0)
                text = output.read().decode(errors="replace")
                debug_log.log_output(process.pid, text)
        if status:
            words = re.sub(r"\x1b\[[\d;]*m", "", text).strip()  # Some tools always colour.
            words = tidy(words).strip()[:_LONGEST_ERROR] if tidy else words[-_LONGEST_ERROR:]
            if advice:
                words += f"\nThe command was: {self._shown(command)}\n{advice}"
            raise MeasurementError(f"could not {purpose}:\n{words}")
        return text

    def _shown(self, command: Sequence[str | Path]) -> str:
        """Without the arguments that name crosscov's own files, which mean nothing to a user."""
        program, *arguments = command[1:] if command[0] == "bash" else command
        own = (str(self.scratch), str(Path(__file__).parents[1]))
        words = (word for word in map(str, arguments) if not any(place in word for place in own))
        return shlex.join([Path(program).name, *words])

    def end(self, process: subprocess.Popen[bytes], grace: float = _GRACE_SECONDS) -> None:
        """Ask a process to end, so that it can collect its children, and then insist."""
        with self._lock:
            if process not in self._processes:
                return
            started = self._processes.pop(process)
        _signal_group(process, signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(grace)
        _signal_group(process, signal.SIGKILL)
        debug_log.log_end(process.pid, process.wait(), time.monotonic() - started)

    def cancel(self) -> None:
        """End every process, and refuse to start more."""
        with self._lock:
            self._cancelled = True
            running = list(self._processes)
        for process in running:
            self.end(process)


@contextlib.contextmanager
def open_workspace(environ: Mapping[str, str], use_cache: bool = True) -> Iterator[Workspace]:
    remove_abandoned_folders()
    with scratch_folder() as scratch, scratch_folder() as mirror:
        workspace = Workspace(scratch, mirror, environ, use_cache)
        try:
            yield workspace
            workspace.store.prune()
        finally:
            workspace.cancel()
            debug_log.log("the scratch folder is kept: %s", workspace.scratch)


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)
