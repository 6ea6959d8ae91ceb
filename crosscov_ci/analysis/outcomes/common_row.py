"""Compare the common suite's cells with each other, as that suite has no donor to go by."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from crosscov_ci.analysis.outcomes.extension_tests import only_asks_for_back_end, selects_back_end
from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.model.test_ids import function_of, lies_in
from crosscov_ci.report.words import listing

Tests = Mapping[str, Result]


def reconcile_common_row(matrix: Matrix) -> Matrix:
    cells = {cell: run for cell, run in matrix.cells.items() if cell.suite == COMMON}
    ids = [run.tests.keys() for run in cells.values()]
    is_uniform = all(each == ids[0] for each in ids)
    if is_uniform and not any(run.has_failure for run in cells.values()):
        return matrix
    fallbacks = {
        cell.target: [
            name
            for name in matrix.extensions_of_fallback(cell.target)
            if Cell(COMMON, name) in cells
        ]
        for cell in cells
    }
    row = _completed({cell.target: run.tests for cell, run in cells.items()}, fallbacks)
    for target, test in list(_failing_in_siblings(row)):
        if matrix.programs[target].coverage:
            row[target][test.id] = test
    for target, name in list(_asking_for_extension(matrix, fallbacks, row)):
        row[target][name] = judge(Facts(name, Ending.ASKED_FOR_EXTENSION), Cell(COMMON, target))
    settled = {cell: replace(run, tests=row[cell.target]) for cell, run in cells.items()}
    return replace(matrix, cells={**matrix.cells, **settled})


def _completed(
    row: Mapping[str, Tests], fallbacks: Mapping[str, list[str]]
) -> dict[str, dict[str, Result]]:
    """Add the tests that a target lost with their file or a parameter, or that it never had.

    `fallbacks` has, for a target that does without its extension, the siblings that use that.
    """
    everywhere = dict.fromkeys(test for tests in row.values() for test in tests)
    variants = {target: _variants(tests) for target, tests in row.items()}
    passing = {
        test.id
        for tests in row.values()
        for test in tests.values()
        if test.outcome is Outcome.PASSED
    }
    completed = {}
    for target, tests in row.items():
        found = completed[target] = dict(tests)
        failing = [test for test in tests.values() if test.outcome.failing]
        not_run = [test.id for test in tests.values() if not test.outcome.is_compared]
        for test in (test for test in everywhere if test not in tests):
            function = function_of(test)
            if container := next((item for item in failing if lies_in(test, item.id)), None):
                found.pop(container.id, None)
                found[test] = replace(container, id=test)
            elif function in variants[target] and any(
                test in theirs.get(function, ()) and variants[target][function] < theirs[function]
                for theirs in variants.values()
            ):
                is_for_another = any(
                    selects_back_end(variants[target][function], tests, row[extension])
                    for extension in fallbacks[target]
                )
                ending = Ending.NOT_DEFINED if is_for_another else Ending.PARAMETER_ABSENT
                found[test] = judge(Facts(test, ending), Cell(COMMON, target))
            elif (
                test in passing
                and function not in variants[target]
                and not any(lies_in(test, container) for container in not_run)
            ):
                found[test] = judge(Facts(test, Ending.NOT_DEFINED), Cell(COMMON, target))
    return completed


def _asking_for_extension(
    matrix: Matrix, fallbacks: Mapping[str, list[str]], row: Mapping[str, Tests]
) -> Iterator[tuple[str, str]]:
    """Each fallback, with the tests that it fails only because it is the fallback."""
    for target, extensions in fallbacks.items():
        for extension in extensions:
            cells = [matrix.cells[Cell(COMMON, name)] for name in (target, extension)]
            for test in row[target].values():
                if only_asks_for_back_end(test, matrix.programs[target], *cells):
                    yield target, test.id


def _variants(tests: Tests) -> dict[str, set[str]]:
    """The ids of each function's tests."""
    found: dict[str, set[str]] = {}
    for test in tests.values():
        ids = found.setdefault(function_of(test.id), set())
        if test.reason is not Reason.NO_PARAMETERS:
            ids.add(test.id)
    return found


def _failing_in_siblings(row: Mapping[str, Tests]) -> Iterator[tuple[str, Result]]:
    """Tests that fail on a target only because they call a faulty sibling by name:

        @pytest.mark.parametrize("parse", [old.parse, new.parse])
        def test_it(parse): ...

    If `new` is wrong, this fails in the same way in every cell. It counts only on the targets in
    which it executed a line.
    """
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
                facts = Facts(
                    test.id, Ending.FAILED_IN_SIBLING, listing(culprits), seconds=test.seconds
                )
                yield target, judge(facts, Cell(COMMON, target))
