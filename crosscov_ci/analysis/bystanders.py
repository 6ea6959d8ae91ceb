"""A common suite may name every sibling, and then one's fault fails it on them all."""

from dataclasses import replace

from crosscov_ci.manifest.model import COMMON
from crosscov_ci.report.words import listing
from crosscov_ci.results import Matrix, Outcome, Result, function_of


def excuse_bystanders(matrix: Matrix) -> Matrix:
    """A failure that is the same on every target belongs to those whose code it ran."""
    row = {cell: run for cell, run in matrix.cells.items() if cell.suite == COMMON}
    failures: dict[tuple[str, str], list[tuple[str, Result]]] = {}
    for cell, run in row.items():
        for test in run.tests.values():
            if test.outcome in (Outcome.FAILED, Outcome.ERROR):
                key = function_of(test.id), test.message
                failures.setdefault(key, []).append((cell.target, test))
    excused: dict[str, dict[str, Result]] = {cell.target: {} for cell in row}
    for same in failures.values():
        culprits = [target for target, test in same if test.covered]
        if culprits and len(dict(same)) == len(row):
            for target, test in same:
                if matrix.programs[target].coverage and _passes_by(test):
                    message = f"never reaches {target}, and fails in {listing(culprits)}"
                    excused[target][test.id] = Result(
                        test.id, Outcome.PRIVATE, message, test.seconds
                    )
    changed = {c: replace(run, tests={**run.tests, **excused[c.target]}) for c, run in row.items()}
    return replace(matrix, cells={**matrix.cells, **changed})


def _passes_by(test: Result) -> bool:
    """A test counts as reaching its target if that so much as supplies another's parameter."""
    return not test.covered and not (test.reached and test.id == function_of(test.id))
