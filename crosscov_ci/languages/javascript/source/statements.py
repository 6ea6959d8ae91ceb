"""Number the statement at which a test failed, so that comments and layout make no difference."""

from dataclasses import replace
from pathlib import Path

from tree_sitter import Node

from crosscov_ci.languages.c_like_decisions import descendants
from crosscov_ci.languages.javascript.source.syntax import GRAMMAR, parse, read_source
from crosscov_ci.model.facts import Failure


def with_statement(failure: Failure, test_id: str, home: Path) -> Failure:
    """The worker has no parser, and gives the line in the test's file as the `statement`."""
    file, row = home / test_id.partition("::")[0], failure.statement - 1
    test, node = None, parse(read_source(file)) if row >= 0 and file.is_file() else None
    while node:
        test = node if _follows_a_title(node) else test
        around = (item for item in node.children if item.start_point[0] <= row <= item.end_point[0])
        node = max(around, key=lambda item: item.end_byte - item.start_byte, default=None)
        if node and node.type == "arguments":
            node = next(filter(_follows_a_title, node.children), node)
            node = node if node.start_point[0] <= row else None
    begun = sum(
        item.type.endswith(("_statement", "_declaration")) and item.start_point[0] <= row
        for item in (descendants(test) if test else ())
    )
    is_in_finally = any(
        item.type == "finally_clause" and item.start_point[0] <= row <= item.end_point[0]
        for item in (descendants(test) if test else ())
    )
    return replace(failure, statement=max(begun, 1) if test else 0, may_hide_another=is_in_finally)


def _follows_a_title(node: Node) -> bool:
    """As the function in `test("adds", () => ...)` does."""
    is_argument = node.parent is not None and node.parent.type == "arguments"
    return node.type in GRAMMAR.functions and is_argument and node.prev_named_sibling is not None
