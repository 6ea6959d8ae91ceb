"""Read what was expected, and what came instead, from the message of a Java assertion."""

import re
from dataclasses import replace

from crosscov_ci.model.facts import Failure

_COMPARISONS = [
    re.compile(pattern, re.DOTALL | re.IGNORECASE)
    for pattern in (
        r"exception type thrown[,;] expected: ?<(?:\w+\.)*(?P<error>[\w$]+)>"
        r" but was: ?<(?:\w+\.)*(?P<other>[\w$]+)>",
        r"expected (?:exception: )?(?:\w+\.)+(?P<error>[\w$]+)(?: to be thrown|$)",
        r"expected: ?<(?P<expected>.*)> but was: ?<(?P<actual>.*)>",
        r" gave (?P<actual>.*), where (?:Java|the test) needs (?P<type>\S+)$",
        r"expected \[(?P<expected>.*)] but found \[(?P<actual>.*)]",
        r"expected: (?:is )?(?P<expected>.*?)\s+but(?::)? was:? (?P<actual>.*)",
    )
]
_ASSERTION = re.compile(r"Assertion\w*|ComparisonFailure|ArrayComparisonFailure")


def with_comparison(failure: Failure) -> Failure:
    found = next(filter(None, (pattern.search(failure.message) for pattern in _COMPARISONS)), None)
    if found is None:
        is_assertion = _ASSERTION.match(failure.exception or "")
        return failure if is_assertion else replace(failure, actual=f"raises {failure.message}")
    parts = found.groupdict()
    if "error" in parts:
        actual = f"raises {parts['other']}" if "other" in parts else "no exception"
        return replace(failure, expected=f"raises {parts['error']}", actual=actual)
    if "type" in parts:
        return replace(failure, expected=f"type {parts['type']}", actual=parts["actual"])
    if failure.exception == "ComparisonFailure":  # JUnit 4 brackets the part that differs.
        parts = {key: re.sub(r"\[(.*)]", r"\1", text, count=1) for key, text in parts.items()}
    return replace(failure, expected=parts["expected"], actual=parts["actual"])
