"""Compare a group with its base: what is new, what is known, what is fixed, and what changed."""

from collections.abc import Iterator

from crosscov_ci.analysis.comparison.renames import Renames
from crosscov_ci.analysis.comparison.rulings import fails_as_before
from crosscov_ci.analysis.comparison.weakened_gates import weakened_gates
from crosscov_ci.analysis.findings.ties import answers_in
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report.compared import share_compared
from crosscov_ci.report.model import (
    NOBODY,
    Change,
    FailingTest,
    Finding,
    GroupReport,
    Kind,
    Note,
    ResultReport,
    Status,
)
from crosscov_ci.report.words import count, listing

Execution = tuple[str, str, str]
"""A target, a suite and a test."""


def compare(
    head: GroupReport, base: GroupReport, renames: Renames, lost: list[Finding]
) -> GroupReport:
    """`lost` are the findings of the kind `lost-evidence`."""
    failures = [finding for finding in base.findings if finding.kind is not Kind.LOST_EVIDENCE]
    comparison = _Comparison(head, base.model_copy(update={"findings": failures}), renames, lost)
    return head.model_copy(
        update={
            "implementations": [
                item.model_copy(update={"base_coverage": before.coverage})
                if (before := comparison.before.get(item.name))
                else item
                for item in head.implementations
            ],
            "findings": [*map(comparison.with_status, head.findings), *lost, *comparison.fixed()],
            "notes": [*head.notes, *comparison.notes()],
        }
    )


