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
_WORDING = "__crosscov_wording__"
_held = [0]
_wording = [False]


def count_assertions() -> None:
    """Call it once, before any test is compiled."""
    setattr(builtins, _HELD, note_held_assertion)
    setattr(builtins, _WORDING, _note_wording)
    rewrite = AssertionRewriter.visit_Assert

    def visit_assert(rewriter: AssertionRewriter, node: ast.Assert) -> list[ast.stmt]:
        def call(name: str, *arguments: ast.expr) -> ast.expr:
            return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), [*arguments], []), node)

        for loop in ast.walk(node.test):  # Each round of `all(... for ...)` is an assertion.
            if isinstance(loop, ast.comprehension):
                loop.ifs.insert(0, call(_HELD))
        if node.msg:
            node.msg = call(_WORDING, call(_WORDING), node.msg)
        held = ast.copy_location(ast.Expr(call(_HELD)), node)
        return [
            *rewrite(rewriter, ast.fix_missing_locations(node)),
            ast.fix_missing_locations(held),
        ]

    AssertionRewriter.visit_Assert = visit_assert  # type: ignore[method-assign,assignment]
    for name, method in list(vars(unittest.TestCase).items()):
        if name.startswith("assert") and not name.startswith(("assertRaises", "assertWarns")):
            setattr(unittest.TestCase, name, _counted(method))


def note_held_assertion() -> bool:
    _held[0] += 1
    return True


def _note_wording(*made: object) -> object:
    """Called before and after the message of a failed assertion is made."""
    _wording[0] = not made
    return made[-1] if made else None


def take_was_wording() -> bool:
    """Whether an assertion had failed, and only the making of its message raised."""
    was, _wording[0] = _wording[0], False
    return was


def is_in_finally(error: BaseException) -> bool:
    """Whether it was raised while a `finally` block let its context pass through."""
    steps = traceback.walk_tb(error.__traceback__)
    return any(
        node.finalbody[0].lineno <= line <= (node.end_lineno or 0)
        for frame, line in (steps if error.__context__ else ())
        for node in _statements(frame.f_code.co_filename)
        if isinstance(node, ast.Try) and node.finalbody
        if error.__context__
        and any(frame is own for own, _ in traceback.walk_tb(error.__context__.__traceback__))
    )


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
    return sum(first <= node.lineno <= line for node in _statements(frame.f_code.co_filename))


@functools.cache
def _statements(file: str) -> list[ast.stmt]:
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return []
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
