"""Requests and replies between the two halves of the bridge, as lines of JSON on two pipes."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from json import JSONDecoder, JSONEncoder

from ..binding.names import canonical
from ..protocol import Json, Link

_encode, _decode = JSONEncoder(separators=(",", ":")).encode, JSONDecoder().decode
_LOST_THE_OTHER_HALF = 71


class Pipes:
    """Either end may ask while it answers, which is how a callback works."""

    def __init__(self, link: Link, is_host: bool, answer: Callable[[Json], Json]) -> None:
        calls = os.open(link["calls"], os.O_RDONLY if is_host else os.O_WRONLY)
        answers = os.open(link["answers"], os.O_WRONLY if is_host else os.O_RDONLY)
        self._incoming = os.fdopen(calls if is_host else answers, "rb")
        self._outgoing = os.fdopen(answers if is_host else calls, "wb")
        self._answer = answer
        self._lock = threading.RLock()

    def ask(self, request: Json) -> Json:
        with self._lock:
            self._send(request)
            reply = self.serve()
        if reply is None:  # crosscov blames the running test, and starts both halves again.
            os._exit(_LOST_THE_OTHER_HALF)
        return reply

    def is_free(self) -> bool:
        """False if another thread still waits for an answer."""
        is_free = self._lock.acquire(timeout=0.2)
        if is_free:
            self._lock.release()
        return is_free

    def serve(self) -> Json | None:
        """Answer requests until a reply comes, or the other end closes."""
        while (line := self._incoming.readline()).endswith(b"\n"):
            message: Json = _decode(line.decode())
            if "do" not in message:
                return message
            self._send(self._answer(message))
        return None

    def _send(self, message: Json) -> None:
        try:
            self._outgoing.write(_encode(message).encode() + b"\n")
            self._outgoing.flush()
        except BrokenPipeError:
            os._exit(_LOST_THE_OTHER_HALF)


def translate(table: dict[str, str], owner: str, name: str) -> tuple[str, str]:
    """A member and its class or module, by one of a link's two tables of names."""
    if not table:
        return owner, name
    last = owner.rpartition(".")[2]
    # An entry for the class `Money` is not one for its method `money`.
    is_like_its_class = last != name and last[:1].isupper() and canonical(last) == canonical(name)
    plain = name if is_like_its_class else table.get(canonical(name), name)
    found = table.get(canonical(f"{last}.{name}")) or plain
    head, _, member = found.rpartition(".")
    return head or translate_class(table, owner), member


def translate_class(table: dict[str, str], name: str) -> str:
    if not table:
        return name
    return table.get(canonical(name)) or table.get(canonical(name.rpartition(".")[2]), name)
