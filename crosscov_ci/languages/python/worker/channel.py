"""Lines of JSON over two pipes. `model/messages.py` explains the events."""

from __future__ import annotations

import os
from collections.abc import Mapping
from json import dumps, loads  # Bound now: a test may patch either module.
from os import getpid, write

from .protocol import Facts, Request


class Requests:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._pending = b""

    def has_buffered(self) -> bool:
        return b"\n" in self._pending

    def forget(self) -> None:
        """Drop what was read ahead, after a fork has consumed its own copy of it."""
        self._pending = b""

    def read(self) -> Request | None:
        """The next message, or None when the other end has closed."""
        while not self.has_buffered():
            chunk = os.read(self.descriptor, 1 << 16)
            if not chunk:
                return None
            self._pending += chunk
        line, _, self._pending = self._pending.partition(b"\n")
        message: Request = loads(line)
        return message


class Events:
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._owner = getpid()
        self._held = b""

    def loading(self, id: str) -> None:
        self._send("loading", id=id)

    def not_loaded(self, facts: Facts) -> None:
        self._send("not-loaded", **facts)

    def collected(self, ids: list[str]) -> None:
        self._send("collected", ids=ids)

    def started(self, id: str) -> None:
        self._send("started", id=id)

    def finished(self, facts: Facts) -> None:
        """Goes out with the next event, which must follow at once. Each write wakes the reader."""
        self._held += _line("finished", facts)

    def answered(self, goals: int, seconds: float, text: str) -> None:
        self._write(b"=%x %d %s;\n" % (goals, seconds * 1e6, text.encode()))

    def covered(self, goals: int) -> None:
        self._send("covered", goals=f"{goals:x}")

    def used(self, path: str | None) -> None:
        self._send("used", path=path)

    def done(self) -> None:
        self._send("done")

    def ended(self, status: int, output: str) -> None:
        write(self.descriptor, b"\n")  # A child may have been killed in the middle of a line.
        self._send("ended", status=status, output=output)

    def reply(self, value: object) -> None:
        self._send("reply", value=value)

    def refused(self, message: str) -> None:
        self._send("refused", message=message)

    def _send(self, event: str, **fields: object) -> None:
        held, self._held = self._held, b""
        self._write(held + _line(event, fields))

    def _write(self, line: bytes) -> None:
        if getpid() != self._owner:
            os._exit(0)  # A test forked, and the child carried on into the test loop.
        while line:
            line = line[write(self.descriptor, line) :]


def _line(event: str, fields: Mapping[str, object]) -> bytes:
    return dumps({"event": event, **fields}).encode() + b"\n"
