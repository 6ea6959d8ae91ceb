"""Read what was expected, and what came instead, from the message of a Java assertion."""

import re
from dataclasses import replace

from crosscov_ci.results import Outcome, Result

_COMPARISONS = [
    re.compile(pattern, re.DOTALL | re.IGNORECASE)
    for pattern in (
        r"exception type thrown[,;] expected: ?<(?:\w+\.)*(?P<error>[\w$]+)>"
        r" but was: ?<(?:\w+\.)*(?P<other>[\w$]+)>",
        r"expected (?:exception: )?(?:\w+\.)+(?P<error>[\w$]+)(?: to be thrown|$)",
        r"expected: ?<(?P<expected>.*)> but was: ?<(?P<actual>.*)>",
        r"expected \[(?P<expected>.*)] but found \[(?P<actual>.*)]",
        r"expected: (?:is )?(?P<expected>.*?)\s+but(?::)? was:? (?P<actual>.*)",
    )
]
_ASSERTION = re.compile(r"Assertion\w*|ComparisonFailure|ArrayComparisonFailure")


def with_comparison(result: Result) -> Result:
    if result.outcome not in (Outcome.FAILED, Outcome.ERROR):
        return result
    found = next(filter(None, (pattern.search(result.message) for pattern in _COMPARISONS)), None)
    if found is None:
        is_assertion = _ASSERTION.match(result.message)
        return result if is_assertion else replace(result, actual=f"raises {result.message}")
    parts = found.groupdict()
    if "error" in parts:
        actual = f"raises {parts['other']}" if "other" in parts else "no exception"
        return replace(result, expected=f"raises {parts['error']}", actual=actual)
    if result.message.startswith("ComparisonFailure"):  # JUnit 4 brackets the part that differs.
        parts = {key: re.sub(r"\[(.*)]", r"\1", text, count=1) for key, text in parts.items()}
    return replace(result, expected=parts["expected"], actual=parts["actual"])
