"""The small edits of statements, operators and calls, in code with C's syntax."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from tree_sitter import Node

from crosscov_ci.languages.c_like_decisions import Reader
from crosscov_ci.languages.edits import other_operators
from crosscov_ci.model.source import Edit, EditKind

_STATEMENTS = {
    f"{kind}_statement"
    for kind in (
        "expression",
        "break",
        "continue",
        "throw",
        "for",
        "enhanced_for",
        "for_in",
        "while",
    )
}
_OPERATIONS = {
    f"{kind}_expression" for kind in ("binary", "assignment", "augmented_assignment", "update")
}


class Editor:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def in_statement(self, node: Node) -> Iterator[Edit]:
        reader = self.reader
        if node.type in _STATEMENTS:
            yield replace(reader.cut_statement(node), kind=EditKind.STATEMENT)
        condition = node.child_by_field_name("condition")
        if condition and node.type in ("if_statement", "ternary_expression"):
            text = reader.text_of(condition)
            opposite = f"(!{text})" if node.type == "if_statement" else f"!({text})"
            yield from self.each(condition, [opposite], EditKind.SWAP)
            taken, otherwise = map(node.child_by_field_name, ("consequence", "alternative"))
            if taken and not otherwise:
                yield replace(reader.cut(node.start_byte, taken.start_byte), kind=EditKind.ATOM)

    def in_operation(self, node: Node) -> Iterator[Edit]:
        text_of = self.reader.text_of
        if node.type in _OPERATIONS:
            for operator in (child for child in node.children if not child.is_named):
                yield from self.each(operator, other_operators(operator.type), EditKind.OPERATOR)
                if operator.type in ("&&", "||") and text_of(node).count(operator.type) > 1:
                    every = text_of(node).replace(operator.type, other_operators(operator.type)[0])
                    yield from self.each(node, [f"({every})"], EditKind.OPERATOR)
                if operator.type in ("-", "/", "%"):
                    left, right = (self._bracketed(node.named_children[at]) for at in (0, -1))
                    yield from self.each(
                        node, [f"{right} {operator.type} {left}"], EditKind.VARIABLE
                    )
        elif node.type == "unary_expression":
            yield from self.each(node, [text_of(node.named_children[-1])], EditKind.OPERATOR)
        elif node.type in ("true", "false"):
            yield from self.each(
                node, ["false" if node.type == "true" else "true"], EditKind.CONSTANT
            )

    def in_call(
        self, node: Node, owner: Node | None, name: Node | None, never_kept: Sequence[str]
    ) -> Iterator[Edit]:
        """`never_kept` are the kinds of argument that cannot stand in the call's place."""
        text_of = self.reader.text_of
        if name:
            yield from self.each(name, other_operators(text_of(name)), EditKind.OPERATOR)
        arguments = node.child_by_field_name("arguments")
        # A method works on its object, and a static one on its arguments.
        is_static = owner is None or text_of(owner)[0].isupper() or owner.type == "this"
        wrapped = [owner, *(arguments.named_children[:2] if arguments and is_static else ())]
        texts = [
            self._bracketed(item)
            for item in wrapped
            if item and item.type not in never_kept and not text_of(item).istitle()
        ]
        is_statement = node.parent and node.parent.type == "expression_statement"
        yield from self.each(node, [] if is_statement else texts, EditKind.CALL)

    def each(self, node: Node, texts: Iterable[str], kind: EditKind) -> Iterator[Edit]:
        start, end = self.reader.offset(node.start_byte), self.reader.offset(node.end_byte)
        return (Edit(kind, start, end, text) for text in texts)

    def _bracketed(self, node: Node) -> str:
        kind = node.type.removesuffix("_expression")
        is_plain = kind in (node.type, "parenthesized", "call", "member", "subscript")
        return self.reader.text_of(node) if is_plain else f"({self.reader.text_of(node)})"
