"""How far a test had come when it failed, so that two of its failures can be put in order."""

from __future__ import annotations

import ast
import builtins
import functools
import linecache
import traceback
import unittest
from collections.abc import Callable
from types import FrameType
from typing import Any

from _pytest.assertion.rewrite import AssertionRewriter

_HELD = "__crosscov_held__"
_held = [0]


def count_assertions() -> None:
    """Call it once, before any test is compiled."""
    setattr(builtins, _HELD, note_held_assertion)
    rewrite = AssertionRewriter.visit_Assert

    def visit_assert(rewriter: AssertionRewriter, node: ast.Assert) -> list[ast.stmt]:
        call = ast.Expr(ast.Call(ast.Name(_HELD, ast.Load()), [], []))
        return [*rewrite(rewriter, node), ast.fix_missing_locations(ast.copy_location(call, node))]

    AssertionRewriter.visit_Assert = visit_assert  # type: ignore[method-assign,assignment]
    for name, method in list(vars(unittest.TestCase).items()):
        if name.startswith("assert") and not name.startswith(("assertRaises", "assertWarns")):
            setattr(unittest.TestCase, name, _counted(method))


def note_held_assertion() -> None:
    _held[0] += 1


def take_held_assertions() -> int:
    count, _held[0] = _held[0], 0
    return count


def _counted(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def counted(*arguments: Any, **keywords: Any) -> Any:
        __tracebackhide__ = True
        before = _held[0]  # One of these methods may call others.
        try:
            result = method(*arguments, **keywords)
        finally:
            _held[0] = before
        _held[0] += 1
        return result

    return counted


def statement_of(error: BaseException, is_suite: Callable[[FrameType], bool]) -> int:
    """Its number within the suite's outermost function, whatever the comments and the layout."""
    steps = traceback.walk_tb(error.__traceback__)
    frame, line = next(((frame, line) for frame, line in steps if is_suite(frame)), (None, 0))
    if frame is None:
        return 0
    first = frame.f_code.co_firstlineno
    return sum(first <= start <= line for start in _statements(frame.f_code.co_filename))


@functools.cache
def _statements(file: str) -> list[int]:
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return []
    return [node.lineno for node in ast.walk(tree) if isinstance(node, ast.stmt)]
