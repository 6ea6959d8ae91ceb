"""Turn the calls recorded from a pytest or JUnit test into a case that any language can run."""

from collections.abc import Iterable, Mapping

from crosscov_ci.model.cases import Case, RecordedCall, Step
from crosscov_ci.model.facts import Facts
from crosscov_ci.model.names import to_group_name
from crosscov_ci.model.values import Tag, Value, contains_tag, tag_of


class NotPortable(Exception):
    """Why a test cannot be replayed in another language."""


def recorded_case(test: Facts, names: Mapping[str, str]) -> Case:
    """`names` is the manifest's `names` for the implementation that the test was recorded on."""
    for call in test.calls:
        if "obstacle" in call:
            raise NotPortable(call["obstacle"])
    if not test.calls:
        raise NotPortable("it makes no call at the API")
    steps = []
    for index, call in enumerate(test.calls):
        expect: dict[str, Value] = {"raises": "raises" in call}
        if tag_of(call.get("returns")) is Tag.OBJECT:
            if not call["is_new"] and not _is_used(call["returns"], test.calls[index + 1 :]):
                raise NotPortable(
                    f"`{call['name']}` gives an object that the test checks in other ways"
                )
        elif contains_tag([call.get("returns"), call.get("after")], Tag.OBJECT):
            raise NotPortable(f"`{call['name']}` gives objects that are not plain values")
        else:
            # Where one language returns nothing, another may return the object, for chaining.
            keys = ("after",) if call.get("is_void") else ("returns", "after")
            expect |= {key: call.get(key) for key in keys if key in call}
        name = to_group_name(call["name"], names)
        steps.append(Step(name, call["args"], call["is_new"], call.get("on"), expect))
    if all(step.is_new and not step.expect["raises"] for step in steps):
        raise NotPortable("it only constructs objects")
    return Case(test.id, tuple(steps))


def _is_used(handle: Value, later: Iterable[RecordedCall]) -> bool:
    return any(call.get("on") == handle[Tag.OBJECT] or handle in call["args"] for call in later)
