"""Red or green."""

from collections.abc import Sequence

from crosscov_ci.manifest.model import FailOn
from crosscov_ci.report.model import Finding, GroupReport, Kind, Status, Verdict


def verdict(groups: Sequence[GroupReport], fail_on: FailOn) -> Verdict:
    if any(group.problems for group in groups):
        return Verdict.ERROR
    gating = (_gates(finding, fail_on) for group in groups for finding in group.findings)
    return Verdict.FAIL if any(gating) else Verdict.PASS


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
