"""Find the tests that passed at the base, and that a change to their target has silenced."""

from collections.abc import Iterator

from crosscov_ci.analysis.comparison.code_changes import has_changed_under, was_renamed
from crosscov_ci.analysis.comparison.renames import Renames
from crosscov_ci.analysis.findings.acceptance import narrowest_glob, yaml_line
from crosscov_ci.analysis.findings.finder import finding_id
from crosscov_ci.model.manifest import Acceptance
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.model.test_ids import function_of
from crosscov_ci.report.model import (
    Change,
    Confidence,
    FailingTest,
    Finding,
    GroupReport,
    Kind,
    Status,
)
from crosscov_ci.report.words import count

_HAS_ITS_OWN_REPORT = (Reason.LISTED_PRIVATE, Reason.TIED_VOTE)
_NEEDS_AN_INTERNAL = (Reason.USES_INTERNALS, Reason.REFLECTS)


def lost_evidence(
    head: Matrix, base: GroupReport, at_base: Matrix | None, renames: Renames
) -> Iterator[Finding]:
    """`at_base` is None if the base is a stored report, which has no coverage for each test."""
    passed = {
        (cell.target, cell.suite, test.id)
        for cell in base.cells
        for test in cell.tests
        if test.outcome is Outcome.PASSED
    }
    digests = {item.name: item.digest for item in base.implementations}
    lost: dict[tuple[str, Acceptance | None], list[FailingTest]] = {}
    for cell, run in head.cells.items():
        name, now = renames.implementations.get(cell.target, ""), head.programs[cell.target]
        for test in run.tests.values() if digests.get(name) != now.digest else ():
            if test.outcome.is_compared or test.reason in _HAS_ITS_OWN_REPORT:
                continue
            suite, old_id = renames.earlier(cell.suite, test.id)
            if (name, suite, old_id) not in passed or renames.was_edited(cell.suite, test.id):
                continue
            if at_base:
                is_lost = _was_silenced(test, head, cell.target, at_base, Cell(suite, name), old_id)
            else:
                is_lost = test.reason not in _NEEDS_AN_INTERNAL
            if is_lost:
                rules = (
                    r for r in head.group.accepted if r.covers(cell.target, cell.suite, test.id)
                )
                rule = next((rule for rule in rules if test.id not in rule.symptoms), None)
                lost.setdefault((cell.target, rule), []).append(_as_failing(cell.suite, test))
    return (_finding(head, target, rule, tests) for (target, rule), tests in lost.items())


def _was_silenced(
    test: Result, head: Matrix, target: str, base: Matrix, cell: Cell, old_id: str
) -> bool:
    before, now, run = base.programs[cell.target], head.programs[target], base.cells[cell]
    covered = run.tests[old_id].covered if old_id in run.tests else 0
    is_renamed = test.reason in _NEEDS_AN_INTERNAL and was_renamed(
        test.blocked_by or "", before, now
    )
    return not is_renamed and has_changed_under(covered, run.loaded, before, now)


def _as_failing(suite: str, test: Result) -> FailingTest:
    return FailingTest(
        suite=suite,
        id=test.id,
        outcome=test.outcome,
        reason=test.reason,
        message=test.message,
        change=Change.TARGET_CHANGED,
    )


def _finding(
    head: Matrix, target: str, rule: Acceptance | None, tests: list[FailingTest]
) -> Finding:
    kind, functions = Kind.LOST_EVIDENCE, {function_of(test.id) for test in tests}
    entries = (
        yaml_line(
            target=target,
            suite=suite,
            tests=[narrowest_glob(t.id) for t in tests if t.suite == suite],
        )
        for suite in dict.fromkeys(test.suite for test in tests)
    )
    return Finding(
        id=finding_id(head.group.name, target, kind.value, min(functions)),
        kind=kind,
        target=target,
        status=Status.ACCEPTED if rule else Status.NEW,
        confidence=Confidence.MEDIUM,
        summary=f"This change to {target} silences {count(len(tests), 'test')} that passed on it",
        reason=rule.reason if rule else None,
        reasons=["The tests are unchanged, and the code that they used is not."],
        advice=f"Check that {target} still does this. If the test is out of date, edit it.",
        tests=tests,
        accept=None if rule else "\n".join(entries),
    )
