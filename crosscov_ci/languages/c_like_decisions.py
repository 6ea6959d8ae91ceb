"""The decisions in a tree-sitter tree of code with C's syntax, and how each could be cut down."""

from collections.abc import Iterator
from dataclasses import dataclass

from tree_sitter import Node

from crosscov_ci.model.source import Decision, Edit, EditKind

_LOOPS = ("while_statement", "do_statement", "for_statement")


@dataclass(frozen=True)
class Grammar:
    """A language's names for the kinds of node that grammars do not name alike."""

    functions: tuple[str, ...]
    cases: tuple[str, ...]
    blocks: tuple[str, ...]
    """Those that hold any number of statements."""


def descendants(root: Node) -> Iterator[Node]:
    waiting = [root]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.named_children)


def lines_of(node: Node) -> range:
    return range(node.start_point[0] + 1, node.end_point[0] + 2)


def _junction(node: Node) -> Node | None:
    """The `&&` or `||` that a node is, under any brackets and negations."""
    while node.type in ("parenthesized_expression", "unary_expression"):
        node = node.named_children[-1]
    operator = node.child_by_field_name("operator") if node.type == "binary_expression" else None
    return node if operator and operator.type in ("&&", "||") else None


def _atoms(condition: Node) -> Iterator[tuple[Node, Node | None, Node | None]]:
    """Each atom, with its junction and the other operand there."""
    junction = _junction(condition)
    if junction is None:
        yield condition, None, None
        return
    left, right = junction.named_children[0], junction.named_children[-1]
    for operand, other in ((left, right), (right, left)):
        yield from _atoms(operand) if _junction(operand) else [(operand, junction, other)]


class Reader:
    def __init__(self, data: bytes, grammar: Grammar) -> None:
        self.data, self.grammar = data, grammar

    def decision(self, node: Node) -> Decision | None:
        condition = node.child_by_field_name("condition")
        taken, otherwise = map(node.child_by_field_name, ("consequence", "alternative"))
        if node.type == "if_statement" and condition and taken:
            return self._decision(condition, list(self._if_removals(node, taken, otherwise)))
        if node.type == "ternary_expression" and condition and taken and otherwise:
            return self._decision(condition, [self._swap(node, arm) for arm in (otherwise, taken)])
        if node.type in _LOOPS and condition:
            return self._decision(condition, [])
        if node.type in self.grammar.cases and node.named_children:
            label = node.named_children[0]
            return Decision(
                lines_of(label), (self.text_of(label),), (self.cut(node.start_byte, node.end_byte),)
            )
        is_value = node.parent and node.parent.type in ("return_statement", "variable_declarator")
        return self._decision(node, []) if is_value and _junction(node) else None

    def _decision(self, condition: Node, removals: list[Edit]) -> Decision:
        atoms = list(_atoms(condition))
        removals += [
            self._swap(junction, other, EditKind.ATOM)
            for _, junction, other in atoms
            if junction and other
        ]
        return Decision(
            lines_of(condition), tuple(self.text_of(atom) for atom, _, _ in atoms), tuple(removals)
        )

    def _if_removals(self, node: Node, taken: Node, otherwise: Node | None) -> Iterator[Edit]:
        if otherwise is None:
            yield self.cut_statement(node)
            return
        if otherwise.type == "else_clause":
            otherwise = otherwise.named_children[-1]
        yield self.cut(node.start_byte, otherwise.start_byte)
        if otherwise.type != "if_statement":
            yield self.cut(taken.end_byte, node.end_byte)

    def _swap(self, node: Node, by: Node, kind: EditKind = EditKind.BRANCH) -> Edit:
        return Edit(
            kind, self.offset(node.start_byte), self.offset(node.end_byte), self.text_of(by)
        )

    def cut_statement(self, node: Node) -> Edit:
        in_block = node.parent and node.parent.type in (*self.grammar.blocks, *self.grammar.cases)
        return self.cut(node.start_byte, node.end_byte, "" if in_block else "{}")

    def cut(self, start: int, end: int, replacement: str = "") -> Edit:
        line_start = self.data.rfind(b"\n", 0, start) + 1
        is_whole_lines = (
            not self.data[line_start:start].strip() and self.data[end : end + 1] == b"\n"
        )
        if is_whole_lines and not replacement:
            start, end = line_start, end + 1
        return Edit(EditKind.BRANCH, self.offset(start), self.offset(end), replacement)

    def text_of(self, node: Node) -> str:
        return self.data[node.start_byte : node.end_byte].decode()

    def offset(self, byte: int) -> int:
        return byte if self.data.isascii() else len(self.data[:byte].decode())
