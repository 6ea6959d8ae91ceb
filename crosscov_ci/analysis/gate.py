"""Red or green."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import Gates
from crosscov_ci.report.compared import share_compared
from crosscov_ci.report.model import (
    Counter,
    Finding,
    GroupReport,
    ImplementationReport,
    Kind,
    Note,
    Status,
    Verdict,
)
from crosscov_ci.report.words import listing, percent


def verdict(groups: Sequence[GroupReport], fail_on: FailOn) -> Verdict:
    if any(group.problems for group in groups):
        return Verdict.ERROR
    gating = (_gates(finding, fail_on) for group in groups for finding in group.findings)
    is_breached = fail_on is not FailOn.NEVER and any(group.breaches for group in groups)
    return Verdict.FAIL if is_breached or any(gating) else Verdict.PASS


def with_breaches(group: GroupReport) -> GroupReport:
    breaches = [
        text for item in group.implementations for text in _breaches(item, group.rules.gates)
    ]
    share, least = share_compared([group]), group.rules.gates.min_compared
    if least is not None and group.cells and share.percent < Fraction(str(least)):
        figure = percent(Counter(covered=share.compared, total=share.total))
        breaches.append(
            f"only {figure} of {share.kind} tests were compared, and {least:g}% must be"
        )
    notes = list(group.notes)
    exempt = [item.name for item in group.implementations if item.digest and not item.coverage]
    if exempt and replace(group.rules.gates, min_compared=None) != Gates():
        text = f"The gates do not apply to {listing(exempt)}, whose coverage cannot be measured."
        notes.append(Note(text=text))
    return group.model_copy(update={"breaches": breaches, "notes": notes})


def _breaches(item: ImplementationReport, gates: Gates) -> Iterator[str]:
    for measure, least in (("statements", gates.min_statements), ("branches", gates.min_branches)):
        now: Counter | None = getattr(item.coverage.all, measure) if item.coverage else None
        before: Counter | None = (
            getattr(item.base_coverage.all, measure) if item.base_coverage else None
        )
        if now and least is not None and _share(now) < Fraction(str(least)):
            yield f"{item.name} has {percent(now)} of its {measure} covered, and needs {least:g}%"
        drop = gates.max_drop
        if (
            now
            and before
            and drop is not None
            and _share(before) - _share(now) > Fraction(str(drop))
        ):
            change = f"from {percent(before)} to {percent(now)}"
            yield f"{item.name}'s covered {measure} fell {change}, by more than {drop:g} points"


def _share(counter: Counter) -> Fraction:
    return Fraction(100 * counter.covered, counter.total) if counter.total else Fraction(100)


def _gates(finding: Finding, fail_on: FailOn) -> bool:
    match fail_on:
        case FailOn.NEW:
            return finding.status is Status.NEW
        case FailOn.ANY:
            return finding.is_open
        case FailOn.MISSING_FUNCTIONALITY:
            return finding.is_open and finding.kind is Kind.MISSING_FUNCTIONALITY
        case FailOn.NEVER:
            return False
