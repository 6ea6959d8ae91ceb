"""The report as JUnit XML, with one test suite for each cell."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from junitparser import Error, Failure, Skipped, TestCase, TestSuite

from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report.model import NOBODY, GroupReport, Report, ResultReport, Status
from crosscov_ci.report.render.tables import without_most_passes
from crosscov_ci.report.words import problem_subject

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def render_junit(report: Report) -> bytes:
    """A suite at a time, because the whole tree of a large matrix would not fit in memory."""
    parts, totals = [], Counter[str]()
    for suite in (suite for group in report.groups for suite in _suites(group)):
        totals.update(
            tests=suite.tests, failures=suite.failures, errors=suite.errors, skipped=suite.skipped
        )
        parts.append(bytes(suite.tostring()))
    counts = " ".join(f'{name}="{number}"' for name, number in totals.items())
    opening = f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="crosscov" {counts}>'
    return b"\n".join([opening.encode(), *parts, b"</testsuites>\n"])


def _suites(group: GroupReport) -> Iterator[TestSuite]:
    statuses = {
        (test.suite, finding.target, test.id): finding.status
        for finding in group.findings
        for test in finding.tests
    }
    for cell in group.cells:
        name = _clean(f"{group.name}: {cell.suite} on {cell.target}")
        yield _suite(
            name,
            [
                _case(
                    name,
                    test,
                    statuses.get((cell.suite, cell.target, test.id))
                    or statuses.get((cell.suite, NOBODY, test.id)),
                )
                for test in _listed(cell.tests)
            ],
        )
    for problem in group.problems:
        case = TestCase("measured", _clean(problem_subject(group, problem)))
        case.result = [Error(_clean(problem.message), "not measured")]
        yield _suite(_clean(f"{group.name}: {problem_subject(group, problem)}"), [case])


def _listed(tests: Sequence[ResultReport]) -> list[ResultReport]:
    """The passes that are not listed stand as one test."""
    shown, rest = without_most_passes(tests)
    summary = ResultReport(f"{rest:,} more tests", Outcome.PASSED)
    return shown + [summary] * bool(rest)


def _suite(name: str, cases: list[TestCase]) -> TestSuite:
    suite = TestSuite(name)
    suite.add_testcases(cases)
    return suite


def _case(suite: str, test: ResultReport, status: Status | None) -> TestCase:
    """Only open findings are failures, so that a JUnit viewer agrees with crosscov."""
    case = TestCase(_clean(test.id), suite, test.seconds)
    message = _clean(test.message)
    if status in (Status.NEW, Status.KNOWN):
        is_failure = test.outcome in (Outcome.FAILED, Outcome.UNSUPPORTED)
        case.result = [(Failure if is_failure else Error)(message, test.outcome.value)]
    elif test.outcome is not Outcome.PASSED:
        why = test.outcome.value
        if test.outcome.failing:
            why = "accepted" if status else "does not pass on its donor"
        case.result = [Skipped(f"{why}: {message}", test.outcome.value)]
    return case


def _clean(text: str) -> str:
    return _NOT_XML.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
