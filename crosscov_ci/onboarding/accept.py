"""`crosscov accept`: write the findings that a repository has now into its manifest."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crosscov_ci.analysis.findings.acceptance import TIE, as_stored, narrowest_glob
from crosscov_ci.manifest.edit import add_accepted
from crosscov_ci.model.manifest import matches
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report.model import GroupReport, Report
from crosscov_ci.report.words import count, listing, problems

_MOST_BYTES = 700_000
"""With symptoms, a manifest of this size is near its limit of 100,000 values."""


def accept_findings(report: Report, manifest: Path, reason: str) -> Iterator[str]:
    """Yields the lines to print."""
    findings = [finding for finding in report.findings() if finding.is_open]
    yield from (finding.summary for finding in findings)
    entries = {group.name: list(_entries(group, reason)) for group in report.groups}
    if len(json.dumps(entries)) + manifest.stat().st_size > _MOST_BYTES:
        for entry in (entry for items in entries.values() for entry in items):
            entry.pop("symptoms", None)
        yield "Warning: there are too many symptoms to store. Only a run with a base checks them."
    if findings:
        add_accepted(manifest, {name: items for name, items in entries.items() if items})
        yield f"Accepted {count(len(findings), 'finding')} in {manifest}."
        yield "Delete an entry once it is mended; a report says when one is stale."
    else:
        yield "There is no finding to accept."
    for group in report.groups:
        if hidden := listing(_also_matched(group, entries[group.name])):
            yield f"Warning: the entries would also hide a later failure of {hidden}."
            yield "Give the accepted tests ids with no `*` or `?`, and accept them again."
        for subject, message in problems(group):
            yield f"Could not measure {subject}, which cannot be accepted: {message}"
        yield from (f"A gate still fails: {breach}." for breach in group.breaches)


def _entries(group: GroupReport, reason: str) -> Iterator[dict[str, Any]]:
    """They name each failing test and how it fails, so as not to accept tomorrow's failures."""
    symptoms = {
        (cell.target, cell.suite, test.id): as_stored(test.symptoms)
        for cell in group.cells
        for test in cell.tests
        if test.symptoms
    }
    for finding in (finding for finding in group.findings if finding.is_open):
        target = finding.target or TIE
        if finding.lacks:
            yield {"target": target, "lacks": finding.lacks, "reason": reason}
            continue
        for suite in dict.fromkeys(test.suite for test in finding.tests):
            tests = [test.id for test in finding.tests if test.suite == suite]
            entry = {"target": target, "suite": suite, "tests": list(map(narrowest_glob, tests))}
            stored = {test: how for test in tests if (how := symptoms.get((target, suite, test)))}
            yield entry | {"reason": reason} | ({"symptoms": stored} if stored else {})


def _also_matched(group: GroupReport, entries: list[dict[str, Any]]) -> Iterator[str]:
    """Passing tests that an entry matches, as an id's own `*` or `?` cannot be escaped."""
    results = {(cell.suite, cell.target): cell.tests for cell in group.cells}
    for entry in entries:
        globs = tuple(glob for glob in entry.get("tests", ()) if "?" in glob)
        for test in results.get((entry["suite"], entry["target"]), ()) if globs else ():
            if test.outcome is Outcome.PASSED and matches(test.id, globs):
                yield f"`{test.id}` on {entry['target']}"
