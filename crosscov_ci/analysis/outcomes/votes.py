"""Decide the cases that have no expectation, by what most siblings answer."""

from dataclasses import replace
from typing import NamedTuple

from crosscov_ci.cases.answers import agree, group_by_answer, show_answers
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.report.words import listing

Side = dict[str, Result]
"""Siblings that give one answer."""


class Tie(NamedTuple):
    suite: str
    sides: list[Side]


def decide_votes(matrix: Matrix) -> tuple[Matrix, list[Tie]]:
    """Return the matrix with each minority failed, and the votes that have no majority."""
    ballots: dict[tuple[str, str], Side] = {}
    for cell, run in matrix.cells.items():
        for test in run.tests.values():
            if test.answers is not None and test.outcome is Outcome.PASSED:
                ballots.setdefault((cell.suite, test.id), {})[cell.target] = test
    changes: dict[Cell, dict[str, Result]] = {}
    ties = []
    for (suite, test_id), voters in ballots.items():
        sides = sorted(group_by_answer(voters, _agree), key=len, reverse=True)
        is_tie = len(sides) > 1 and len(sides[0]) == len(sides[1])
        if is_tie:
            ties.append(Tie(suite, sides))
        for side in sides:
            for name, result in side.items():
                if is_tie:
                    result = replace(
                        result, reason=Reason.TIED_VOTE, message=Reason.TIED_VOTE.template
                    )
                elif side is not sides[0]:
                    expected, actual = answer_of(sides[0]), answer_of(side)
                    message = f"{result.message}: {listing(sides[0])} gave {expected}, not {actual}"
                    result = replace(
                        result,
                        reason=Reason.OUTVOTED,
                        message=message,
                        expected=expected,
                        actual=actual,
                    )
                changes.setdefault(Cell(suite, name), {})[test_id] = result
    cells = {
        cell: replace(run, tests={**run.tests, **changes[cell]}) if cell in changes else run
        for cell, run in matrix.cells.items()
    }
    return replace(matrix, cells=cells), ties


def _agree(first: Result, second: Result) -> bool:
    return agree(first.answers or (), second.answers or (), second.tolerance)


def answer_of(side: Side) -> str:
    return show_answers(next(iter(side.values())).answers or ())
