"""Check a target's answers against what a case expects, as a test framework would."""

import hashlib
from dataclasses import replace

from crosscov_ci.cases.answers import refusal_in, show_answer, show_call, show_calls
from crosscov_ci.cases.difference import first_difference
from crosscov_ci.cases.equality import Comparison
from crosscov_ci.model.cases import Answer, Case, Step
from crosscov_ci.model.facts import Ending, Facts, Failure, Phase, Refusal
from crosscov_ci.model.values import Tag, show, tagged


def check_case(case: Case, facts: Facts) -> Facts:
    """Fail `facts` if an answer is wrong. Only a case for the vote keeps its answers."""
    facts.fingerprint = hashlib.sha256(ascii(case.steps).encode()).hexdigest()[:12]
    if facts.ending is not Ending.PASSED:
        return facts
    steps = list(zip(case.steps, facts.answers or (), strict=False))
    facts.answered = tuple(case.key_of(step) for step, answer in steps if "returns" in answer)
    facts.refusals = tuple(_refusal(case, step, item) for step, item in steps if "raises" in item)
    if case.is_for_vote:
        facts.message, facts.tolerance = show_calls(case), case.steps[-1].tolerance
        for index, (step, answer) in enumerate(steps):
            if not step.is_new and answer.get("returns") == tagged(Tag.OBJECT, index):
                answer["is_opaque"] = True
        return facts
    failures = []
    for index, (step, answer) in enumerate(steps):
        comparison = Comparison(step.tolerance, is_written=True)
        if mismatch := _mismatch(step, answer, comparison):
            where, expected, actual = mismatch
            place = f"at {where}, " if where else ""
            failure = Failure(
                Phase.BODY,
                exception=None,
                message=f"{show_call(step)}: {place}expected {expected}, got {actual}",
                subtest=f"step {index + 1}" * (len(case.steps) > 2),
                step=index,
                statement=index + 1,
                whole=repr([answer.get(key) for key in ("returns", "after")])
                if where or "…" in actual or "after" in step.expect
                else None,
                where=where,
                expected=expected,
                actual=actual,
                wording=isinstance(step.expect.get("raises"), str) and "raises" in answer,
            )
            failures.append(failure)
        elif not comparison.is_whole:
            facts.ending = Ending.NOT_COMPARABLE
    facts.answers = None
    return replace(facts, ending=Ending.FAILED, failures=tuple(failures)) if failures else facts


def _refusal(case: Case, step: Step, answer: Answer) -> Refusal:
    """A case that says which error it wants has no quarrel with how that came about."""
    refusal = refusal_in(answer, case.key_of(step))
    is_named = "role" in step.expect or isinstance(step.expect.get("raises"), str)
    return replace(refusal, is_deliberate=True) if is_named else refusal


def _mismatch(
    step: Step, answer: Answer, comparison: Comparison
) -> tuple[str | None, str, str] | None:
    """Where it differs, and the expected and the actual result there. None if they match."""
    expect, wanted = step.expect, step.expect.get("raises", False)
    if wanted:
        expected = "raises an error" if wanted is True else f"raises {wanted}"
        is_met = "raises" in answer and (wanted is True or wanted in answer["raises"])
        role = expect.get("role")
        if is_met and role and answer.get("role", role) != role:  # A command's error has none.
            return None, f"an error with the role `{role}`", show_answer(answer)
        if not is_met:
            return None, expected, show_answer(answer)
    elif "raises" in answer:
        return (
            None,
            show(expect["returns"]) if "returns" in expect else "no error",
            show_answer(answer),
        )
    elif "returns" in expect and not comparison.same(expect["returns"], answer["returns"]):
        return first_difference(expect["returns"], answer["returns"], step.tolerance)
    after = answer.get("after", answer.get("left", step.args))
    if "after" in expect and not comparison.same(expect["after"], after):
        return None, f"arguments {show(expect['after'])}", f"arguments {show(after)}"
    return None
