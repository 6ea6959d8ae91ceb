"""Choose what a reader sees first: one entry for each cause, and one failing test of each."""

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, zip_longest

from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.test_ids import function_of
from crosscov_ci.report import words
from crosscov_ci.report.model import (
    Confidence,
    Evidence,
    FailingTest,
    Finding,
    GroupReport,
    Kind,
    Report,
    Status,
)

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


@dataclass(frozen=True, eq=False)
class Cause:
    """Findings shown as one: a bug that siblings share, or all the names that one lacks."""

    group: GroupReport
    findings: list[Finding]
    """The most telling first."""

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

    @property
    def cited(self) -> Evidence | None:
        """The lines to show: those that are missing, or else the target's own."""
        finding = self.finding
        is_missing = finding.kind is Kind.MISSING_FUNCTIONALITY or (
            finding.experiment and finding.experiment.kind == "removal"
        )
        return next(
            (
                item
                for item in finding.evidence
                if item.code and (is_missing or item.implementation == finding.target)
            ),
            None,
        )

    def summary(self) -> str:
        first, targets = self.finding, words.listing(self.targets)
        if first.is_missing_name:
            names = _names(finding.lacks or "" for finding in self.findings)
            return f"{targets} {'has' if len(self.targets) == 1 else 'have'} no {names}"
        if len(self.targets) == 1:
            return first.summary
        if first.kind is Kind.MISSING_FUNCTIONALITY:
            return f"{targets} have{first.summary.removeprefix(f'{first.target} has')}"
        test = function_of(self.example.id)
        if first.odd_one:
            return f"{first.odd_one} disagrees with all of its siblings in `{test}`"
        return f"{targets} fail `{test}` in the same way"

    def failure(self) -> str:
        """One failing test, with what it got; and who passes it."""
        test, finding = self.example, self.finding
        whose = "The common test" if test.suite == COMMON else f"{test.suite}'s test"
        if not finding.target:
            return f"{words.shorten(test.message, 300)}."
        if finding.kind is Kind.LOST_EVIDENCE:
            now = f"is now {test.outcome}" + f": {words.quote(test.message)}" * bool(test.message)
            return f"{whose} {words.quote(words.short_name(test))} passed at the base, and {now}."
        what = "needs it" if finding.lacks else f"fails: {words.comparison(test)}"
        more = (
            f" So do {words.count(self.tests - 1, 'more test')}."
            if self.tests > 2
            else " So does 1 more test." * (self.tests - 1)
        )
        why = words.why_now(finding, test)
        parts = [
            f"{whose} {words.quote(words.short_name(test))} {what}.{more}",
            words.sides(finding),
            f"This is new: {why}." * bool(why),
        ]
        return " ".join(filter(None, parts))

    def remedy(self) -> str:
        finding, targets = self.finding, words.listing(self.targets)
        if finding.advice:
            return finding.advice
        if not finding.target:
            return "Decide which answer is right, and change the others."
        if finding.experiment and finding.experiment.kind == "mend":
            return (
                f"Check that edit, and make it in {finding.target}."
                + f" The same may hold for {words.listing(self.targets[1:])}."
                * (len(self.targets) > 1)
            )
        if site := finding.belongs_in:
            return (
                f"Add it to {targets}, probably in `{site.function}` (`{site.file}:{site.line}`)."
            )
        if finding.kind is Kind.MISSING_FUNCTIONALITY:
            return f"Add it to {targets}."
        return f"Change {targets}, or the test if that is what is wrong."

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


def causes(report: Report, status: Status) -> list[Cause]:
    """The findings with this status, merged by cause; the surest first."""
    found: list[Cause] = []
    by_key: dict[Hashable, Cause] = {}
    for group, finding in sorted(with_status(report, status), key=lambda pair: _rank(pair[1])):
        keys = [(group.name, key) for key in _signs_of_cause(finding)]
        cause = next((by_key[key] for key in keys if key in by_key), None)
        if cause is None:
            found.append(cause := Cause(group, []))
        cause.findings.append(finding)
        by_key |= dict.fromkeys(keys, cause)
    return sorted(found, key=lambda cause: (_rank(cause.finding), -cause.tests))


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


def _rank(finding: Finding) -> tuple[bool, int, int]:
    """Other parameters or spellings come last, as they say nothing about behaviour."""
    only_fits_badly = bool(finding.lacks) and not finding.is_missing_name
    return only_fits_badly, _ORDER.index(finding.confidence), list(Kind).index(finding.kind)


def _signs_of_cause(finding: Finding) -> Iterator[Hashable]:
    """Findings that share one of these have one cause."""
    if finding.is_missing_name:
        yield "names", finding.odd_one, finding.odd_one or finding.target
        return
    if finding.kind is Kind.LOST_EVIDENCE:
        return
    if finding.odd_one and not finding.lacks:
        yield "odd one", finding.tests[0].suite, finding.tests[0].id
    if finding.target:
        # Siblings have errors of their own, so all of those count as one answer.
        yield "answers", frozenset((test.suite, test.id, _answer(test)) for test in finding.tests)
    if found := finding.experiment:
        yield (
            "edit",
            found.implementation,
            finding.evidence[0].file if finding.evidence else "",
            found.diff,
        )


def _answer(test: FailingTest) -> str:
    actual = test.actual or test.outcome
    return "raises" if actual.startswith("raises ") else actual


def _names(lacking: Iterable[str], most: int = 12) -> str:
    """List missing names, merging parameters: `dumps(indent=, sort=)` and `load`."""
    calls: dict[str, dict[str, None]] = {}
    for name in lacking:
        found = re.fullmatch(r"(.*)\((\w+=)\)", name)
        calls.setdefault(found[1] if found else name, {}).update({found[2]: None} if found else {})
    return words.listing(
        (f"`{name}({', '.join(keys)})`" if keys else f"`{name}`" for name, keys in calls.items()),
        most,
    )