class _Comparison:
    def __init__(
        self, head: GroupReport, base: GroupReport, renames: Renames, lost: list[Finding]
    ) -> None:
        self._head, self._base, self._renames = head, base, renames
        earlier = {item.name: item for item in base.implementations}
        self.before = {name: earlier[old] for name, old in self._renames.implementations.items()}
        self._digests = {item.name: item.digest for item in head.implementations}
        self._outcomes_now, self._outcomes_before = _outcomes(head), _outcomes(base)
        self._statuses_now, self._statuses_before = (
            _statuses([*head.findings, *lost]),
            _statuses(base.findings),
        )
        self._messages_before = {
            (f.target, t.suite, t.id): t.message for f in base.findings for t in f.tests
        }
        self._failing_now, self._failing_before = _failing(head), _failing(base)
        self._cells_now = {(cell.target, cell.suite) for cell in head.cells}

    def with_status(self, finding: Finding) -> Finding:
        if finding.status is Status.ACCEPTED:
            return finding
        changes = [self._change(finding.target, test) for test in finding.tests]
        tests = [
            test.model_copy(update={"new": change is not None, "change": change})
            for test, change in zip(finding.tests, changes, strict=True)
        ]
        status = Status.NEW if any(changes) else Status.KNOWN
        return finding.model_copy(update={"status": status, "tests": tests})

    def fixed(self) -> Iterator[Finding]:
        """A finding is fixed when its tests pass, not when they have gone."""
        for finding in self._base.findings:
            later = [self._later(finding.target, test.suite, test.id) for test in finding.tests]
            targets = [later[0][0]] if finding.target else list(self._digests)
            outcomes = {
                self._outcomes_now.get((target, suite, test))
                for _, suite, test in later
                for target in targets
            }
            if finding.is_open and outcomes == {Outcome.PASSED}:
                tests = [
                    FailingTest(suite=suite, id=test, outcome=Outcome.PASSED, new=False)
                    for _, suite, test in later
                ]
                yield finding.model_copy(
                    update={"status": Status.FIXED, "target": later[0][0], "tests": tests}
                )

    def notes(self) -> Iterator[Note]:
        yield from weakened_gates(self._head, self._base, self._renames.implementations)
        yield from self._implementation_notes()
        yield from self._test_notes()
        yield from self._silenced_notes()
        now, before = share_compared([self._head]), share_compared([self._base])
        if now.percent < before.percent and not self._head.problems:
            text = f"This change lowers the share of tests that are compared: {now}, against"
            yield Note(
                text=f"{text} {before.compared:,} of {before.total:,} at the base.", warning=True
            )

    def _change(self, target: str, test: FailingTest) -> Change | None:
        """None if the test was already a finding on this target."""
        if target == NOBODY:
            tie = (NOBODY, *self._renames.earlier(test.suite, test.id))
            was_open = self._statuses_before.get(tie) in (Status.NEW, Status.KNOWN)
            is_same = was_open and answers_in(self._messages_before[tie]) == answers_in(
                test.message
            )
            return None if is_same else Change.ANSWERS_CHANGED
        before = self.before.get(target)
        if before is None:
            return Change.TARGET_NEW
        suite, old_id = self._renames.earlier(test.suite, test.id)
        status = self._statuses_before.get((before.name, suite, old_id))
        was_edited = self._renames.was_edited(test.suite, test.id)
        if status:
            now = self._failing_now[target, test.suite, test.id]
            then = self._failing_before.get((before.name, suite, old_id))
            if not (then and fails_as_before(now, then)):
                return Change.TEST_CHANGED if was_edited else Change.FAILS_DIFFERENTLY
            return Change.NO_LONGER_ACCEPTED if status is Status.ACCEPTED else None
        outcome = self._outcomes_before.get((before.name, suite, old_id))
        has_changed = before.digest != self._digests[target]
        if outcome is None:
            if any(p.implementation in (before.name, suite) for p in self._base.problems):
                return Change.NOT_MEASURED
            # A file that no longer loads is reported under its own name.
            held = (
                id for id in self._renames.base_tests.get(suite, ()) if id.startswith(f"{old_id}::")
            )
            return Change.TARGET_CHANGED if has_changed and any(held) else Change.TEST_NEW
        if outcome.failing:
            return Change.DONOR_FIXED
        if has_changed:
            return Change.TARGET_CHANGED
        if was_edited:
            return Change.TEST_CHANGED
        return Change.SURROUNDINGS if outcome is Outcome.PASSED else Change.NOT_MEASURED

    def _later(self, target: str, suite: str, test: str) -> Execution:
        return (self._renames.later_name(target) or "", *self._renames.later(suite, test))

    def _implementation_notes(self) -> Iterator[Note]:
        pairs = self._renames.implementations
        if added := [name for name in self._digests if name not in pairs]:
            yield Note(text=f"Added since the base: {listing(added, 6)}.")
        for name, old in pairs.items():
            if name != old:
                yield Note(text=f"{old} was renamed to {name}.")
        names_before = (item.name for item in self._base.implementations)
        if removed := [name for name in names_before if name not in pairs.values()]:
            yield Note(text=f"Removed since the base: {listing(removed, 6)}.", warning=True)
        if broken := [problem.implementation or self._base.name for problem in self._base.problems]:
            yield Note(
                text=f"The base could not measure {listing(broken)}, so nothing there is known."
            )

    def _test_notes(self) -> Iterator[Note]:
        renames = self._renames
        for suite, old in {COMMON: COMMON, **renames.implementations}.items():
            if any(problem.implementation == suite for problem in self._head.problems):
                continue
            now, before = renames.head_tests.get(suite, {}), renames.base_tests.get(old, {})
            kept = {
                test: renames.tests[suite, test][1]
                for test in now
                if (suite, test) in renames.tests
            }
            changes = {
                "added": len(now) - len(kept),
                "removed": len(before) - len(kept),
                "renamed": sum(new != earlier for new, earlier in kept.items()),
            }
            if parts := [f"{count(n, 'test')} {what}" for what, n in changes.items() if n]:
                whose = "The common" if suite == COMMON else f"{suite}'s"
                yield Note(text=f"{whose} suite: {', '.join(parts)}.", warning=not now)

    def _silenced_notes(self) -> Iterator[Note]:
        """Tests that said something at the base and say nothing now must not pass for good news."""
        failed: dict[str, list[str]] = {}
        passed: dict[str, list[str]] = {}
        broken: dict[str, list[str]] = {}
        for execution, outcome in self._outcomes_before.items():
            later = target, suite, test = self._later(*execution)
            now = self._outcomes_now.get(later)
            is_measured = (target, suite) in self._cells_now or not self._head.problems
            if (NOBODY, suite, test) in self._statuses_now:
                continue
            if (
                not target
                or not is_measured
                or later in self._statuses_now
                or now is Outcome.PASSED
            ):
                continue
            if self._statuses_before.get(execution) in (Status.NEW, Status.KNOWN):
                failed.setdefault(target, []).append(f"`{test or execution[2]}` ({_fate(now)})")
            elif outcome is Outcome.PASSED and not (now and now.failing):
                passed.setdefault(target, []).append(f"`{test or execution[2]}` ({_fate(now)})")
            elif outcome is Outcome.PASSED and now and now.failing:
                _, donor, old_id = execution
                # If it has only now begun to fail on its donor, that is a new finding there.
                if (donor, donor, old_id) in self._statuses_before:
                    broken.setdefault(target, []).append(f"`{test}`")
        for target, tests in broken.items():
            text = f"{target} now fails {count(len(tests), 'test')} that it passed"
            why = "That is no finding while the donor fails too"
            yield Note(text=f"{text}: {listing(tests)}. {why}.", warning=True)
        for target, tests in failed.items():
            text = f"{count(len(tests), 'test')} that failed on {target} went quiet without passing"
            yield Note(text=f"{text}: {listing(tests)}.", warning=True)
        for target, tests in passed.items():
            text = f"{target} is no longer checked by {count(len(tests), 'test')} that passed on it"
            yield Note(text=f"{text}: {listing(tests)}.", warning=True)


def _fate(outcome: Outcome | None) -> str:
    if outcome is None:
        return "removed"
    return "now fails on its donor too" if outcome.failing else f"now {outcome}"


def _outcomes(group: GroupReport) -> dict[Execution, Outcome]:
    return {(c.target, c.suite, test.id): test.outcome for c in group.cells for test in c.tests}


def _failing(group: GroupReport) -> dict[Execution, ResultReport]:
    tests = ((cell, test) for cell in group.cells for test in cell.tests if test.outcome.failing)
    return {(cell.target, cell.suite, test.id): test for cell, test in tests}


def _statuses(findings: list[Finding]) -> dict[Execution, Status]:
    return {
        (finding.target, test.suite, test.id): finding.status
        for finding in findings
        if finding.status is not Status.FIXED
        for test in finding.tests
    }
