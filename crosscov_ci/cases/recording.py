"""Make a case of the calls that a native test was seen to make."""

from collections.abc import Mapping

from crosscov_ci.cases.model import Case, Step, Value, rename
from crosscov_ci.cases.values import contains_tag, tag_of
from crosscov_ci.results import Result


class NotCarried(Exception):
    """Why a test cannot be replayed in another language."""


def recorded_case(result: Result, names: Mapping[str, str]) -> Case:
    """Each of the result's answers is a step's request and its answer in one, or a `reason`."""
    calls = result.answers or ()
    for call in calls:
        if "reason" in call:
            raise NotCarried(call["reason"])
    if not calls:
        raise NotCarried("it makes no call at the API")
    shared = {own: name for name, own in names.items()}
    steps = []
    for index, call in enumerate(calls):
        expect: dict[str, Value] = {"raises": "raises" in call}
        if tag_of(call.get("returns")) == "$object":
            if not call["isNew"] and not _is_used(call["returns"]["$object"], calls[index + 1 :]):
                raise NotCarried(
                    f"`{call['name']}` gives an object that the test checks in other ways"
                )
        elif contains_tag([call.get("returns"), call.get("after")], "$object"):
            raise NotCarried(f"`{call['name']}` gives objects that are not plain values")
        else:
            # Where one language returns nothing, another may return the object, for chaining.
            keys = ("after",) if call.get("isVoid") else ("returns", "after")
            expect |= {key: call[key] for key in keys if key in call}
        steps.append(
            Step(rename(call["name"], shared), call["args"], call["isNew"], call.get("on"), expect)
        )
    if all(step.is_new and not step.expect["raises"] for step in steps):
        raise NotCarried("it only constructs objects")
    return Case(result.id, tuple(steps))


def _is_used(handle: int, later: tuple[Mapping[str, Value], ...]) -> bool:
    return any(call.get("on") == handle or {"$object": handle} in call["args"] for call in later)
