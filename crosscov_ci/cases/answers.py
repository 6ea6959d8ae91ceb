"""Compare siblings' answers with each other, and show them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from crosscov_ci.cases.equality import same
from crosscov_ci.model.cases import Answer, Case, Step
from crosscov_ci.model.facts import Facts
from crosscov_ci.model.outcomes import Result
from crosscov_ci.model.values import show


def drop_uncompared(facts: Facts, compared: Collection[str]) -> Facts:
    """Keep an error's type, and what was printed, only if the group's `compare` names them."""
    for answer in facts.answers or ():
        if "error" not in compared:
            answer.pop("error", None)
        if "output" not in compared:
            answer.pop("output", None)
    return facts


def agree(first: Sequence[Answer], second: Sequence[Answer], tolerance: float) -> bool:
    """Errors agree whatever they say, because no two implementations word them alike."""
    return len(first) == len(second) and all(map(partial(_agree, tolerance), first, second))


def _agree(tolerance: float, one: Answer, other: Answer) -> bool:
    in_both = (key for key in ("error", "output") if key in one and key in other)
    if any(one.get(key) != other.get(key) for key in in_both):
        return False
    if "raises" in one or "raises" in other:
        return "raises" in one and "raises" in other
    return all(same(one.get(key), other.get(key), tolerance) for key in ("returns", "after"))


def group_by_answer(
    results: Mapping[str, Result], alike: Callable[[Result, Result], bool]
) -> list[dict[str, Result]]:
    """Group siblings whose results are alike, comparing each with the first of a group."""
    sides: list[dict[str, Result]] = []
    for name, result in results.items():
        side = next((side for side in sides if alike(next(iter(side.values())), result)), None)
        if side is None:
            sides.append(side := {})
        side[name] = result
    return sides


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
