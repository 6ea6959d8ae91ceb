"""Judge each target's common cell beside the others', as it has no donor to be judged by."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from crosscov_ci.manifest.model import COMMON
from crosscov_ci.report.words import listing
from crosscov_ci.results import Matrix, Outcome, Result, function_of, holds, without_a_value

Tests = Mapping[str, Result]


def settle_common_row(matrix: Matrix) -> Matrix:
    cells = {cell: run for cell, run in matrix.cells.items() if cell.suite == COMMON}
    row = _completed({cell.target: run.tests for cell, run in cells.items()})
    for target, test in list(_bystanders(row)):
        if matrix.programs[target].coverage:
            row[target][test.id] = test
    settled = {cell: replace(run, tests=row[cell.target]) for cell, run in cells.items()}
    return replace(matrix, cells={**matrix.cells, **settled})


def _completed(row: Mapping[str, Tests]) -> dict[str, dict[str, Result]]:
    """Add the tests that a target lost with their file, or with one of their parameters."""
    everywhere = dict.fromkeys(test for tests in row.values() for test in tests)
    variants = {target: _variants(tests) for target, tests in row.items()}
    completed = {}
    for target, tests in row.items():
        found = completed[target] = dict(tests)
        failing = [test for test in tests.values() if test.outcome.failing]
        for test in (test for test in everywhere if test not in tests):
            function = function_of(test)
            if loss := next((item for item in failing if holds(item.id, test)), None):
                found.pop(loss.id, None)
                found[test] = replace(loss, id=test)
            elif function in variants[target] and any(
                test in theirs.get(function, ()) and variants[target][function] < theirs[function]
                for theirs in variants.values()
            ):
                found[test] = without_a_value(test, target)
    return completed


def _variants(tests: Tests) -> dict[str, set[str]]:
    """pytest skips one stand-in for a function that has no parameters left."""
    found: dict[str, set[str]] = {}
    for test in tests.values():
        ids = found.setdefault(function_of(test.id), set())
        if not (test.outcome is Outcome.SKIPPED and "empty parameter set" in test.message):
            ids.add(test.id)
    return found


def _bystanders(row: Mapping[str, Tests]) -> Iterator[tuple[str, Result]]:
    """A suite may name every sibling, and then one's fault fails it in one way on them all."""
    failures: dict[tuple[str, str], list[tuple[str, Result]]] = {}
    executed = set()
    for target, tests in row.items():
        for test in tests.values():
            if test.covered:
                executed.add((target, function_of(test.id)))
            if test.outcome in (Outcome.FAILED, Outcome.ERROR):
                failures.setdefault((function_of(test.id), test.message), []).append((target, test))
    for (function, _), same in failures.items():
        culprits = [target for target, test in same if test.covered]
        for target, test in same if culprits and len(dict(same)) == len(row) else ():
            # A test counts as reaching its target if that so much as supplies another's parameter.
            if not test.covered and (not test.reached or (target, function) in executed):
                message = f"never reaches {target}, and fails in {listing(culprits)}"
                yield target, Result(test.id, Outcome.PRIVATE, message, test.seconds)
