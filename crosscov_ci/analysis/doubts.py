"""Warnings about tests that did not count, where the target's own fault may be the reason."""

from collections.abc import Iterator

from crosscov_ci.analysis.findings.acceptance import accepting_entries
from crosscov_ci.model.facts import Phase
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Reason, Result
from crosscov_ci.model.source import whole_word
from crosscov_ci.report.model import Note
from crosscov_ci.report.words import count, listing

_NOT_RUN = (Reason.SKIPPED, Reason.NO_PARAMETERS, Reason.NOT_DEFINED, Reason.OTHER_PARAMETERS)


def doubts(matrix: Matrix) -> Iterator[Note]:
    found: dict[str, list[str]] = {}
    for cell, run in matrix.cells.items():
        for test in (test for test in run.tests.values() if not test.outcome.is_compared):
            if why := _doubt(matrix, cell, test):
                found.setdefault(why, []).append(f"`{test.id}` on {cell.target}")
    for why, tests in found.items():
        text = f"{count(len(tests), 'test')} did not count, as {why}: {listing(tests)}."
        yield Note(text=text, warning=True)
    yield from (Note(text=t, warning=True) for p in matrix.programs.values() for t in p.warnings)
    if tests := list(_accepted_under_another_name(matrix)):
        text = f"{count(len(tests), 'failure')} counted as accepted, for another test that is gone"
        yield Note(text=f"{text}: {listing(tests)}.", warning=True)


def _doubt(matrix: Matrix, cell: Cell, test: Result) -> str | None:
    target = matrix.programs[cell.target]
    if test.reason is Reason.CONTROL_FAILS_EARLIER:
        return "the control fails earlier"
    if test.reason is Reason.CLEANS_UP_INTERNALS:
        return "a `finally` block hides any earlier failure"
    if test.reason is Reason.USES_INTERNALS and test.detail == Phase.LOAD:
        return "a whole file needs an internal while it loads"
    if test.reason is Reason.PATCHES_INTERNALS:
        name = whole_word(test.detail.rpartition(".")[2])
        if any(name.search(source.text) for source in target.sources.values()):
            return "the target has what was patched, and did not use it"
    # The tests of one body of code are meant to tell its back ends apart.
    if test.reason in _NOT_RUN and not (target.is_fallback or matrix.other_back_ends(cell.target)):
        donors = matrix.programs if cell.suite == COMMON else [cell.suite]
        runs = (matrix.cells.get(Cell(cell.suite, name)) for name in donors)
        if any(run and test.id in run.tests and run.passes(test.id) for run in runs):
            return "the suite skips or excuses this target, and not a sibling"
    return None


def _accepted_under_another_name(matrix: Matrix) -> Iterator[str]:
    """A test with another name and another body may only happen to fail alike."""
    for cell, run in matrix.cells.items():
        for name, rule in accepting_entries(matrix, cell).items():
            test = run.tests[name]
            if (
                rule
                and rule.symptoms
                and not rule.covers(cell.target, cell.suite, name, test.lacks)
            ):
                bodies = {item.body for symptoms in rule.symptoms.values() for item in symptoms}
                if test.symptoms and test.symptoms[0].body not in bodies:
                    yield f"`{name}` on {cell.target}"
