"""Decide the cases that have no expectation, by the reference or by what most siblings answer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from crosscov_ci.analysis.outcomes.symptoms import stable
from crosscov_ci.cases.answers import agree, are_whole, group_by_answer, show_answers
from crosscov_ci.cases.difference import first_difference
from crosscov_ci.cases.equality import same
from crosscov_ci.model.cases import Answer
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.model.symptoms import Symptom
from crosscov_ci.report.words import listing

Side = dict[str, Result]
"""Siblings that give one answer."""


class Tie(NamedTuple):
    suite: str
    sides: list[Side]


def decide_votes(matrix: Matrix) -> tuple[Matrix, list[Tie]]:
    """Return the matrix with each minority failed, and the votes that have no majority."""
    changes: dict[Cell, dict[str, Result]] = {}
    ties, reference = [], matrix.group.reference
    for (suite, test_id), voters in _ballots(matrix):
        sides = group_by_answer(voters, _agree)
        sides.sort(key=lambda side: (reference in side, len(side)), reverse=True)
        if reference not in voters and len(sides) > 1 and len(sides[0]) == len(sides[1]):
            ties.append(Tie(suite, sides))
            tied = Reason.TIED_VOTE
            changed = {
                name: replace(item, reason=tied, message=tied.template)
                for name, item in voters.items()
            }
        else:
            changed = {
                name: _lost(item, sides[0], reference)
                for side in sides[1:]
                for name, item in side.items()
            } | _not_compared_whole(sides[0] if sides else {})
        for name, result in changed.items():
            changes.setdefault(Cell(suite, name), {})[test_id] = result
    cells = {
        cell: replace(run, tests={**run.tests, **changes[cell]}) if cell in changes else run
        for cell, run in matrix.cells.items()
    }
    return replace(matrix, cells=cells), ties


def _ballots(matrix: Matrix) -> Iterator[tuple[tuple[str, str], Side]]:
    """By suite and test, the siblings' results; unless they all gave the very same values."""
    rows: dict[str, dict[str, Mapping[str, Result]]] = {}
    for cell, run in matrix.cells.items():
        rows.setdefault(cell.suite, {})[cell.target] = run.tests
    for suite, row in rows.items():
        first: dict[str, Sequence[Answer]] = {}
        contested = {
            id: None
            for tests in row.values()
            for id, test in tests.items()
            if test.answers is not None and first.setdefault(id, test.answers) is not test.answers
        }
        contested |= {id: None for id, same in first.items() if not are_whole(same, same)}
        for id in filter(contested.__contains__, first):
            results = ((name, tests[id]) for name, tests in row.items() if id in tests)
            yield (
                (suite, id),
                {
                    name: test
                    for name, test in results
                    if test.answers is not None and test.outcome is Outcome.PASSED
                },
            )


def _not_compared_whole(winners: Side) -> Side:
    """Those that agree with no other sibling on all of their answer, but only on a part."""
    reason = Reason.NOT_COMPARABLE
    return {
        name: replace(item, reason=reason, message=reason.template)
        for name, item in winners.items()
        if not any(
            are_whole(item.answers or (), other.answers or ())
            for other in winners.values()
            if other is not item or len(winners) == 1
        )
    }


def _lost(result: Result, winners: Side, reference: str | None) -> Result:
    where, expected, actual = _difference(next(iter(winners.values())), result)
    who = f"the reference, {reference}," if reference in winners else listing(winners)
    place = f"at {where}, " if where else ""
    return replace(
        result,
        reason=Reason.DIFFERS_FROM_REFERENCE if reference in winners else Reason.OUTVOTED,
        message=f"{result.message}: {place}{who} gave {expected}, not {actual}",
        expected=expected,
        actual=actual,
        where=where,
        symptoms=(Symptom(actual=stable(actual, repr(result.answers))),),
    )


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
