"""When each open finding first appeared.

A finding is followed by its tests, because its id changes with the code that explains it.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, select, tuple_
from sqlalchemy.orm import Session

from crosscov_ci.report import words
from crosscov_ci.report.model import Finding, GroupReport, Report, Verdict
from crosscov_ci.report.render.escape import printable
from crosscov_ci.service.tables import Run

_MOST_FINDINGS = 500
_MOST_TESTS = 50


class OpenFinding(NamedTuple):
    summary: str
    marks: list[str]
    """Short digests of its id and its tests. Findings that share one are the same."""


class Appearance(NamedTuple):
    summary: str
    run: Run
    is_oldest_run: bool
    """Then it may have appeared before the service's records begin."""


def open_findings(report: Report) -> list[tuple[GroupReport, Finding]]:
    found = ((group, finding) for group in report.groups for finding in group.findings)
    return [(group, finding) for group, finding in found if finding.is_open][:_MOST_FINDINGS]


def encode_findings(report: Report) -> str | None:
    """A run with an error says nothing about whether a finding was gone."""
    if report.verdict is Verdict.ERROR:
        return None
    return json.dumps(
        [
            OpenFinding(printable(words.shorten(finding.summary, 300)), _marks(group, finding))
            for group, finding in open_findings(report)
        ]
    )


def appearances(session: Session, run: Run) -> list[Appearance]:
    """For each finding of `run`, or of the last run before it that measured everything."""
    own_branch = Run.is_history.is_(True) if run.is_history else Run.branch == run.branch
    number, findings = next(_runs_until(session, run, own_branch), (0, []))
    starts = _starts(findings, _runs_until(session, run, own_branch))
    if not run.is_history:  # It may have come from the default branch.
        starts |= _starts(findings, _runs_until(session, run, Run.is_history.is_(True)))
    return [
        Appearance(finding.summary, session.get_one(Run, first), is_oldest and run.is_history)
        for index, finding in enumerate(findings)
        for first, is_oldest in [starts.get(index, (number, False))]
    ]


def _starts(
    findings: Sequence[OpenFinding], runs: Iterator[tuple[int, list[OpenFinding]]]
) -> dict[int, tuple[int, bool]]:
    """By a finding's index, the earliest of the unbroken row of `runs` that have it."""
    followed = {index: set(finding.marks) for index, finding in enumerate(findings)}
    firsts: dict[int, int] = {}
    for number, earlier in runs:
        present = {mark for finding in earlier for mark in finding.marks}
        followed = {index: marks for index, marks in followed.items() if marks & present}
        if not followed:
            break
        firsts |= dict.fromkeys(followed, number)
    return {index: (number, index in followed) for index, number in firsts.items()}


def _runs_until(
    session: Session, last: Run, condition: ColumnElement[bool]
) -> Iterator[tuple[int, list[OpenFinding]]]:
    """The id and findings of each run in a series, from the newest back."""
    query = (
        select(Run.id, Run.findings)
        .filter_by(repository_id=last.repository_id, series=last.series)
        .where(condition, Run.findings.is_not(None))
        .where(tuple_(Run.created, Run.id) <= (last.created, last.id))
        .order_by(Run.created.desc(), Run.id.desc())
    )
    with session.execute(query, execution_options={"yield_per": 100}) as rows:
        for number, text in rows:
            yield number, [OpenFinding(*item) for item in json.loads(text or "[]")]


def _marks(group: GroupReport, finding: Finding) -> list[str]:
    def digest(*parts: str) -> str:
        return hashlib.sha256(ascii((group.name, finding.target, parts)).encode()).hexdigest()[:12]

    tests = sorted(digest(test.suite, test.id) for test in finding.tests)[:_MOST_TESTS]
    return [digest(finding.id), *tests] if finding.id else tests
