"""The numbers, characters and strings in a Java file's code."""

import ast
import contextlib
import re
import warnings
from collections.abc import Iterator

from crosscov_ci.languages.c_like_decisions import descendants
from crosscov_ci.languages.java.source.outline import parse


def literals(text: str) -> Iterator[int | float | str]:
    for node in descendants(parse(text.encode())):
        if node.type.endswith("_literal"):
            with contextlib.suppress(ValueError, SyntaxError):
                yield _value(node.type, (node.text or b"").decode())


def _value(kind: str, written: str) -> int | float | str:
    if kind.endswith("_integer_literal"):
        digits = written.rstrip("lL").replace("_", "")
        return int(digits, 8 if kind == "octal_integer_literal" else 0)
    if kind.endswith("_floating_point_literal"):
        digits = written.rstrip("fFdD").replace("_", "")
        return float.fromhex(digits) if kind.startswith("hex") else float(digits)
    if kind not in ("string_literal", "character_literal"):
        raise ValueError(kind)
    # Python has all of Java's escapes but `\\s`. Java writes an emoji as two `\\u` escapes.
    escaped = re.sub(r"\\.", lambda found: " " if found[0] == r"\s" else found[0], written)
    with warnings.catch_warnings(action="ignore"):
        text = str(ast.literal_eval(escaped))
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
