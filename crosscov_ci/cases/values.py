"""Check, compare and show the values that cross between languages."""

import base64
import binascii
import json
import math
from collections.abc import Callable
from fractions import Fraction

from crosscov_ci.cases.model import Value, loosely

_SPECIAL_FLOATS = ("nan", "inf", "-inf")
_DEEPEST = 100


def normalise(value: Value, depth: int = 0) -> Value:
    """Tag bare NaN and infinities, and raise `ValueError` for a tag that is wrong."""
    if depth > _DEEPEST:
        raise ValueError(f"a value nests more than {_DEEPEST} deep")
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    if isinstance(value, list):
        return [normalise(item, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    if (tag := tag_of(value)) and not _is_well_formed(tag, value[tag]):
        raise ValueError(f"`{show(value)}` is no value: the tags are $float, $bytes, $set and $map")
    return {key: normalise(item, depth + 1) for key, item in value.items()}


def tag_of(value: Value) -> str | None:
    key = next(iter(value)) if isinstance(value, dict) and len(value) == 1 else ""
    return key if key.startswith("$") else None


def same(expected: Value, actual: Value, tolerance: float) -> bool:
    """Integers are exact. For floats, `tolerance` is relative, or absolute below 1."""

    def alike(left: Value, right: Value) -> bool:
        return same(left, right, tolerance)

    kinds = {type(expected), type(actual)}
    if len(kinds) == 1 and not kinds & {list, dict} and expected == actual:
        return True
    if kinds <= {int, float} and float in kinds:
        left, right = Fraction(expected), Fraction(actual)
        return abs(left - right) <= Fraction(tolerance) * max(abs(left), abs(right), Fraction(1))
    tags = tag_of(expected), tag_of(actual)
    if "$set" in tags:
        sides = [
            side["$set"] if tag == "$set" else side
            for side, tag in zip((expected, actual), tags, strict=True)
        ]
        return all(isinstance(side, list) for side in sides) and _in_any_order(
            sides[0], sides[1], alike
        )
    if kinds == {list}:
        return len(expected) == len(actual) and all(map(alike, expected, actual))
    if kinds == {dict} and set(tags) <= {None, "$map", "$fields"}:
        key = loosely if "$fields" in tags else None
        return _in_any_order(_pairs(expected, key), _pairs(actual, key), alike)
    return len(kinds) == 1 and (bool(expected == actual) or tags == ("$object", "$object"))


def contains_tag(value: Value, tag: str) -> bool:
    if isinstance(value, dict):
        return tag in value or any(contains_tag(item, tag) for item in value.values())
    return isinstance(value, list) and any(contains_tag(item, tag) for item in value)


def show(value: Value, width: int = 200) -> str:
    text = json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()
    return text if len(text) <= width else text[: width - 1] + "…"


def _pairs(value: dict[str, Value], key: Callable[[str], str] | None) -> list[Value]:
    if tag_of(value) == "$map":
        return list(value["$map"])
    fields = value["$fields"] if tag_of(value) == "$fields" else value
    return [[key(name) if key else name, item] for name, item in fields.items()]


def _in_any_order(
    left: list[Value], right: list[Value], alike: Callable[[Value, Value], bool]
) -> bool:
    rest = sorted(right, key=repr)  # Then the match is usually the first.
    for item in sorted(left, key=repr):
        index = next((index for index, other in enumerate(rest) if alike(item, other)), None)
        if index is None:
            return False
        del rest[index]
    return not rest


def _is_well_formed(tag: str, content: Value) -> bool:
    if tag == "$bytes":
        try:
            base64.b64decode(content, validate=True)
        except (binascii.Error, TypeError, ValueError):
            return False
        return True
    if tag == "$map":
        return isinstance(content, list) and all(
            isinstance(pair, list) and len(pair) == 2 for pair in content
        )
    kinds = {"$set": list, "$fields": dict}
    return (
        content in _SPECIAL_FLOATS if tag == "$float" else isinstance(content, kinds.get(tag, ()))
    )
