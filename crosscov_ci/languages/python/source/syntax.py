"""Parse Python that may be newer than the interpreter on which crosscov runs.

What that cannot read is blanked out, byte for byte, so that every other node keeps its place.
None of it holds a function, an import or a statement that decides anything.
"""

import ast
import re
import warnings
from collections.abc import Iterator

from crosscov_ci.languages.c_like_decisions import descendants

_IMPORT = re.compile(rb"^[ \t]*(?:lazy )?((?:from +[\w.]+ +)?import +(?:\([^)]*\)|.*))", re.M)
_LAZY = re.compile(rb"(?m)^([ \t]*)lazy (import|from)\b")


def parse(source: str | bytes) -> ast.Module:
    """If no version of Python that tree-sitter knows can read it, it still has its imports."""
    content = source.encode(errors="replace") if isinstance(source, str) else source
    if tree := _parsed(source) or _parsed(_without_newer_syntax(content)):
        return tree
    imports = filter(None, map(_parsed, _IMPORT.findall(content)))
    return ast.Module([node for tree in imports for node in tree.body], [])


def _parsed(source: str | bytes) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return None


def _without_newer_syntax(content: bytes) -> bytes:
    changed = bytearray(_LAZY.sub(rb"\1\2     ", content))
    for start, text in reversed(list(_replacements(bytes(changed)))):  # The outermost comes last.
        changed[start : start + len(text)] = text
    return bytes(changed)


def _replacements(content: bytes) -> Iterator[tuple[int, bytes]]:
    import tree_sitter_python
    from tree_sitter import Language, Parser

    root = Parser(Language(tree_sitter_python.language())).parse(content).root_node
    for node in descendants(root):
        text, parent = node.text or b"", node.parent.type if node.parent else ""
        blank = re.sub(rb"[^\r\n]", b" ", text)
        if node.type == "type_alias_statement":
            yield node.start_byte, b"(0" + blank[2:-1] + b")"
        elif node.type == "type_parameter" and parent.endswith("_definition"):
            yield node.start_byte, re.sub(rb" (?=\r?\n)", rb"\\", blank)
        elif node.type in ("string", "concatenated_string") and not _parsed(b"(%b)" % text):
            yield node.start_byte, b"(0" + blank[2:-1] + b")"
        elif node.type == "except_clause":
            yield from ((item.start_byte, b"|") for item in node.children if item.type == ",")
