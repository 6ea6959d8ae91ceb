"""Compare siblings' answers with each other, and show them."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import TypeVar

from crosscov_ci.cases.equality import Comparison, same
from crosscov_ci.model.calls import Row
from crosscov_ci.model.cases import Answer, Case, Step
from crosscov_ci.model.facts import Ending, Facts, Need, Refusal, Unbound
from crosscov_ci.model.values import Tag, show, unpack_large_integer

_LARGE_INTEGER = Tag.LARGE_INTEGER.encode()
_PARSE = json.JSONDecoder().decode
T = TypeVar("T")


def read_row(id: str, row: Row, compared: Collection[str]) -> Facts:
    """A case whose calls could be made has passed, so far. `compared` is the group's `compare`."""
    hook = unpack_large_integer if _LARGE_INTEGER in row.text else None
    found = json.loads(row.text, object_hook=hook) if hook else _PARSE(row.text.decode())
    facts = Facts(id, Ending.PASSED, reached=True, covered=row.covered, seconds=row.seconds)
    if row.is_answered:
        facts.answers = tuple(found)
        for answer in () if "error" in compared else found:
            answer.pop("error", None)
    elif "lacks" in found:
        name, has = found["lacks"], found.get("has", "")
        facts.ending = Ending.FAILED
        facts.unbound = (Unbound(Need.SIGNATURE if has else Need.NAME, name, True, detail=has),)
    else:
        facts.ending, facts.message = Ending(found["ending"]), found["message"]
    return facts


def agree(first: Sequence[Answer], second: Sequence[Answer], tolerance: float) -> bool:
    """Errors agree whatever they say, because no two implementations word them alike."""
    return first is second or (
        len(first) == len(second) and all(map(partial(_agree, tolerance), first, second))
    )


def _agree(tolerance: float, one: Answer, other: Answer) -> bool:
    in_both = (key for key in ("error", "output") if key in one and key in other)
    if any(one.get(key) != other.get(key) for key in in_both):
        return False
    if "raises" in one or "raises" in other:
        if not ("is_deliberate" in one and "is_deliberate" in other):
            return "raises" in one and "raises" in other
        return refusal_in(one).agrees_with(refusal_in(other))
    return all(same(one.get(key), other.get(key), tolerance) for key in ("returns", "after"))


def are_whole(first: Sequence[Answer], second: Sequence[Answer]) -> bool:
    """For answers that agree, whether every part of them could be compared."""
    comparison = Comparison(tolerance=1)
    for one, other in zip(first, second, strict=False):
        comparison.is_whole &= not (one.get("is_opaque") or other.get("is_opaque"))
        for key in ("returns", "after"):
            if isinstance(value := one.get(key), list | dict):
                comparison.same(value, other.get(key))
    return comparison.is_whole


def refusal_in(answer: Answer, function: str = "") -> Refusal:
    error = answer["raises"].partition(":")[0]
    if answer.get("in_set_up"):
        return Refusal(function, f"{error} before the call", None, is_deliberate=False)
    return Refusal(function, error, answer.get("role"), answer.get("is_deliberate", True))


def group_by_answer(results: Mapping[str, T], alike: Callable[[T, T], bool]) -> list[dict[str, T]]:
    """Group siblings whose results are alike, comparing each with the first of a group."""
    sides: list[dict[str, T]] = []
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
