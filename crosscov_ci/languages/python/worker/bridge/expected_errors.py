"""Read from a test's source which exceptions it is ready for at the line that is running."""

from __future__ import annotations

import ast
import linecache
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import FrameType

_EXPECTS = re.compile("raises|suppress", re.IGNORECASE)


def expected_errors(is_suite: Callable[[FrameType], bool]) -> list[type[BaseException]]:
    """The innermost first."""
    found = []
    frame: FrameType | None = sys._getframe(1)
    while frame:
        for node in (
            _expectations(frame.f_code.co_filename, frame.f_lineno) if is_suite(frame) else ()
        ):
            try:
                value = eval(
                    compile(ast.Expression(node), "", "eval"), frame.f_globals, frame.f_locals
                )
            except Exception:
                continue
            kinds = value if isinstance(value, tuple) else (value,)
            found += [
                kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseException)
            ]
        frame = frame.f_back
    return found


@cache
def _expectations(file: str, line: int) -> list[ast.expr]:
    around = [(first, node) for first, last, node in _scopes(file) if first <= line <= last]
    return [node for _, node in sorted(around, key=lambda item: -item[0])]


@cache
def _scopes(file: str) -> list[tuple[int, int, ast.expr]]:
    """Each expression that names an expected exception, with the lines for which it holds."""
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return []
    scopes = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Try):
            last = node.body[-1].end_lineno or node.lineno
            scopes += [(node.lineno, last, item.type) for item in node.handlers if item.type]
        elif isinstance(node, (ast.With, ast.Call)):
            calls = (
                [item.context_expr for item in node.items] if isinstance(node, ast.With) else [node]
            )
            last = node.end_lineno or node.lineno
            scopes += [(node.lineno, last, name) for call in calls for name in _named_by(call)]
    return [
        scope
        for scope in scopes
        if not any(isinstance(part, ast.Call) for part in ast.walk(scope[2]))
    ]


def _named_by(call: ast.expr) -> Iterator[ast.expr]:
    if isinstance(call, ast.Call) and _EXPECTS.search(ast.unparse(call.func)):
        yield from call.args[:1] or [item.value for item in call.keywords[:1]]
