"""Tell a test that is a script from a file of tests for pytest."""

import ast
import re

from crosscov_ci.languages.python.source.syntax import parse

_FOR_A_FRAMEWORK = re.compile(
    rb"TestCase|unittest\.main|pytest\.main|pytestmark|import \*"
    rb"|pytest_bdd|globals\(\)(\[|\.update)"
)


def is_script(content: bytes, is_chosen: bool) -> bool:
    """Unless the manifest chose the file, it must check something with `assert`."""
    if _FOR_A_FRAMEWORK.search(content) or re.search(rb"\bdef test|\bclass Test", content):
        return False
    acts = (ast.Assert, ast.For, ast.While, ast.With, ast.If, ast.Try)
    does_something = any(
        isinstance(node, acts) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Call))
        for node in parse(content).body
    )
    return does_something and (is_chosen or b"assert" in content)
