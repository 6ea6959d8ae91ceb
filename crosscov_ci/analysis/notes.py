"""Remarks on a group that are not findings: above all, on what was not compared."""

from collections import Counter
from collections.abc import Iterator

from crosscov_ci.analysis.doubts import doubts
from crosscov_ci.analysis.findings.acceptance import TIE, accepting_entries
from crosscov_ci.analysis.findings.spelling import own_names
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason
from crosscov_ci.report.model import Finding, Note
from crosscov_ci.report.words import count, listing


def notes_on(matrix: Matrix, findings: list[Finding]) -> Iterator[Note]:
    yield from _uncompared_cells(matrix)
    yield from _back_ends_that_ran_alike(matrix)
    yield from (Note(text=text) for item in matrix.programs.values() for text in item.notes)
    yield from (Note(text=text) for text in matrix.notes)
    yield from _stale_acceptances(matrix, findings)
    yield from doubts(matrix)
    yield from _flaky_tests(matrix)
    yield from _failures_of_skipped_tests(matrix)
    yield from _unportable_tests(matrix)
    yield from _names_to_bind(matrix, findings)
    yield from _tests_that_ran_a_sibling(matrix)


def _uncompared_cells(matrix: Matrix) -> Iterator[Note]:
    if len(matrix.group.implementations) == 1:
        yield Note(text="There is only one implementation, so nothing was crossed.", warning=True)
    idle: dict[str, list[str]] = {}
    for cell, run in matrix.cells.items():
        is_compared = any(
            test.outcome.is_compared or test.reason is Reason.TIED_VOTE
            for test in run.tests.values()
        )
        if cell.suite != cell.target and not is_compared:
            idle.setdefault(cell.suite, []).append(cell.target)
    for suite, targets in idle.items():
        text = f"None of {suite}'s tests checks {listing(targets)}: all are private or skipped."
        yield Note(text=text, warning=True)


def _back_ends_that_ran_alike(matrix: Matrix) -> Iterator[Note]:
    """If a switch chooses nothing, as when it is misspelt, one back end is compared with itself."""

    def lines_run(target: str) -> dict[tuple[str, str], int]:
        return {
            (cell.suite, test.id): test.covered
            for cell, run in matrix.cells.items()
            if cell.target == target
            for test in run.tests.values()
            if test.covered
        }

    for name in matrix.programs:
        for other in matrix.other_back_ends(name):
            if name < other and lines_run(name) == lines_run(other) != {}:
                text = f"{name} and {other} ran the same lines in every test"
                yield Note(text=f"{text}, so they may be one back end.", warning=True)


def _stale_acceptances(matrix: Matrix, findings: list[Finding]) -> Iterator[Note]:
    in_use = [rule for cell in matrix.cells for rule in accepting_entries(matrix, cell).values()]
    for rule in matrix.group.accepted if not matrix.problems else ():
        if rule not in in_use and not any(
            rule.covers(f.target or TIE, test.suite, test.id, f.lacks)
            for f in findings
            for test in f.tests
        ):
            globs = listing(f"`{glob}`" for glob in (*rule.tests, *rule.lacks))
            entry = f"The `accepted` entry for {globs} on {rule.target}"
            yield Note(text=f"{entry} is stale: nothing that it matches fails.")


def _flaky_tests(matrix: Matrix) -> Iterator[Note]:
    flaky = [
        f"`{test.id}` on {cell.target}"
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if test.outcome is Outcome.FLAKY
    ]
    if flaky:
        yield Note(
            text=f"{count(len(flaky), 'flaky test')} did not count: {listing(flaky)}.", warning=True
        )


def _failures_of_skipped_tests(matrix: Matrix) -> Iterator[Note]:
    """They are no finding, and unlike a test that fails on its donor they cause none there."""
    failing = [
        f"`{test.id}` on {cell.target}"
        for cell, run in matrix.cells.items()
        if cell.is_cross and run.has_failure
        for test in run.tests.values()
        if test.outcome.failing
        and (on_donor := matrix.cells[Cell(cell.suite, cell.suite)].tests.get(test.id))
        and on_donor.outcome is Outcome.SKIPPED
        and not matrix.is_evidence(cell, test.id)
    ]
    if failing:
        text = f"{count(len(failing), 'failure')} did not count, as the donor skips the test"
        yield Note(text=f"{text}: {listing(failing)}.", warning=True)


def _unportable_tests(matrix: Matrix) -> Iterator[Note]:
    reasons = {
        (cell.suite, test.id): test.detail
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if test.reason.is_language_barrier
    }
    if reasons:
        commonest = "; ".join(
            f"{reason} ({n})" for reason, n in Counter(reasons.values()).most_common(3)
        )
        yield Note(
            text=f"{count(len(reasons), 'test')} could not cross to another language: {commonest}."
        )


def _names_to_bind(matrix: Matrix, findings: list[Finding]) -> Iterator[Note]:
    tests = {
        (test.suite, test.id)
        for item in findings
        if item.lacks and item.is_open
        if not item.is_missing_name
        or item.lacks.endswith("=)")
        or own_names(matrix, item.target, item.lacks)
        for test in item.tests
    }
    if tests:
        text = "`crosscov bind` looks for other names or signatures that would let"
        yield Note(text=f"{text} {count(len(tests), 'more test')} run.")


def _tests_that_ran_a_sibling(matrix: Matrix) -> Iterator[Note]:
    found = [
        (cell.target, test)
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if test.reason is Reason.RUNS_SIBLING
    ]
    if found:
        tests = count(len({test.id for _, test in found}), "test")
        targets, first = listing(dict.fromkeys(target for target, _ in found)), found[0][1]
        text = f"{tests} did not check {targets}: `{first.id}` {first.message}."
        yield Note(text=text, warning=True)
