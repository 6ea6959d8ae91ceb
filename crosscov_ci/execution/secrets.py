"""Recognise secrets, to keep them out of reports, logs and the cache."""

import base64
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from urllib.parse import quote, unquote

_SECRET_NAME = re.compile(
    r"TOKEN|SECRET|PASSW(OR)?D|PASSPHRASE|CREDENTIAL|(API|PRIVATE|ACCESS)KEY"
    r"|(^|[-_])(PASS|PW|PAT|KEY|AUTH|AUTHORIZATION|COOKIE|DSN|SALT|WEBHOOK)S?($|[-_\d])|[-_]PWD",
    re.IGNORECASE,
)
_NAMES_A_PLACE = re.compile(r"[-_](FILE|PATH|DIR|SOCK)$", re.IGNORECASE)
_PASSWORD_IN_URL = re.compile(r"://([^/:@\s]*)(?::([^/\s]*))?@")
_SECRET_IN_SETTINGS = re.compile(r"([\w-]+)=([^\s&;]+)")
_START_OF_URL = re.compile(r"\w+(:|%3A)//[^/]*")
_SHORTEST = 6
_SHORTEST_NUMBER = 8
_SHORTEST_PART = 10
_PIECE = 5
_BASIC = 20
"""The characters of Base64 that hold only the user's name."""
_CUTS = ("...", "…")


class Secrets:
    """Finds whole values, and the parts that are left where an assertion shortens one."""

    def __init__(self, environ: Mapping[str, str]) -> None:
        values = {line.strip() for value in _values(environ) for line in value.splitlines()}
        self._values = {
            form
            for value in values
            if len(value) >= (_SHORTEST_NUMBER if value.isdigit() else _SHORTEST)
            for form in _forms(value)
        }

    def __bool__(self) -> bool:
        return bool(self._values)

    def are_in(self, text: str) -> bool:
        return any(True for _ in self._places(text))

    def are_whole_in(self, content: bytes, least_length: int) -> bool:
        long = (value for value in self._values if len(value) >= least_length)
        return any(value.encode(errors="replace") in content for value in long)

    def mask(self, text: str, mark: str = "***") -> str:
        kept, done = [], 0
        for start, end in sorted(self._places(text)):
            kept += [text[done:start], mark] if start >= done else []
            done = max(done, end)
        return "".join([*kept, text[done:]])

    def _places(self, text: str) -> Iterator[tuple[int, int]]:
        """A long part holds one of the value's pieces, from which it is followed both ways."""
        for value in self._values:
            shared, last = _shared_start(value), len(value) - _PIECE
            for at in {*range(shared, last, _PIECE), last}:
                found = -1
                while (found := text.find(value[at : at + _PIECE], found + 1)) >= 0:
                    before = _alike(value[:at][::-1], text[max(found - at, 0) : found][::-1])
                    after = _alike(value[at:], text[found : found + len(value)])
                    start, end = found - before, found + after
                    own = at + after - max(at - before, shared)
                    is_cut = text.endswith(_CUTS, 0, start) or text.startswith(_CUTS, end)
                    if end - start == len(value) or own >= (
                        _SHORTEST if is_cut else _SHORTEST_PART
                    ):
                        yield start, end


def without_credentials(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)


def _values(environ: Mapping[str, str]) -> Iterator[str]:
    for name, value in environ.items():
        if _SECRET_NAME.search(name) and not (
            _NAMES_A_PLACE.search(name) and os.path.exists(value)
        ):
            yield value
        for user, password in _PASSWORD_IN_URL.findall(value):
            yield from (password or user, unquote(password))
        # As in a URL's query, a connection string or `JAVA_TOOL_OPTIONS`.
        yield from (
            item for key, item in _SECRET_IN_SETTINGS.findall(value) if _SECRET_NAME.search(key)
        )


def _forms(value: str) -> Iterable[str]:
    """As programs print it, and as git sends it."""
    basic = base64.b64encode(f"x-access-token:{value}".encode(errors="replace")).decode()
    escaped = repr(value)[1:-1], ascii(value)[1:-1], repr(value.encode(errors="replace"))[2:-1]
    return value, *escaped, json.dumps(value)[1:-1], quote(value, errors="replace"), basic[_BASIC:]


def _alike(first: str, second: str) -> int:
    """For how many characters from their start."""
    unequal = (at for at, pair in enumerate(zip(first, second, strict=False)) if len(set(pair)) > 1)
    return next(unequal, min(len(first), len(second)))


def _shared_start(value: str) -> int:
    """Many things start as a URL or a path does, so such a start alone is no part of a secret."""
    start = _START_OF_URL.match(value)
    return start.end() if start else value.rfind("/") if value.startswith("/") else 0
