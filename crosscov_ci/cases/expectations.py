"""Check a target's answers against what a case expects, as a test framework would."""

import hashlib
from collections.abc import Collection
from dataclasses import replace

from crosscov_ci.cases.answers import drop_uncompared, show_answer, show_call, show_calls
from crosscov_ci.cases.difference import first_difference
from crosscov_ci.cases.equality import same
from crosscov_ci.model.cases import Answer, Case, Step
from crosscov_ci.model.facts import Ending, Facts, Failure, Phase
from crosscov_ci.model.values import show


def check_case(case: Case, facts: Facts, compared: Collection[str]) -> Facts:
    """Fail `facts` if an answer is wrong. A worker reports a pass if it could make the calls."""
    fingerprint = hashlib.sha256(ascii(case.steps).encode()).hexdigest()[:12]
    facts = replace(drop_uncompared(facts, compared), fingerprint=fingerprint)
    if facts.ending is not Ending.PASSED:
        return facts
    if case.is_for_vote:
        return replace(facts, message=show_calls(case), tolerance=case.steps[-1].tolerance)
    for step, answer in zip(case.steps, facts.answers or (), strict=False):
        if mismatch := _mismatch(step, answer):
            where, expected, actual = mismatch
            place = f"at {where}, " if where else ""
            failure = Failure(
                Phase.BODY,
                exception=None,
                message=f"{show_call(step)}: {place}expected {expected}, got {actual}",
                where=where,
                expected=expected,
                actual=actual,
                wording=bool(step.expect.get("raises")) and "raises" in answer,
            )
            return replace(facts, ending=Ending.FAILED, failures=(failure,), answers=None)
    return replace(facts, answers=None)


def _mismatch(step: Step, answer: Answer) -> tuple[str | None, str, str] | None:
    """Where it differs, and the expected and the actual result there. None if they match."""
    expect, wanted = step.expect, step.expect.get("raises", False)
    if wanted:
        expected = "raises an error" if wanted is True else f"raises {wanted}"
        is_met = "raises" in answer and (wanted is True or wanted in answer["raises"])
        return None if is_met else (None, expected, show_answer(answer))
    if "raises" in answer:
        return (
            None,
            show(expect["returns"]) if "returns" in expect else "no error",
            show_answer(answer),
        )
    if "returns" in expect and not same(expect["returns"], answer["returns"], step.tolerance):
        return first_difference(expect["returns"], answer["returns"], step.tolerance)
    after = answer.get("after", step.args)
    if "after" in expect and not same(expect["after"], after, step.tolerance):
        return None, f"arguments {show(expect['after'])}", f"arguments {show(after)}"
    return None
