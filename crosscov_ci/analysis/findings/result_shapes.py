"""Failures that come of a result's shape, such as a map for a list. No line is to blame for one."""

import re
from collections.abc import Sequence

from crosscov_ci.analysis.findings.spectrum import FailedTest
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome

_SHAPES = {
    "a list": r"[\[(].*",
    "a map": r"\{.*",
    "text": r"['\"].*",
    "bytes": r"b['\"].*|bytes",
    "a number": r"-?[\d.]+(e[-+]?\d+)?",
    "a truth value": r"(?i:true|false)",
    "an object": r"<(?![\w.]+: ).*>|an object",  # Not an enum's member.
}
_HAS_OTHER_PARTS = re.compile(
    r"undefined|raises (KeyError: \d+|\w+: .*(values to unpack|cannot unpack|not subscriptable"
    r"|not iterable|Cannot read properties of undefined).*)"
)
"""What a test gets if it reads a tuple as an object, or an object as a tuple."""


def other_shapes(failures: Sequence[FailedTest]) -> str | None:
    """Such as `a map where the tests expect a list`, if that holds for every test."""
    pairs = {
        (_shape(item.result.expected), _shape(item.result.actual), item.result.where)
        for item in failures
    }
    expected, actual, where = next(iter(pairs))
    is_other = len(pairs) == 1 and not where and expected != actual
    return (
        f"{actual} where the tests expect {expected}" if expected and actual and is_other else None
    )


def ports_with_other_shapes(
    matrix: Matrix, target: str, failures: Sequence[FailedTest]
) -> dict[str, list[FailedTest]]:
    """Those of the failures that come from another language, by what the target gives.

    Ports often differ like this throughout, so their tests are not first split by coverage.
    """
    language = matrix.group.implementation(target).language
    passes_some = {
        suite: any(
            test.outcome is Outcome.PASSED
            for test in matrix.cells[Cell(suite, target)].tests.values()
        )
        for suite in {item.suite for item in failures} - {COMMON}
        if matrix.group.implementation(suite).language != language
    }
    found: dict[str, list[FailedTest]] = {}
    for item in (item for item in failures if item.suite in passes_some):
        shapes = other_shapes([item])
        # Which side of `a == b` came from the target is only a guess.
        if shapes and "bytes" in shapes and "text" in shapes:
            shapes = "text where the tests expect bytes, or the reverse"
        # Where some tests pass, a part that is absent may be a feature that is missing.
        if not passes_some[item.suite] and _HAS_OTHER_PARTS.fullmatch(item.result.actual or ""):
            shapes = f"results with other parts than {item.suite}'s tests expect"
        if shapes:
            found.setdefault(shapes, []).append(item)
    return found


def _shape(shown: str | None) -> str | None:
    if shown and shown.startswith("type "):
        return f"`{shown.removeprefix('type ')}`"
    fitting = (name for name, form in _SHAPES.items() if re.fullmatch(form, shown or "", re.DOTALL))
    return next(fitting, None)
