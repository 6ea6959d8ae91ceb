"""The report as JUnit XML, with one test suite for each cell."""

import re

from junitparser import Error, Failure, JUnitXml, Skipped, TestCase, TestSuite

from crosscov_ci.report.model import GroupReport, Report, ResultReport, Status
from crosscov_ci.report.words import problem_subject
from crosscov_ci.results import Outcome

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def render_junit(report: Report) -> bytes:
    xml = JUnitXml("crosscov")
    for group in report.groups:
        for suite in _suites(group):
            xml.add_testsuite(suite)
    xml.update_statistics()
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + bytes(xml.tostring())


def _suites(group: GroupReport) -> list[TestSuite]:
    statuses = {
        (test.suite, finding.target, test.id): finding.status
        for finding in group.findings
        for test in finding.tests
    }
    suites = []
    for cell in group.cells:
        name = _clean(f"{group.name}: {cell.suite} on {cell.target}")
        suites.append(TestSuite(name))
        suites[-1].add_testcases(
            [
                _case(name, test, statuses.get((cell.suite, cell.target, test.id)))
                for test in cell.tests
            ]
        )
    for problem in group.problems:
        case = TestCase("measured", _clean(problem_subject(group, problem)))
        case.result = [Error(_clean(problem.message), "not measured")]
        suites.append(TestSuite(_clean(f"{group.name}: {problem_subject(group, problem)}")))
        suites[-1].add_testcase(case)
    return suites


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
