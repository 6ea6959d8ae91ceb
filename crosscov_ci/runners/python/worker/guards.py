"""Notice when a cross test goes round the binding, or expects the error that a miss raises."""

from __future__ import annotations

import os
import sys
import unittest.case
from typing import Any

import pytest

from .comparison import Comparison
from .judge import Judge
from .misses import Ledger, Miss


class Tripwire:
    """The donor's files are stubs here. This tells when a test reads one, or runs one elsewhere."""

    def __init__(self, file: str, stubs: list[str], donor: str | None, ledger: Ledger) -> None:
        self._file = file
        self._stubs = frozenset(stubs)
        self._donor = donor
        self._ledger = ledger
        if stubs:
            sys.addaudithook(self._audit)

    def check(self) -> None:
        if self._stubs and os.access(self._file, os.F_OK):
            os.unlink(self._file)
            reason = f"runs {self._donor}'s code in another process"
            self._ledger.used.insert(0, Miss("subprocess", False, reason))

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self._ledger.collecting:
            return
        file = arguments[0]
        if isinstance(file, (str, os.PathLike)) and os.path.abspath(file) in self._stubs:
            reader = sys._getframe(1).f_globals.get("__name__", "")
            if not any(part in reader for part in ("importlib", "runpy", "coverage", "pkgutil")):
                name = os.path.basename(file)
                self._ledger.used.append(Miss(name, False, f"reads {self._donor}'s `{name}`"))


def watch_expected_errors(judge: Judge, comparison: Comparison) -> None:
    contexts = (
        getattr(unittest.case, "_AssertRaisesContext", None),
        getattr(pytest, "RaisesExc", None),
        getattr(sys.modules.get("_pytest.python_api"), "RaisesContext", None),  # Before pytest 8.4.
    )
    for context in filter(None, contexts):
        context.__exit__ = _watching(context.__exit__, judge, comparison)


def _watching(leave: Any, judge: Judge, comparison: Comparison) -> Any:
    def watched(context: object, kind: object, error: BaseException | None, trace: object) -> Any:
        __tracebackhide__ = True
        judge.notice_expected(error)
        wanted = getattr(context, "expected_exceptions", [getattr(context, "expected", None)])
        comparison.caught, comparison.wanted = error, next(iter(wanted), None)
        return leave(context, kind, error, trace)

    return watched
