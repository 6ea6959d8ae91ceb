"""Parse a file. TypeScript's grammar reads JavaScript too."""

import ast
import contextlib
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import tree_sitter_typescript
from tree_sitter import Language, Node, Parser

from crosscov_ci.languages.c_like_decisions import Grammar, descendants

_TYPESCRIPT = Language(tree_sitter_typescript.language_typescript())
_WITH_JSX = Language(tree_sitter_typescript.language_tsx())
GRAMMAR = Grammar(
    functions=(
        "function_declaration",
        "generator_function_declaration",
        "function_expression",
        "generator_function",
        "arrow_function",
        "method_definition",
    ),
    cases=("switch_case",),
    blocks=("statement_block", "switch_default", "program"),
)
CLASSES = ("class_declaration", "abstract_class_declaration", "class")


def read_source(file: Path) -> str:
    """As Node reads it, but with the line ends that editors count."""
    return file.read_text(encoding="utf-8-sig", errors="replace")


@lru_cache(maxsize=256)
def parse(text: str) -> Node:
    root = Parser(_TYPESCRIPT).parse(text.encode()).root_node
    other = Parser(_WITH_JSX).parse(text.encode()).root_node if root.has_error else root
    return root if other.has_error else other


def text_of(node: Node | None) -> str:
    return (node.text or b"").decode() if node else ""


def field_text(node: Node, name: str) -> str:
    return text_of(node.child_by_field_name(name))


def name_of(node: Node) -> str:
    """A function's or class's own name, or else the one that it is assigned to."""
    parent = node.parent
    given = (parent.child_by_field_name(key) for key in ("name", "key", "left") if parent)
    is_value = parent and node in map(parent.child_by_field_name, ("value", "right"))
    assigned = text_of(next(filter(None, given), None)).rpartition(".")[2] if is_value else ""
    return (field_text(node, "name") or assigned).strip("\"'")


def literal_value(node: Node) -> int | float | str | None:
    written = text_of(node)
    with contextlib.suppress(ValueError, SyntaxError), warnings.catch_warnings(action="ignore"):
        if node.type == "number" or (node.type == "unary_expression" and written[0] == "-"):
            number = ast.literal_eval(written.removesuffix("n"))
            return number if isinstance(number, int | float) else None
        if node.type == "string":
            escaped = re.sub(r"\\u\{(\w+)}", lambda found: f"\\U{found[1].zfill(8)}", written)
            text = str(ast.literal_eval(escaped))
            return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    return None


def literals(text: str) -> Iterator[int | float | str]:
    """Those of the code, without the names of modules."""
    for node in descendants(parse(text)):
        is_module = node.parent and node.parent.type in ("import_statement", "export_statement")
        if node.type in ("number", "string") and not is_module:
            value = literal_value(node)
            yield from [] if value is None or value == "use strict" else [value]
