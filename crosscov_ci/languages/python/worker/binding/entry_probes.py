"""Make code say when it is entered."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
_CAN_BE_SUBCLASSED = 1 << 10


def with_entry_probes(tree: ast.Module, probe: str) -> ast.Module:
    """Each function and lambda first calls the builtin `probe`, with its qualified name."""
    waiting: list[tuple[ast.AST, str]] = [(tree, "")]
    while waiting:
        node, prefix = waiting.pop()
        name = prefix + getattr(node, "name", "<lambda>") if isinstance(node, _SCOPES) else None
        waiting += [(child, f"{name}." if name else prefix) for child in ast.iter_child_nodes(node)]
        call = ast.Call(ast.Name(probe, ast.Load()), [ast.Constant(name)], [])
        if isinstance(node, ast.Lambda):
            node.body = ast.copy_location(ast.BoolOp(ast.Or(), [call, node.body]), node.body)
        elif isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            after_docstring = ast.get_docstring(node, clean=False) is not None
            node.body.insert(after_docstring, ast.copy_location(ast.Expr(call), node.body[0]))
    return ast.fix_missing_locations(tree)


def watched_class(original: type, construct: Callable[..., Any]) -> type:
    """Stands for a class of an extension module. Making an instance calls `construct`."""

    class Watching(type(original)):  # type: ignore[misc]
        def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
            return (construct if cls is watched else super().__call__)(*arguments, **keywords)

        def __instancecheck__(cls, value: object) -> bool:
            return (
                isinstance(value, original) if cls is watched else super().__instancecheck__(value)
            )

        def __getattr__(cls, name: str) -> Any:
            return getattr(original, name)

    bases = (original,) if original.__flags__ & _CAN_BE_SUBCLASSED else ()
    watched: type = Watching(
        original.__name__, bases, {"__module__": original.__module__, "__slots__": ()}
    )
    return watched
