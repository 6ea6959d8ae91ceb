"""Run a job in a forked child that may hang, crash or flood, and leave no process behind."""

from __future__ import annotations

import contextlib
import ctypes
import faulthandler
import io
import os
import select
import signal
import sys
import traceback
from collections.abc import Callable
from typing import NoReturn

from .channel import Events, Requests

CANNOT_CONFIGURE_ONCE = 75
"""The exit status of a session that found it cannot share one configuration between cells."""

_KEPT_OUTPUT = 4000
_PR_SET_CHILD_SUBREAPER = 36
_libc = ctypes.CDLL(None)


def adopt_orphans() -> None:
    """Become the parent of every descendant that loses its own, daemons included."""
    if sys.platform == "linux":
        _libc.prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def kill_descendants() -> None:
    while True:
        try:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
        except ChildProcessError:
            return
        children = _children()
        if not children:
            return
        for pid in children:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _children() -> list[int]:
    children = []
    for name in os.listdir("/proc") if sys.platform == "linux" else ():
        if name.isdigit():
            with contextlib.suppress(OSError), open(f"/proc/{name}/stat", "rb") as stat:
                if int(stat.read().rpartition(b")")[2].split()[1]) == os.getpid():
                    children.append(int(name))
    return children


def run_and_exit(job: Callable[[], object]) -> NoReturn:
    """End a forked process without running the exit handlers that it inherited."""
    status = 70
    try:
        job()
        status = 0
    except BaseException:
        traceback.print_exc(limit=-4, file=sys.__stderr__)
    finally:
        for stream in (sys.__stdout__, sys.__stderr__):
            with contextlib.suppress(BaseException):
                stream.flush()  # type: ignore[union-attr]
        os._exit(status)


def _send_output_to(pipe: int) -> None:
    """The old streams remember that they could seek, so `sys.stdout.reconfigure` would fail."""
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(pipe, descriptor)
        old = getattr(sys, f"__{name}__")
        new = io.TextIOWrapper(
            io.FileIO(descriptor, "w", closefd=False), old.encoding, old.errors, write_through=True
        )
        setattr(sys, f"__{name}__", new)
        if getattr(sys, name) is old:
            setattr(sys, name, new)


def supervise(job: Callable[[Events], object], requests: Requests, events: Events) -> None:
    """Let the child work until it ends, or until any request arrives. Then send `ended`.

    It writes its own events. Passed on from here, some would be lost if a test killed its parent,
    and the wrong test would get the blame.
    """
    exit_pipe, output_pipe = os.pipe(), os.pipe()
    sys.stdout.flush()
    pid = os.fork()
    if pid == 0:
        os.setsid()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _send_output_to(output_pipe[1])
        for descriptor in (requests.descriptor, exit_pipe[0], *output_pipe):
            os.close(descriptor)
        faulthandler.enable(2, all_threads=False)
        with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
            score.write("1000")  # If a test eats the memory, the kernel should pick the test.
        run_and_exit(lambda: job(Events(events.descriptor)))
    os.close(exit_pipe[1])
    os.close(output_pipe[1])
    child = _Child(exit_pipe[0], output_pipe[0])
    status = None
    try:
        status = child.wait(pid, requests)
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
        if status is None:
            os.kill(pid, signal.SIGKILL)
            status = os.waitpid(pid, 0)[1]
        kill_descendants()
    events.ended(os.waitstatus_to_exitcode(status), child.last_output())


class _Child:
    def __init__(self, exit_pipe: int, output_pipe: int) -> None:
        self._exit_pipe = exit_pipe
        """A pipe that closes when the child ends."""
        self._open = [exit_pipe, output_pipe]
        self._output = b""

    def wait(self, pid: int, requests: Requests) -> int | None:
        """Return the child's wait status, or None if it is still to be killed."""
        while self._exit_pipe in self._open and not requests.has_buffered():
            ready = select.select([requests.descriptor, *self._open], [], [], 0.1)[0]
            if requests.descriptor in ready:
                break
            for descriptor in ready:
                self._read(descriptor)
            ended, status = os.waitpid(pid, os.WNOHANG)  # A fork of it may hold the pipes open.
            if ended:
                return status
        return None

    def last_output(self) -> str:
        for descriptor in list(self._open):
            os.set_blocking(descriptor, False)
            try:
                while descriptor in self._open:
                    self._read(descriptor)
            except BlockingIOError:
                os.close(descriptor)
        return self._output.decode(errors="replace")

    def _read(self, descriptor: int) -> None:
        if chunk := os.read(descriptor, 1 << 16):
            self._output = (self._output + chunk)[-_KEPT_OUTPUT:]
        else:
            self._open.remove(descriptor)
            os.close(descriptor)
