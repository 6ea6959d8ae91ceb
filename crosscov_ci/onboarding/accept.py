"""`crosscov accept`: write the findings that a repository has now into its manifest."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from crosscov_ci.manifest.edit import add_accepted
from crosscov_ci.report.model import GroupReport, Report
from crosscov_ci.report.words import count, problems


def accept_findings(report: Report, manifest: Path, reason: str) -> Iterator[str]:
    """Yields the lines to print."""
    findings = [finding for finding in report.findings() if finding.is_open]
    yield from (finding.summary for finding in findings)
    entries = {group.name: list(_entries(group, reason)) for group in report.groups}
    if findings:
        add_accepted(manifest, {name: items for name, items in entries.items() if items})
        yield f"Accepted {count(len(findings), 'finding')} in {manifest}."
        yield "Delete an entry once it is mended; a report says when one is stale."
    else:
        yield "There is no finding to accept."
    for group in report.groups:
        for subject, message in problems(group):
            yield f"Could not measure {subject}, which cannot be accepted: {message}"
        yield from (f"A gate still fails: {breach}." for breach in group.breaches)


def _entries(group: GroupReport, reason: str) -> Iterator[dict[str, Any]]:
    """They name each failing test, since a glob would accept tomorrow's failures too."""
    for finding in (finding for finding in group.findings if finding.is_open):
        (offered, *_) = yaml.safe_load(finding.accept or "[{}]")
        if "lacks" in offered:
            yield offered | {"reason": reason}
            continue
        for suite in dict.fromkeys(test.suite for test in finding.tests):
            tests = [test.id for test in finding.tests if test.suite == suite]
            yield {"target": offered["target"], "suite": suite, "tests": tests, "reason": reason}
