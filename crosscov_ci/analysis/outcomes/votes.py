"""Decide the cases that have no expectation, by what most siblings answer."""

from dataclasses import replace
from typing import NamedTuple

from crosscov_ci.cases.answers import agree, group_by_answer, show_answers
from crosscov_ci.cases.difference import first_difference
from crosscov_ci.cases.equality import same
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
                    where, expected, actual = _difference(next(iter(sides[0].values())), result)
                    winners = f"at {where}, " * bool(where) + listing(sides[0])
                    message = f"{result.message}: {winners} gave {expected}, not {actual}"
                    result = replace(
                        result,
                        reason=Reason.OUTVOTED,
                        message=message,
                        expected=expected,
                        actual=actual,
                        where=where,
                    )
                changes.setdefault(Cell(suite, name), {})[test_id] = result
    cells = {
        cell: replace(run, tests={**run.tests, **changes[cell]}) if cell in changes else run
        for cell, run in matrix.cells.items()
    }
    return replace(matrix, cells=cells), ties


def _agree(first: Result, second: Result) -> bool:
    return agree(first.answers or (), second.answers or (), second.tolerance)


def _difference(right: Result, wrong: Result) -> tuple[str | None, str, str]:
    theirs, ours = right.answers or (), wrong.answers or ()
    for one, other in zip(theirs, ours, strict=False):
        if (
            "returns" in one
            and "returns" in other
            and not same(one["returns"], other["returns"], wrong.tolerance)
        ):
            found = first_difference(one["returns"], other["returns"], wrong.tolerance)
            if found[0]:
                return found
    return None, show_answers(theirs), show_answers(ours)


def answer_of(side: Side) -> str:
    return show_answers(next(iter(side.values())).answers or ())
