"""Compare what a target answered with what a case expects.

An answer to a step has `returns` or `raises`, and `after` if the call changed its arguments.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from crosscov_ci.cases.model import Case, Step, Value
from crosscov_ci.cases.values import same, show
from crosscov_ci.results import Outcome, Result

Answer = Mapping[str, Value]


def judge(case: Case, result: Result, also: Collection[str]) -> Result:
    """`result` is from the runner: passed, with its answers, if the calls could be made at all."""
    fingerprint = hashlib.sha256(ascii(case.steps).encode()).hexdigest()[:12]
    result = replace(comparable(result, also), fingerprint=fingerprint)
    if result.outcome is not Outcome.PASSED:
        return result
    answers = result.answers or ()
    if case.is_for_vote:
        return replace(result, message=show_calls(case), tolerance=case.steps[-1].tolerance)
    for step, answer in zip(case.steps, answers, strict=False):
        if mismatch := _mismatch(step, answer):
            expected, actual = mismatch
            message = f"{show_call(step)}: expected {expected}, got {actual}"
            is_wording = bool(step.expect.get("raises")) and "raises" in answer
            return replace(
                result,
                outcome=Outcome.FAILED,
                message=message,
                expected=expected,
                actual=actual,
                wording=is_wording,
                answers=None,
            )
    return replace(result, answers=None)


def comparable(result: Result, also: Collection[str]) -> Result:
    """Keep an error's type, and what was printed, only if the group compares them."""
    unwanted = {"error", "output"}.difference(also)
    for answer in result.answers or ():
        for key in unwanted:
            answer.pop(key, None)
    return result


def agree(first: Sequence[Answer], second: Sequence[Answer], tolerance: float) -> bool:
    """Errors agree whatever they say, because no two implementations word them alike."""
    return len(first) == len(second) and all(map(partial(_agree, tolerance), first, second))


def _agree(tolerance: float, one: Answer, other: Answer) -> bool:
    if any(one[key] != other[key] for key in ("error", "output") if key in one and key in other):
        return False
    if "raises" in one or "raises" in other:
        return "raises" in one and "raises" in other
    return all(same(one.get(key), other.get(key), tolerance) for key in ("returns", "after"))


def into_camps(
    results: Mapping[str, Result], alike: Callable[[Result, Result], bool]
) -> list[dict[str, Result]]:
    """Siblings that give one answer, each compared with the first of its camp."""
    camps: list[dict[str, Result]] = []
    for name, result in results.items():
        camp = next((camp for camp in camps if alike(next(iter(camp.values())), result)), None)
        if camp is None:
            camps.append(camp := {})
        camp[name] = result
    return camps


def show_answers(answers: Sequence[Answer]) -> str:
    return ", then ".join(map(show_answer, answers[1:] or answers))


def show_answer(answer: Answer) -> str:
    if "raises" in answer:
        return f"raises {answer['raises']}".encode(errors="backslashreplace").decode()
    changed = f" and arguments {show(answer['after'])}" if "after" in answer else ""
    printed = f" and prints {show(answer['output'])}" if answer.get("output") else ""
    return show(answer.get("returns")) + changed + printed


def show_call(step: Step) -> str:
    return f"{'new ' * step.is_new}{step.name}({show(step.args)[1:].removesuffix(']')})"


def show_calls(case: Case) -> str:
    return "; ".join(map(show_call, case.steps))[:300]


def _mismatch(step: Step, answer: Answer) -> tuple[str, str] | None:
    expect, wanted = step.expect, step.expect.get("raises", False)
    if wanted:
        expected = "raises an error" if wanted is True else f"raises {wanted}"
        if "raises" not in answer:
            return expected, show_answer(answer)
        return (
            None
            if wanted is True or wanted in answer["raises"]
            else (expected, show_answer(answer))
        )
    if "raises" in answer:
        return show(expect["returns"]) if "returns" in expect else "no error", show_answer(answer)
    if "returns" in expect and not same(expect["returns"], answer["returns"], step.tolerance):
        return show(expect["returns"]), show(answer["returns"])
    after = answer.get("after", step.args)
    if "after" in expect and not same(expect["after"], after, step.tolerance):
        return f"arguments {show(expect['after'])}", f"arguments {show(after)}"
    return None
