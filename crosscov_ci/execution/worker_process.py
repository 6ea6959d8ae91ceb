"""A worker process, and the channel to it.

Requests and events are lines of JSON on two pipes of their own, so that nothing a test prints can
be taken for a result. `model/messages.py` has the events.
"""

import contextlib
import json
import os
import re
import select
import signal
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crosscov_ci.execution import debug_log
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.model.messages import Ended, Event, decode_event, decode_rows
from crosscov_ci.model.values import Tag, unpack_large_integer

START_TIMEOUT = 120
"""Seconds for starting up, for which no test can be blamed."""

_LONGEST_GATHERING = 0.01
_LARGE_INTEGER = Tag.LARGE_INTEGER.encode()
_ROWS = re.compile(rb"(?:=.*;\n)+")


class Worker:
    """Starts `command`, adding the descriptors of the request and event pipes as arguments."""

    def __init__(self, workspace: Workspace, command: Sequence[str | Path], **options: Any) -> None:
        self._workspace = workspace
        self._log = workspace.folder("logs") / "worker.log"
        requests, self._requests = os.pipe()
        self._events, events = os.pipe()
        self._pending = bytearray()
        self.alive = True
        try:
            with self._log.open("ab") as log:
                self._process = workspace.spawn(
                    [*command, str(requests), str(events)],
                    pass_fds=(requests, events),
                    stdout=log,
                    stderr=log,
                    **options,
                )
        except BaseException:
            os.close(self._requests)
            os.close(self._events)
            raise
        finally:
            os.close(requests)
            os.close(events)

    def send(self, request: Mapping[str, object]) -> None:
        debug_log.log("process %d is asked to %s", self._process.pid, request["do"])
        data = memoryview(json.dumps(request, default=str).encode() + b"\n")
        with contextlib.suppress(BrokenPipeError):  # `receive` will report the death.
            while data and self.alive:
                data = data[os.write(self._requests, data) :]

    def receive(self, timeout: float) -> Event | None:
        """The next event, or None after `timeout`. A worker's death is an `ended` event."""
        deadline = time.monotonic() + timeout
        while self._wait_for_line(deadline):
            if rows := _ROWS.match(self._pending):
                return decode_rows(self._take(rows.end()))
            line = self._take(self._pending.index(b"\n") + 1)
            try:
                hook = unpack_large_integer if _LARGE_INTEGER in line else None
                event = decode_event(json.loads(line, object_hook=hook))
            except json.JSONDecodeError:  # Its writer was killed in the middle of it.
                continue
            if isinstance(event, Ended):
                debug_log.log_output(self._process.pid, event.output)
            return event
        if self.alive:
            return None
        return Ended(self._process.returncode, self._log.read_text(errors="replace")[-4000:])

    def let_events_gather(self, seconds: float) -> None:
        """Waking this process for each event would cost the worker more than a quick test does."""
        if seconds > 0 and b"\n" not in self._pending:
            time.sleep(min(seconds, _LONGEST_GATHERING))

    def _wait_for_line(self, deadline: float) -> bool:
        poller = select.poll()
        poller.register(self._events, select.POLLIN)
        while self.alive and b"\n" not in self._pending:
            if not poller.poll(max(0, min(deadline - time.monotonic(), 1)) * 1000):
                if self._process.poll() is not None:  # A child of its own holds the pipe open.
                    self.close()
                elif time.monotonic() >= deadline:
                    return False
            elif chunk := os.read(self._events, 1 << 16):
                self._pending += chunk
            else:
                self.close()
        return self.alive

    def _take(self, length: int) -> bytes:
        taken = bytes(self._pending[:length])
        del self._pending[:length]
        return taken

    def close(self) -> None:
        if self.alive:
            self.alive = False
            os.close(self._requests)
            os.close(self._events)
            self._workspace.end(self._process)
            if debug_log.is_enabled():
                debug_log.log_output(self._process.pid, self._log.read_text(errors="replace"))


def describe_exit(ended: Ended) -> str:
    how = f"exit status {ended.status}"
    if ended.status < 0:
        with contextlib.suppress(ValueError):
            how = signal.Signals(-ended.status).name
    output = ended.output.strip()[-1500:]
    return f"ended the process with {how}" + (f"\n{output}" if output else "")
