"""Choose what a reader sees first: a few failures from each finding, and the alerts."""

from dataclasses import dataclass
from itertools import chain, zip_longest

from crosscov_ci.report.model import FailingTest, Finding, GroupReport, Kind, Report, Status
from crosscov_ci.report.words import listing
from crosscov_ci.results import function_of


@dataclass(frozen=True)
class Failure:
    """A newly failing test, which also stands for its other parameters in the same finding."""

    group: GroupReport
    finding: Finding
    test: FailingTest
    times: int


@dataclass(frozen=True)
class Alert:
    group: GroupReport
    findings: list[Finding]
    """One finding, or all those about names that one target lacks."""

    @property
    def tests(self) -> int:
        return sum(len(finding.tests) for finding in self.findings)

    def summary(self, most_names: int = 12) -> str:
        first = self.findings[0]
        if len(self.findings) == 1:
            return first.summary
        names = (f"`{finding.lacks}`" for finding in self.findings)
        return f"{first.target} has no {listing(names, most_names)}"


def with_status(report: Report, status: Status) -> list[tuple[GroupReport, Finding]]:
    return [
        (g, finding) for g in report.groups for finding in g.findings if finding.status is status
    ]


def new_failures(report: Report) -> list[Failure]:
    """Every finding's first test, then every finding's second, so that a cut loses the least."""
    columns = []
    for group, finding in with_status(report, Status.NEW):
        functions: dict[tuple[str, str], list[FailingTest]] = {}
        for test in finding.tests:
            if test.new:
                functions.setdefault((test.suite, function_of(test.id)), []).append(test)
        columns.append([Failure(group, finding, same[0], len(same)) for same in functions.values()])
    return list(filter(None, chain.from_iterable(zip_longest(*columns))))


def alerts(report: Report) -> list[Alert]:
    merged: dict[object, Alert] = {}
    for group, finding in with_status(report, Status.NEW):
        if finding.kind is Kind.MISSING_FUNCTIONALITY:
            key = (group.name, finding.target) if finding.lacks else id(finding)
            merged.setdefault(key, Alert(group, [])).findings.append(finding)
    return list(merged.values())
