"""Compare two values, whichever languages they came from."""

from collections.abc import Callable
from fractions import Fraction

from crosscov_ci.model.names import canonical_name
from crosscov_ci.model.values import Tag, Value, tag_of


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
    if Tag.SET in tags:
        first = expected[Tag.SET] if tags[0] is Tag.SET else expected
        second = actual[Tag.SET] if tags[1] is Tag.SET else actual
        are_lists = isinstance(first, list) and isinstance(second, list)
        return are_lists and _in_any_order(first, second, alike)
    if kinds == {list}:
        return len(expected) == len(actual) and all(map(alike, expected, actual))
    if kinds == {dict} and set(tags) <= {None, Tag.MAP, Tag.FIELDS}:
        key = canonical_name if Tag.FIELDS in tags else None
        return _in_any_order(_pairs(expected, key), _pairs(actual, key), alike)
    return len(kinds) == 1 and (bool(expected == actual) or tags == (Tag.OBJECT, Tag.OBJECT))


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
