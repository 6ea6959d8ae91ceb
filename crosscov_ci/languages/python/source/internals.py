"""Whether two siblings define and use an internal name in the very same way, as forks do."""

import ast
from functools import lru_cache

from crosscov_ci.languages.python.source.outline import parse
from crosscov_ci.model.matrix import Program


def same_internal(name: str, first: Program, second: Program) -> bool:
    """If so, a test that patches the name means the same on both."""
    traces = [
        _trace(name, tuple(source.text for source in item.sources.values()))
        for item in (first, second)
    ]
    return bool(traces[0][0]) and traces[0] == traces[1]


@lru_cache(maxsize=256)
def _trace(name: str, texts: tuple[str, ...]) -> tuple[set[str], set[str]]:
    """The statements that define it, and the names of the functions that refer to it."""
    definitions, users = set(), set()
    for node in (node for text in texts for node in ast.walk(parse(text))):
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() if node.name == name:
                definitions.add(ast.dump(node))
            case ast.FunctionDef() | ast.AsyncFunctionDef() if _mentions(node, name):
                users.add(node.name)
            case ast.Assign(targets=[target, *_]) | ast.AnnAssign(target=target) if _mentions(
                target, name
            ):
                definitions.add(ast.dump(node))
            case ast.alias() if (node.asname or node.name) == name:
                definitions.add(ast.dump(node))
    return definitions, users


def _mentions(node: ast.AST, name: str) -> bool:
    return any(
        name in (getattr(part, "id", None), getattr(part, "attr", None)) for part in ast.walk(node)
    )
