"""Ids, messages and fingerprints that are the same on every machine and in every run."""

from __future__ import annotations

import hashlib
import os
import re
from functools import cache
from types import CodeType

import pytest

from ..protocol import OpenSuite

_ADDRESS = re.compile(r" at 0x[0-9a-f]{6,}")
_LONGEST_MESSAGE = 2000


class StableText:
    """Names tests, and takes scratch paths and addresses out of text."""

    def __init__(self, suite: OpenSuite, target_root: str | None) -> None:
        self._home = suite["home"]
        roots = [target_root, suite["home"], suite["copy"], suite["temporary"]]
        self._roots = [os.path.join(root, "") for root in filter(None, roots)]
        self.path = cache(self._path)

    def _path(self, path: object) -> str:
        relative = os.path.relpath(str(path), self._home).encode(errors="backslashreplace").decode()
        return "" if relative == "." or set(relative.split("/")) == {".."} else relative

    def node(self, node: pytest.Item | pytest.Collector) -> str:
        _, separator, inner = node.nodeid.partition("::")
        return self.path(node.path) + separator + self.scrub(inner)

    def unique(self, items: list[pytest.Item]) -> dict[str, pytest.Item]:
        named: dict[str, pytest.Item] = {}
        for item in items:
            name = first = self.node(item)
            count = 1
            while name in named:
                count += 1
                name = f"{first}[{count}]"
            named[name] = item
        return named

    def scrub(self, text: str) -> str:
        for root in self._roots:
            text = text.replace(root, "")
        return _ADDRESS.sub("", text).encode(errors="backslashreplace").decode()

    def message(self, text: str) -> str:
        text = self.scrub(text[: 2 * _LONGEST_MESSAGE])
        return text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…"


def fingerprint(item: pytest.Item) -> str | None:
    """A digest of what a test does, without its name and its place."""
    code = getattr(getattr(item, "function", None), "__code__", None)
    if code is None:
        return None
    values = getattr(getattr(item, "callspec", None), "params", {})
    parameters = repr(values) if _is_data(values) else item.name.partition("[")[2]
    return hashlib.sha256(ascii((_code_only(code), parameters)).encode()).hexdigest()[:12]


def _is_data(value: object, depth: int = 0) -> bool:
    """Whether `repr` says what it is, without running any of the target's code."""
    if isinstance(value, (list, tuple, dict)) and type(value).__module__ == "builtins":
        parts = value.items() if isinstance(value, dict) else value
        return depth < 10 and all(_is_data(part, depth + 1) for part in parts)
    return type(value) in (str, bytes, float, bool, type(None)) or (
        type(value) is int and value.bit_length() < 10_000
    )


def _code_only(value: object) -> object:
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_code_only(item) for item in value.co_consts]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value
