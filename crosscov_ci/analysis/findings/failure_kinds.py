"""What failing tests say by themselves: an error of another type, or a missing package."""

import re
from collections.abc import Sequence

from crosscov_ci.analysis.findings.spectrum import FailedTest
from crosscov_ci.model.goals import bits
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.outcomes import Result
from crosscov_ci.model.source import RAISES

_NOT_INSTALLED = re.compile(
    r"(?:ModuleNotFoundError: No module named|Error: Cannot find (?:module|package)) '([\w@][^']*)'"
)


def error_types(result: Result) -> tuple[str | None, str | None]:
    """The error that a test expected, and the one that it got."""
    found = (re.match(r"raises ([\w$]+)", text or "") for text in (result.expected, result.actual))
    expected, actual = (item and item[1] for item in found)
    return expected, actual


def missing_package(result: Result) -> str | None:
    """What the test could not import, if that is how it failed."""
    found = _NOT_INSTALLED.match(result.message)
    return found[1] if found else None


def raises_on_purpose(program: Program, result: Result) -> bool:
    """Whether the test executed a line that raises an error."""
    goals = (
        (program.coverage.goals[bit] for bit in bits(result.covered)) if program.coverage else ()
    )
    return any(
        goal.file in program.sources and RAISES.search(program.sources[goal.file].line(goal.line))
        for goal in goals
    )


def shared_accident(program: Program, failures: Sequence[FailedTest]) -> str | None:
    """The error that all of the tests got, word for word, if the program did not mean to raise it.

    Such an error names what went wrong, so its tests have one cause wherever they went before.
    """
    errors = {item.result.actual for item in failures}
    error = errors.pop() or ""
    is_accident = not any(raises_on_purpose(program, item.result) for item in failures)
    has_text = re.match(r"raises (?!\w*Assertion)[\w$]+: \S", error)
    return error if has_text and is_accident and not errors else None
