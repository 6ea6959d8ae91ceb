"""The methods and decisions of a Java file."""

import tree_sitter_java
from tree_sitter import Language, Node, Parser

from crosscov_ci.languages.c_like_decisions import Grammar, Reader, descendants, lines_of
from crosscov_ci.model.source import Function, Outline

_JAVA = Language(tree_sitter_java.language())
GRAMMAR = Grammar(
    functions=("method_declaration", "constructor_declaration", "compact_constructor_declaration"),
    cases=("switch_block_statement_group", "switch_rule"),
    blocks=("block", "constructor_body"),
)


def outline(text: str) -> Outline:
    reader = Reader(text.encode(), GRAMMAR)
    nodes = list(descendants(parse(reader.data)))
    return Outline(
        tuple(_function(node, reader) for node in nodes if node.type in GRAMMAR.functions),
        tuple(decision for node in nodes if (decision := reader.decision(node))),
    )


def parse(source: bytes) -> Node:
    return Parser(_JAVA).parse(source).root_node


def _function(node: Node, reader: Reader) -> Function:
    owner = node.parent
    while owner and not owner.type.endswith("_declaration"):
        owner = owner.parent
    names = (item.child_by_field_name("name") for item in (owner, node) if item)
    return Function(".".join(reader.text_of(name) for name in names if name), lines_of(node))
