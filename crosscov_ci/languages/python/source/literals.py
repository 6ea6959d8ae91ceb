"""The numbers and strings in a Python file's code."""

import ast
from collections.abc import Iterator

from crosscov_ci.languages.python.source.syntax import parse


def literals(text: str) -> Iterator[int | float | str]:
    nodes = list(ast.walk(parse(text)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [
        node for node in nodes if isinstance(node, ast.Constant) and node not in docstrings
    ]
    for node in sorted(constants, key=lambda node: (node.lineno, node.col_offset)):
        value = node.value.decode("latin-1") if isinstance(node.value, bytes) else node.value
        if isinstance(value, int | float | str) and not isinstance(value, bool):
            yield value
