"""Compare two values, whichever languages they came from."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from crosscov_ci.model.cases import DEFAULT_TOLERANCE
from crosscov_ci.model.names import canonical_name
from crosscov_ci.model.values import READERS, Tag, Value, tag_of

_IS = re.compile("^is(?=[A-Z_])")
_DEFAULT_ABSOLUTE_TOLERANCE = 1e-12
_ROUNDING_STEPS = 4
_MOST_ROUNDING = 1e-6
_LONGEST_LIST = 100_000
"""A worker stops reading an iterator after one more item than this."""


def same(expected: Value, actual: Value, tolerance: float) -> bool:
    """Whether no part of them is seen to differ."""
    return Comparison(tolerance).same(expected, actual)


class Comparison:
    def __init__(self, tolerance: float, is_written: bool = False) -> None:
        """`is_written` says that the first value is a case's own, whose floats may be rounded."""
        self._tolerance, self._is_written = tolerance, is_written
        self.is_whole = True
        """False once it has passed over a part that is opaque, cut short or too deep."""

    def same(self, expected: Value, actual: Value) -> bool:
        kinds = {type(expected), type(actual)}
        if len(kinds) == 1 and not kinds & {list, dict} and expected == actual:
            return True
        tags = tag_of(expected), tag_of(actual)
        if Tag.DECIMAL in tags or kinds <= {int, float}:
            return self._are_same_number(_number(expected), _number(actual), Tag.DECIMAL in tags)
        if tags[0] is tags[1] and tags[0] in READERS:
            return READERS[tags[0]](expected[tags[0]]) == READERS[tags[0]](actual[tags[0]])
        if Tag.STATE in tags:
            return self._have_same_state(expected, actual)
        if Tag.SET in tags:
            first = expected[Tag.SET] if tags[0] is Tag.SET else expected
            second = actual[Tag.SET] if tags[1] is Tag.SET else actual
            are_lists = isinstance(first, list) and isinstance(second, list)
            return are_lists and _in_any_order(first, second, self.same)
        if kinds == {list}:
            self.is_whole &= len(actual) != _LONGEST_LIST + 1
            return len(expected) == len(actual) and all(map(self.same, expected, actual))
        if tags == (None, None) and kinds == {dict}:
            return expected.keys() == actual.keys() and all(
                self.same(item, actual[key]) for key, item in expected.items()
            )
        if kinds == {dict} and set(tags) <= {None, Tag.MAP, Tag.FIELDS}:
            key = canonical_name if Tag.FIELDS in tags else None
            return _in_any_order(_pairs(expected, key), _pairs(actual, key), self.same)
        if tags == (Tag.OBJECT, Tag.OBJECT):
            self.is_whole &= expected == actual and actual[Tag.OBJECT] is not None
            return True
        return len(kinds) == 1 and bool(expected == actual)

    def _are_same_number(
        self, left: Fraction | float | None, right: Fraction | float | None, has_decimal: bool
    ) -> bool:
        """Integers and decimals are exact, unless the case gives a tolerance for a float."""
        tolerance, is_given = self._tolerance, self._tolerance != DEFAULT_TOLERANCE
        least = tolerance if is_given else _DEFAULT_ABSOLUTE_TOLERANCE
        if isinstance(left, float) and isinstance(right, float):
            return math.isclose(left, right, rel_tol=tolerance, abs_tol=least)
        rounded = next((item for item in (left, right) if isinstance(item, float)), None)
        if left is None or right is None or rounded is None:
            return left is not None and left == right
        first, second = Fraction(left), Fraction(right)  # It may be too large for a float.
        difference = abs(first - second)
        if is_given or (self._is_written and isinstance(left, float)):
            return difference <= least or difference <= Fraction(tolerance) * abs(Fraction(rounded))
        # JavaScript writes the float 3.0 as the integer 3, so a float's last digits may differ.
        rounding = min(max(_ROUNDING_STEPS * math.ulp(rounded), least), _MOST_ROUNDING)
        exact = second if rounded is left else first
        return (difference <= rounding and not has_decimal) or Fraction(repr(rounded)) == exact

    def _have_same_state(self, first: Value, second: Value) -> bool:
        """Siblings' classes need not offer the same fields, so those that both have are compared.

        A map is a value, and an object equals it only if it has a field for each key.
        """
        if tag_of(first) is not Tag.STATE:
            first, second = second, first
        tag = tag_of(second)
        if not isinstance(second, dict) or tag not in (None, Tag.STATE, Tag.FIELDS, Tag.OBJECT):
            return False
        ours = _by_field(first[Tag.STATE])
        theirs = {} if tag is Tag.OBJECT else _by_field(second[tag] if tag else second)
        if tag is None and not theirs.keys() <= ours.keys():
            return False
        self.is_whole &= (
            theirs.keys() <= ours.keys() if self._is_written else theirs.keys() == ours.keys()
        )
        return all(self.same(theirs[name], item) for name, item in ours.items() if name in theirs)


def _number(value: Value) -> Fraction | float | None:
    """A fraction for a number that is exact."""
    if tag_of(value) is Tag.DECIMAL:
        return Fraction(Decimal(value[Tag.DECIMAL]))
    return Fraction(value) if type(value) is int else value if type(value) is float else None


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
