"""The small edits that experiments try on a Java file, besides those of its outline."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tree_sitter import Node

from crosscov_ci.languages.edits import Literal, other_literals, other_operators
from crosscov_ci.languages.java.source.literals import literals
from crosscov_ci.languages.java.source.outline import METHODS, Reader, descendants, parse
from crosscov_ci.model.source import Edit, EditKind

_STATEMENTS = {
    f"{kind}_statement"
    for kind in ("expression", "break", "continue", "throw", "for", "enhanced_for", "while")
}
_OPERATIONS = ("binary_expression", "assignment_expression", "update_expression")
_LITERALS = (
    "decimal_integer_literal",
    "decimal_floating_point_literal",
    "string_literal",
    "character_literal",
)
_DECLARATIONS = ("formal_parameter", "local_variable_declaration", "enhanced_for_statement")
_BOXES = {"Integer": "int", "Long": "long", "Double": "double", "Character": "char"}


def edits(text: str, siblings: Sequence[Literal]) -> Iterator[Edit]:
    finder = _Finder(text, siblings)
    for node in descendants(parse(finder.reader.data)):
        if node.type in METHODS:
            yield from finder.in_method(node)


class _Finder:
    def __init__(self, text: str, siblings: Sequence[Literal]) -> None:
        self.reader, self._siblings = Reader(text.encode()), siblings
        self._literals = list(literals(text))

    def in_method(self, method: Node) -> Iterator[Edit]:
        variables: dict[str, tuple[str, Node]] = {}
        """The type of each, and the block in which it is known."""
        for node in descendants(method):
            if node.type in _DECLARATIONS and (kind := node.child_by_field_name("type")):
                scope = (
                    method
                    if node.type == "formal_parameter"
                    else node.parent
                    if node.type.startswith("local")
                    else node
                )
                for holder in (node, *node.children_by_field_name("declarator")):
                    if (name := holder.child_by_field_name("name")) and scope:
                        written = self.reader.text_of(kind)
                        variables[self.reader.text_of(name)] = _BOXES.get(written, written), scope
            elif (
                node.type == "identifier"
                and node.parent
                and node not in node.parent.children_by_field_name("name")
            ):
                yield from self._other_variables(node, variables)
            yield from self._in_statement(node)
            yield from self._in_expression(node)

    def _other_variables(
        self, node: Node, variables: dict[str, tuple[str, Node]]
    ) -> Iterator[Edit]:
        name = self.reader.text_of(node)
        others = [
            other
            for other, (kind, scope) in reversed(variables.items())
            if name in variables
            and other != name
            and kind == variables[name][0]
            and scope.end_byte >= node.end_byte
        ]
        return self._each(node, others, EditKind.VARIABLE)

    def _in_statement(self, node: Node) -> Iterator[Edit]:
        if node.type in _STATEMENTS:
            in_block = node.parent and node.parent.type.endswith(("block", "body", "group"))
            cut = self.reader.cut(node.start_byte, node.end_byte, "" if in_block else "{}")
            yield replace(cut, kind=EditKind.STATEMENT)
        condition = node.child_by_field_name("condition")
        if condition and node.type in ("if_statement", "ternary_expression"):
            text = self.reader.text_of(condition)
            yield from self._each(
                condition,
                [f"(!{text})" if node.type == "if_statement" else f"!({text})"],
                EditKind.SWAP,
            )
            if (taken := node.child_by_field_name("consequence")) and not node.child_by_field_name(
                "alternative"
            ):
                yield replace(
                    self.reader.cut(node.start_byte, taken.start_byte), kind=EditKind.ATOM
                )

    def _in_expression(self, node: Node) -> Iterator[Edit]:
        text_of = self.reader.text_of
        if node.type in _OPERATIONS:
            for operator in (child for child in node.children if not child.is_named):
                yield from self._each(operator, other_operators(operator.type), EditKind.OPERATOR)
                if operator.type in ("&&", "||") and text_of(node).count(operator.type) > 1:
                    every = text_of(node).replace(operator.type, other_operators(operator.type)[0])
                    yield from self._each(node, [f"({every})"], EditKind.OPERATOR)
                if operator.type in ("-", "/", "%"):
                    left, right = (self._bracketed(node.named_children[at]) for at in (0, -1))
                    yield from self._each(
                        node, [f"{right} {operator.type} {left}"], EditKind.VARIABLE
                    )
        elif node.type == "unary_expression":
            yield from self._each(node, [text_of(node.named_children[-1])], EditKind.OPERATOR)
        elif node.type in ("true", "false"):
            yield from self._each(
                node, ["false" if node.type == "true" else "true"], EditKind.CONSTANT
            )
        elif node.type in _LITERALS:
            for value in list(literals(f"class A {{ Object a = {text_of(node)}; }}"))[:1]:
                others = other_literals(value, self._siblings, self._literals)
                if node.type == "character_literal":
                    others = [f"'{other[1:-1]}'" for other in others if len(other) == len("'x'")]
                yield from self._each(node, others, EditKind.CONSTANT)
        elif node.type in ("method_invocation", "object_creation_expression"):
            yield from self._in_call(node)

    def _in_call(self, node: Node) -> Iterator[Edit]:
        text_of = self.reader.text_of
        if name := node.child_by_field_name("name"):
            yield from self._each(name, other_operators(text_of(name)), EditKind.OPERATOR)
        arguments = node.child_by_field_name("arguments")
        owner = node.child_by_field_name("object")
        # A method works on its object, and a static one on its arguments.
        is_static = owner is None or text_of(owner)[0].isupper() or owner.type == "this"
        wrapped = [owner, *(arguments.named_children[:2] if arguments and is_static else ())]
        texts = [
            self._bracketed(item)
            for item in wrapped
            if item
            and item.type not in (*_LITERALS, "lambda_expression")
            and not text_of(item).istitle()
        ]
        is_statement = node.parent and node.parent.type == "expression_statement"
        yield from self._each(node, [] if is_statement else texts, EditKind.CALL)

    def _bracketed(self, node: Node) -> str:
        is_plain = not node.type.endswith("_expression") or node.type.startswith("parenthesized")
        return self.reader.text_of(node) if is_plain else f"({self.reader.text_of(node)})"

    def _each(self, node: Node, texts: Sequence[str], kind: EditKind) -> Iterator[Edit]:
        start, end = self.reader.offset(node.start_byte), self.reader.offset(node.end_byte)
        return (Edit(kind, start, end, text) for text in texts)
