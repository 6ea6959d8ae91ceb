"""Vitest's tests inside a source file, made to run in the stub that takes that file's place."""

from crosscov_ci.languages.c_like_decisions import descendants
from crosscov_ci.languages.javascript.source.syntax import field_text, parse, text_of

MARK = "import.meta.vitest"


def inner_tests(text: str) -> str:
    """With the imports and the top-level names that they use, which the stub's `bound` has."""
    statements = parse(text).named_children if MARK in text else []
    tests = [node for node in statements if MARK in field_text(node, "condition")]
    used = {text_of(part) for node in tests for part in descendants(node) if not part.children}
    lines = []
    for node in statements:
        declared = node.child_by_field_name("declaration") or node
        if node.type == "import_statement":
            words = (text_of(part) for part in descendants(node) if part.type == "identifier")
            lines += [text_of(node)] * (not used.isdisjoint(words))
        elif declared.type.endswith("_declaration"):
            names = {field_text(item, "name") for item in (declared, *declared.named_children)}
            lines += [f"const {name} = crosscov.own(bound, {name!r});" for name in names & used]
    return "\n".join([*lines, *map(text_of, tests)])
