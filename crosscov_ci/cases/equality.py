"""Compare two values, whichever languages they came from."""

import re
from collections.abc import Callable
from fractions import Fraction

from crosscov_ci.model.names import canonical_name
from crosscov_ci.model.values import READERS, Tag, Value, tag_of

_IS = re.compile("^is(?=[A-Z_])")


def same(expected: Value, actual: Value, tolerance: float) -> bool:
    """Integers are exact. For floats, `tolerance` is relative, or absolute below 1."""

    def alike(left: Value, right: Value) -> bool:
        return same(left, right, tolerance)

    kinds = {type(expected), type(actual)}
    if len(kinds) == 1 and not kinds & {list, dict} and expected == actual:
        return True
    if kinds <= {int, float} and float in kinds:
        return _are_near(expected, actual, tolerance)
    tags = tag_of(expected), tag_of(actual)
    if Tag.DECIMAL in tags:  # A result has no such tag, but is a number.
        left, right = (
            float(item[Tag.DECIMAL]) if tag is Tag.DECIMAL else item
            for item, tag in zip((expected, actual), tags, strict=True)
        )
        return alike(left, right)
    if tags[0] is tags[1] and tags[0] in READERS:
        return READERS[tags[0]](expected[tags[0]]) == READERS[tags[0]](actual[tags[0]])
    if Tag.STATE in tags:
        return _have_same_state(expected, actual, alike)
    if Tag.SET in tags:
        first = expected[Tag.SET] if tags[0] is Tag.SET else expected
        second = actual[Tag.SET] if tags[1] is Tag.SET else actual
        are_lists = isinstance(first, list) and isinstance(second, list)
        return are_lists and _in_any_order(first, second, alike)
    if kinds == {list}:
        return len(expected) == len(actual) and all(map(alike, expected, actual))
    if tags == (None, None) and kinds == {dict}:
        return expected.keys() == actual.keys() and all(
            alike(item, actual[key]) for key, item in expected.items()
        )
    if kinds == {dict} and set(tags) <= {None, Tag.MAP, Tag.FIELDS}:
        key = canonical_name if Tag.FIELDS in tags else None
        return _in_any_order(_pairs(expected, key), _pairs(actual, key), alike)
    return len(kinds) == 1 and (bool(expected == actual) or tags == (Tag.OBJECT, Tag.OBJECT))


def _are_near(left: float, right: float, tolerance: float) -> bool:
    if type(left) is type(right):
        return abs(left - right) <= tolerance * max(abs(left), abs(right), 1)
    first, second = Fraction(left), Fraction(right)  # The integer may be too large for a float.
    return abs(first - second) <= Fraction(tolerance) * max(abs(first), abs(second), Fraction(1))


def _have_same_state(first: Value, second: Value, alike: Callable[[Value, Value], bool]) -> bool:
    """Siblings' classes need not offer the same fields, so those that both have are compared.

    A map is a value, and an object equals it only if it has a field for each key.
    """
    if tag_of(first) is not Tag.STATE:
        first, second = second, first
    tag = tag_of(second)
    if not isinstance(second, dict) or tag not in (None, Tag.STATE, Tag.FIELDS, Tag.OBJECT):
        return False
    if tag is Tag.OBJECT:  # It has no field to compare.
        return True
    ours, theirs = _by_field(first[Tag.STATE]), _by_field(second[tag] if tag else second)
    if tag is None and not theirs.keys() <= ours.keys():
        return False
    return all(alike(item, theirs[name]) for name, item in ours.items() if name in theirs)


def _by_field(fields: dict[str, Value]) -> dict[str, Value]:
    """`isPaid`, `is_paid` and `paid` are one field."""
    return {canonical_name(_IS.sub("", name)): item for name, item in fields.items()}


def _pairs(value: dict[str, Value], key: Callable[[str], str] | None) -> list[Value]:
    if tag_of(value) is Tag.MAP:
        return list(value[Tag.MAP])
    fields = value[Tag.FIELDS] if tag_of(value) is Tag.FIELDS else value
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
