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
_START_OF_URL = re.compile(r"\w+://[^/]*")
_SHORTEST = 6
_SHORTEST_NUMBER = 8
_SHORTEST_PART = 10
_LONGEST_PART = 200


class Secrets:
    """Finds whole values, and their long starts and ends, which assertions leave when they cut."""

    def __init__(self, environ: Mapping[str, str]) -> None:
        values = {line.strip() for value in _values(environ) for line in value.splitlines()}
        self._values = {
            form
            for value in values
            if len(value) >= (_SHORTEST_NUMBER if value.isdigit() else _SHORTEST)
            for form in _forms(value)
        }
        self._hints = {part for value in self._values for part in _parts(value, _SHORTEST_PART)}

    def __bool__(self) -> bool:
        return bool(self._values)

    def are_in(self, text: str) -> bool:
        return any(hint in text for hint in self._hints)

    def are_whole_in(self, content: bytes, least_length: int) -> bool:
        long = (value for value in self._values if len(value) >= least_length)
        return any(value.encode(errors="replace") in content for value in long)

    def mask(self, text: str, mark: str = "***") -> str:
        if not self.are_in(text):
            return text
        parts = {part for value in self._values for part in _parts(value, _LONGEST_PART)}
        for part in sorted(parts | self._values, key=len, reverse=True):
            text = text.replace(part, mark)
        return text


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
    return value, repr(value)[1:-1], json.dumps(value)[1:-1], quote(value, errors="replace"), basic


def _parts(value: str, most: int) -> Iterator[str]:
    """Many things start as a URL or a path does, so such a start alone is no part of a secret."""
    start = _START_OF_URL.match(value)
    shared = start.end() if start else value.rfind("/") if value.startswith("/") else 0
    for size in range(min(_SHORTEST_PART, len(value)), min(most, len(value)) + 1):
        yield from (value[: shared + size], value[-size:])
