"""Decide the cases that have no expectation, by what most siblings answer."""

from dataclasses import replace

from crosscov_ci.analysis.acceptance import TIE, entry_for_tie
from crosscov_ci.analysis.findings import finding_id
from crosscov_ci.cases.judge import agree, into_camps, show_answers
from crosscov_ci.report.model import NOBODY, Confidence, FailingTest, Finding, Kind, Status
from crosscov_ci.report.words import listing, quote
from crosscov_ci.results import Cell, Matrix, Outcome, Result

Camp = dict[str, Result]
"""Siblings that give one answer."""


def decide_votes(matrix: Matrix) -> tuple[Matrix, list[Finding]]:
    """Return the matrix with each minority failed, and a finding for each tie."""
    ballots: dict[tuple[str, str], Camp] = {}
    for cell, run in matrix.cells.items():
        for test in run.tests.values():
            if test.answers is not None and test.outcome is Outcome.PASSED:
                ballots.setdefault((cell.suite, test.id), {})[cell.target] = test
    changes: dict[Cell, dict[str, Result]] = {}
    ties = []
    for (suite, test_id), voters in ballots.items():
        camps = sorted(into_camps(voters, _agree), key=len, reverse=True)
        is_tie = len(camps) > 1 and len(camps[0]) == len(camps[1])
        if is_tie:
            ties.append(_tie(matrix, suite, camps))
        for camp in camps:
            for name, result in camp.items():
                if is_tie:
                    result = replace(
                        result, outcome=Outcome.SKIPPED, message="the siblings' vote is tied"
                    )
                elif camp is not camps[0]:
                    expected, actual = _answer(camps[0]), _answer(camp)
                    message = f"{result.message}: {listing(camps[0])} gave {expected}, not {actual}"
                    result = replace(
                        result,
                        outcome=Outcome.FAILED,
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


def answers_in(message: str) -> set[str]:
    """What a tie's message says was answered, whoever it was that answered."""
    return {side.partition(": ")[2] for side in message.split("; ")}


def _agree(first: Result, second: Result) -> bool:
    return agree(first.answers or (), second.answers or (), second.tolerance)


def _answer(camp: Camp) -> str:
    return show_answers(next(iter(camp.values())).answers or ())


def _tie(matrix: Matrix, suite: str, camps: list[Camp]) -> Finding:
    test = next(iter(camps[0].values()))
    sides = "; ".join(f"{listing(camp)}: {_answer(camp)}" for camp in camps)
    rule = next((rule for rule in matrix.group.accepted if rule.covers(TIE, suite, test.id)), None)
    return Finding(
        id=finding_id(matrix.group.name, suite, test.fingerprint),
        kind=Kind.DIVERGENCE,
        target=NOBODY,
        status=Status.ACCEPTED if rule else Status.NEW,
        confidence=Confidence.HIGH,
        summary=f"The siblings disagree about {quote(test.message)}, with no majority",
        reason=rule.reason if rule else None,
        tests=[FailingTest(suite=suite, id=test.id, message=sides)],
        accept=None if rule else entry_for_tie(suite, test.id),
    )
