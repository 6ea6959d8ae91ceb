"""How unlike the tests' own inputs a value is. A reader believes an ordinary witness sooner."""

from functools import cache

from crosscov_ci.experiments.augment.containers import (
    COLLECTIONS,
    STRUCTURES,
    item_shape,
    kind_of,
    part_shapes,
    parts_of,
    unpack,
)
from crosscov_ci.experiments.augment.shapes import ANY
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Value

EXTREME = 4
LARGE = 1e9
_UNUSUAL = 2


def strangeness(shape: Shape, value: Value) -> int:
    """0 for an ordinary value, and at most `EXTREME`."""
    kind = kind_of(value)
    if kind == "null":
        return 0 if shape.nullable and not shape.written else _UNUSUAL
    if kind in ("int", "float"):
        return _of_number(value, [item for item in shape.examples if type(item) in (int, float)])
    if kind == "text" and shape.kind != "enum":
        return _of_text(value, tuple(item for item in shape.examples if isinstance(item, str)))
    if shape.kind in STRUCTURES:
        shapes = part_shapes(shape)
        return max(
            (strangeness(shapes.get(key, ANY), part) for key, part in parts_of(value).items()),
            default=0,
        )
    items, inner = unpack(value), item_shape(shape) if shape.kind in COLLECTIONS else ANY
    if items == [] and shape.examples and all(map(unpack, shape.examples)):
        return 1
    return max((strangeness(inner, item) for item in items or parts_of(value).values()), default=0)


def _of_number(value: Value, examples: list[float]) -> int:
    if isinstance(value, dict):
        return EXTREME
    low, high = min(examples, default=0), max(examples, default=0)
    if low <= value <= high:
        return 0
    reach = max(-low, high, 1)
    if abs(value) >= max(LARGE, 10 * reach) or 0 < abs(value) < 1 / LARGE:
        return EXTREME
    if not examples:
        return int(abs(value) > 10_000)
    return _UNUSUAL if value < 0 <= low or abs(value) > 100 * reach else int(abs(value) > 2 * reach)


def _of_text(text: str, examples: tuple[str, ...]) -> int:
    unseen = set(text) - _alphabet(examples)
    if any(character > "\uffff" for character in unseen):
        return EXTREME
    if not all(" " <= character <= "~" for character in unseen):
        return _UNUSUAL
    is_new = not all(map(str.isalnum, unseen)) or (not text and all(examples))
    return int(is_new and bool(examples))


@cache
def _alphabet(examples: tuple[str, ...]) -> set[str]:
    return set("".join(examples))
