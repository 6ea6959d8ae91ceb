"""Lines of JSON over a pipe."""

from __future__ import annotations

import os
from json import dumps, loads  # Bound now: a test may patch either module.
from os import getpid, write
from typing import Any

Message = dict[str, Any]


class Reader:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._pending = b""

    def has_buffered(self) -> bool:
        return b"\n" in self._pending

    def forget(self) -> None:
        """Drop what was read ahead, after a fork has consumed its own copy of it."""
        self._pending = b""

    def read(self) -> Message | None:
        """The next message, or None when the other end has closed."""
        while not self.has_buffered():
            chunk = os.read(self.descriptor, 1 << 16)
            if not chunk:
                return None
            self._pending += chunk
        line, _, self._pending = self._pending.partition(b"\n")
        message: Message = loads(line)
        return message


class Writer:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._owner = getpid()
        self._held = b""

    def hold(self, event: str, **fields: object) -> None:
        """Send it with the next event, which must follow at once. Each write wakes the reader."""
        self._held += _line(event, fields)

    def send(self, event: str, **fields: object) -> None:
        if getpid() != self._owner:
            os._exit(0)  # A test forked, and the child carried on into the test loop.
        held, self._held = self._held, b""
        line = held + _line(event, fields)
        while line:
            line = line[write(self.descriptor, line) :]

    def end_line(self) -> None:
        """After a child that may have been killed in the middle of one."""
        write(self.descriptor, b"\n")


def _line(event: str, fields: Message) -> bytes:
    return dumps({"event": event, **fields}).encode() + b"\n"
