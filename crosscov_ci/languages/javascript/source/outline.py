"""The functions and decisions of a file, and the edits that experiments try on it."""

from collections.abc import Iterator, Sequence

from tree_sitter import Node

from crosscov_ci.languages.c_like_decisions import Reader, descendants, lines_of
from crosscov_ci.languages.c_like_edits import Editor
from crosscov_ci.languages.edits import Literal, other_literals
from crosscov_ci.languages.javascript.source.syntax import (
    GRAMMAR,
    literal_value,
    literals,
    name_of,
    parse,
    text_of,
)
from crosscov_ci.model.source import Edit, EditKind, Function, Outline

_NEVER_KEPT = ("number", "string", "regex", "this", "super", "spread_element", *GRAMMAR.functions)
_MOST_OTHER_VARIABLES = 4


def outline(text: str) -> Outline:
    reader, nodes = Reader(text.encode(), GRAMMAR), list(descendants(parse(text)))
    return Outline(
        tuple(Function(_full_name(node), lines_of(node)) for node in nodes if _is_counted(node)),
        tuple(decision for node in nodes if (decision := reader.decision(node))),
    )


def edits(text: str, siblings: Sequence[Literal]) -> Iterator[Edit]:
    editor, own = Editor(Reader(text.encode(), GRAMMAR)), list(literals(text))
    for function in filter(_is_counted, descendants(parse(text))):
        variables: list[str] = []
        for node in descendants(function):
            if node.type == "identifier" and _is_declared(node):
                variables.append(text_of(node))
            elif node.type == "identifier" and text_of(node) in variables:
                others = [name for name in reversed(variables) if name != text_of(node)]
                yield from editor.each(node, others[:_MOST_OTHER_VARIABLES], EditKind.VARIABLE)
            elif node.type in ("number", "string") and (value := literal_value(node)) is not None:
                suffix = "n" * (node.type == "number" and text_of(node).endswith("n"))
                texts = [other + suffix for other in other_literals(value, siblings, own)]
                yield from editor.each(node, texts, EditKind.CONSTANT)
            elif node.type == "call_expression" and (
                called := node.child_by_field_name("function")
            ):
                owner, name = map(called.child_by_field_name, ("object", "property"))
                yield from editor.in_call(node, owner, name, _NEVER_KEPT)
            yield from editor.in_statement(node)
            yield from editor.in_operation(node)


def _is_counted(node: Node) -> bool:
    """A callback with no name is part of the function around it."""
    if node.type not in GRAMMAR.functions:
        return False
    around = node.parent
    while around and around.type not in GRAMMAR.functions:
        around = around.parent
    return around is None or bool(name_of(node))


def _full_name(node: Node) -> str:
    owner = node.parent.parent if node.parent and node.parent.type == "class_body" else None
    return f"{name_of(owner) if owner else ''}.{name_of(node) or 'default'}".lstrip(".")


def _is_declared(node: Node) -> bool:
    parent = node.parent
    keys = {
        "variable_declarator": "name",
        "for_in_statement": "left",
        "arrow_function": "parameter",
    }
    key = keys.get(parent.type, "pattern") if parent else ""
    return parent is not None and parent.child_by_field_name(key) == node
