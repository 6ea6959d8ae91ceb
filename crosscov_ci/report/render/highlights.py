"""Choose what a reader sees first: a few failures from each finding, and the alerts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, chain, zip_longest

from crosscov_ci.model.test_ids import function_of
from crosscov_ci.report.model import (
    Confidence,
    FailingTest,
    Finding,
    GroupReport,
    Kind,
    Report,
    Status,
)
from crosscov_ci.report.words import listing

_ORDER = list(Confidence)
_LONGEST_ENTRY = 1500


@dataclass(frozen=True)
class FailureRow:
    """One row for `times` similar new failures, such as the parameters of one test."""

    group: GroupReport
    finding: Finding
    test: FailingTest
    times: int
    targets: list[str]


@dataclass(frozen=True)
class Alert:
    """Findings shown as one: a target's missing names, or those where one donor is the odd one."""

    group: GroupReport
    findings: list[Finding]

    @property
    def finding(self) -> Finding:
        return self.findings[0]

    @property
    def targets(self) -> list[str]:
        return list(dict.fromkeys(finding.target for finding in self.findings))

    @property
    def tests(self) -> int:
        return len({(test.suite, test.id) for finding in self.findings for test in finding.tests})

    @property
    def example(self) -> FailingTest:
        return max(self.finding.tests, key=lambda test: test.new)

    def summary(self) -> str:
        who = f"{listing(self.targets)} {'has' if len(self.targets) == 1 else 'have'}"
        if self.finding.is_missing_name:
            return f"{who} no {_names(finding.lacks or '' for finding in self.findings)}"
        if len(self.targets) == 1:
            return self.finding.summary
        if self.finding.kind is Kind.MISSING_FUNCTIONALITY:
            return who + self.finding.summary.removeprefix(f"{self.finding.target} has")
        test = function_of(self.example.id)
        return f"{self.finding.odd_one} disagrees with all of its siblings in `{test}`"

    def acceptance(self) -> str:
        entries = "\n".join(finding.accept or "" for finding in self.findings).splitlines()
        sizes = accumulate(map(len, entries))
        shown = [entry for entry, size in zip(entries, sizes, strict=True) if size < _LONGEST_ENTRY]
        if shown != entries:
            shown.append("# and the rest from `accept` in report.json")
        return "\n".join(shown)


def with_status(report: Report, status: Status) -> list[tuple[GroupReport, Finding]]:
    return [
        (g, finding) for g in report.groups for finding in g.findings if finding.status is status
    ]


def causes(report: Report, status: Status) -> list[Alert]:
    """Merge the findings with this status into alerts, the most confident first."""
    merged: dict[object, Alert] = {}
    for group, finding in with_status(report, status):
        key: object = id(finding)
        if finding.is_missing_name:
            key = finding.odd_one, finding.odd_one or finding.target
        elif finding.odd_one and not finding.lacks:
            key = finding.tests[0].suite, finding.tests[0].id
        alert = merged.setdefault((group.name, finding.is_missing_name, key), Alert(group, []))
        alert.findings.append(finding)
    return sorted(
        merged.values(), key=lambda alert: (_ORDER.index(alert.finding.confidence), -alert.tests)
    )


def alerts(report: Report) -> list[Alert]:
    new = causes(report, Status.NEW)
    return [item for item in new if item.finding.kind is Kind.MISSING_FUNCTIONALITY]


def new_failures(report: Report) -> list[FailureRow]:
    """Each cause's first test, then each one's second, so a truncated list shows most causes."""
    columns = []
    for cause in causes(report, Status.NEW):
        rows: dict[object, list[tuple[Finding, FailingTest]]] = {}
        for finding in cause.findings:
            for test in filter(lambda test: test.new, finding.tests):
                is_one_row = finding.is_missing_name and len(cause.findings) > 3
                key = None if is_one_row else (test.suite, function_of(test.id))
                rows.setdefault(key, []).append((finding, test))
        column = []
        for same in rows.values():
            targets = list(dict.fromkeys(finding.target for finding, _ in same))
            column.append(FailureRow(cause.group, *same[0], len(same), targets))
        columns.append(column)
    return list(filter(None, chain.from_iterable(zip_longest(*columns))))


def _names(lacking: Iterable[str], most: int = 12) -> str:
    """List missing names, merging parameters: `dumps(indent=, sort=)` and `load`."""
    calls: dict[str, dict[str, None]] = {}
    for name in lacking:
        found = re.fullmatch(r"(.*)\((\w+=)\)", name)
        calls.setdefault(found[1] if found else name, {}).update({found[2]: None} if found else {})
    return listing(
        (f"`{name}({', '.join(keys)})`" if keys else f"`{name}`" for name, keys in calls.items()),
        most,
    )
