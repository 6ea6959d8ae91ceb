"""The small edits that experiments try on a Java file, besides those of its outline."""

from collections.abc import Iterator, Sequence

from tree_sitter import Node

from crosscov_ci.languages.c_like_decisions import Reader, descendants
from crosscov_ci.languages.c_like_edits import Editor
from crosscov_ci.languages.edits import Literal, other_literals
from crosscov_ci.languages.java.source.literals import literals
from crosscov_ci.languages.java.source.outline import GRAMMAR, parse
from crosscov_ci.model.source import Edit, EditKind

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
        if node.type in GRAMMAR.functions:
            yield from finder.in_method(node)


class _Finder(Editor):
    def __init__(self, text: str, siblings: Sequence[Literal]) -> None:
        super().__init__(Reader(text.encode(), GRAMMAR))
        self._siblings = siblings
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
            yield from self.in_statement(node)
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
        return self.each(node, others, EditKind.VARIABLE)

    def _in_expression(self, node: Node) -> Iterator[Edit]:
        if node.type in _LITERALS:
            written = self.reader.text_of(node)
            for value in list(literals(f"class A {{ Object a = {written}; }}"))[:1]:
                others = other_literals(value, self._siblings, self._literals)
                if node.type == "character_literal":
                    others = [f"'{other[1:-1]}'" for other in others if len(other) == len("'x'")]
                yield from self.each(node, others, EditKind.CONSTANT)
        elif node.type in ("method_invocation", "object_creation_expression"):
            owner, name = map(node.child_by_field_name, ("object", "name"))
            yield from self.in_call(node, owner, name, (*_LITERALS, "lambda_expression"))
        else:
            yield from self.in_operation(node)
