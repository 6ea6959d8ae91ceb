"""A test that expects an error passes with any. Find those that got theirs for a wrong reason."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from crosscov_ci.analysis.outcomes.judge import overruled
from crosscov_ci.model.facts import Refusal
from crosscov_ci.model.goals import bits, union
from crosscov_ci.model.matrix import Cell, Matrix, Program
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.model.source import RAISES
from crosscov_ci.model.symptoms import Symptom


def settle_refusals(matrix: Matrix) -> Matrix:
    on_purpose: dict[tuple[str, str], list[Refusal]] = {}
    for cell, run in matrix.cells.items():
        for test in run.tests.values():
            if test.refusals and test.reason is Reason.PASSED:
                on_purpose.setdefault((cell.suite, test.id), []).extend(test.refusals)
    cells = dict(matrix.cells)
    for cell, run in matrix.cells.items():
        changed = {
            test.id: failed
            for test in (run.tests.values() if on_purpose else ())
            if test.refusals and test.answers is None
            if (failed := unless_accidental(test, on_purpose.get((cell.suite, test.id), ()), cell))
            is not test
        }
        if run.has_failure and cell.suite != cell.target:
            for test in _refused_anyway(matrix, cell, run.tests):
                changed.setdefault(test.id, overruled(test, Reason.REFUSES_EVERYTHING, cell))
        if changed:
            cells[cell] = replace(run, tests={**run.tests, **changed})
    return replace(matrix, cells=cells)


def unless_accidental(test: Result, siblings: Iterable[Refusal], cell: Cell) -> Result:
    """Fail a passing test whose error was an accident, where a sibling raises one on purpose."""
    siblings = list(siblings)
    for ours in test.refusals if test.reason is Reason.PASSED else ():
        theirs = [item for item in siblings if item.function == ours.function]
        deliberate = [item for item in theirs if item.is_deliberate]
        if not ours.is_deliberate and deliberate and not any(map(ours.agrees_with, deliberate)):
            expected, actual = f"raises {deliberate[0].error}", f"raises {ours.error}"
            return replace(
                overruled(test, Reason.ACCIDENTAL_ERROR, cell, ours.error),
                expected=expected,
                actual=actual,
                symptoms=(Symptom(exception=ours.error, actual=actual),),
            )
    return test


def _refused_anyway(matrix: Matrix, cell: Cell, tests: Mapping[str, Result]) -> Iterator[Result]:
    """The passing tests of a function that refused all of the suite's valid calls too."""
    passing = [test for test in tests.values() if test.outcome is Outcome.PASSED]
    valid = [
        test for test in tests.values() if test.was_refused and matrix.is_evidence(cell, test.id)
    ]
    answered = {function for test in tests.values() for function in test.answered}
    refusing = {item.function for test in valid for item in test.refusals} - answered
    yield from (t for t in passing if any(item.function in refusing for item in t.refusals))
    # Within a language nothing sees the calls. But a refusal takes the same path whatever it is of.
    paths = {test.covered for test in valid if not test.refusals}
    for path in paths:
        function = _functions_that_raise(matrix.programs[cell.target], path)
        entering = [test for test in passing if test.covered & function]
        entering = [test for test in entering if not test.refusals]
        if all(test.covered in paths for test in entering):
            yield from (test for test in entering if test.covered == path)


def _functions_that_raise(program: Program, covered: int) -> int:
    """The goals of the functions in which a line that raises an error was executed."""
    goals = program.coverage.goals if program.coverage else ()
    raising = {
        (goal.file, source.function_at(goal.line))
        for goal in map(goals.__getitem__, bits(covered))
        if (source := program.sources.get(goal.file)) and RAISES.search(source.line(goal.line))
    }
    return union(
        1 << bit
        for file, function in raising
        for bit, goal in enumerate(goals)
        if function and goal.file == file and goal.line in function.lines
    )
