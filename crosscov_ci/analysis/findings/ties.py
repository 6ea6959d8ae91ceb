"""Turn a vote with no majority into a finding that has no target."""

from crosscov_ci.analysis.findings.acceptance import TIE, accepted_entry_for_tie
from crosscov_ci.analysis.findings.finder import finding_id
from crosscov_ci.analysis.outcomes.votes import Tie, answer_of
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.model.outcomes import Reason
from crosscov_ci.report.model import NOBODY, Confidence, FailingTest, Finding, Kind, Status
from crosscov_ci.report.words import listing, quote


def answers_in(message: str) -> set[str]:
    """The answers in a tie's message, without who gave them. A stored base has only the message."""
    return {side.partition(": ")[2] for side in message.split("; ")}


def tie_finding(matrix: Matrix, tie: Tie) -> Finding:
    suite, sides = tie
    test = next(iter(sides[0].values()))
    summary = "; ".join(f"{listing(side)}: {answer_of(side)}" for side in sides)
    rule = next((rule for rule in matrix.group.accepted if rule.covers(TIE, suite, test.id)), None)
    return Finding(
        id=finding_id(matrix.group.name, suite, test.fingerprint),
        kind=Kind.DIVERGENCE,
        target=NOBODY,
        status=Status.ACCEPTED if rule else Status.NEW,
        confidence=Confidence.MEDIUM,
        summary=f"The siblings disagree about {quote(test.message)}, with no majority",
        reason=rule.reason if rule else None,
        tests=[FailingTest(suite=suite, id=test.id, reason=Reason.TIED_VOTE, message=summary)],
        accept=None if rule else accepted_entry_for_tie(suite, test.id),
    )
