"""Learn a parameter's shape: from its type, the tests' arguments, and how code uses it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import reduce

from crosscov_ci.experiments.augment.containers import (
    STRUCTURES,
    kind_of,
    part_shapes,
    parts_of,
    unpack,
)
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Tag, Value, tag_of

ANY = Shape("any")
_MOST_EXAMPLES = 200
_SAME_KIND = {"char": "text", "enum": "text", "tuple": "list", "dict": "map"}


def is_unknown(shape: Shape) -> bool:
    return shape.kind == "any" and not shape.written


def can_make(shape: Shape) -> bool:
    if shape.kind in STRUCTURES:
        return all(part.nullable or part.is_optional or can_make(part) for part in shape.parts)
    return any(map(can_make, shape.parts)) if shape.kind == "union" else shape.kind != "nothing"


def fits(shape: Shape, value: Value) -> bool:
    kind = kind_of(value)
    if shape.kind == "object" and len(parts_of(value)) != len(shape.parts):
        return False
    is_near = (shape.kind, kind) in (("float", "int"), ("record", "map"))
    return is_near or kind == _SAME_KIND.get(shape.kind, shape.kind)


def learn(shapes: Sequence[Shape], examples: list[Value], words: Collection[str]) -> Shape:
    """`shapes` are the siblings', the best declared first. `words` are the texts in their code."""
    shape = refine(shapes[0], shape_of(examples, words)) if examples else shapes[0]
    guessed = reduce(merge, filter(None, (item.by_use for item in shapes)), ANY)
    if _has_keys(guessed) or shape.parts:  # For a plain parameter, trying each type does better.
        shape = _with_guess(shape, guessed)
    return with_examples(shape, examples)


def shape_of(values: list[Value], words: Collection[str] = ()) -> Shape:
    kinds: dict[str, list[Value]] = {}
    for value in values:
        kinds.setdefault(kind_of(value), []).append(value)
    nullable = kinds.pop("null", None) is not None
    if "float" in kinds:
        kinds.pop("int", None)
    shapes = [_of_one_kind(kind, alike, words) for kind, alike in kinds.items()] or [ANY]
    return replace(
        shapes[0] if len(shapes) == 1 else Shape("union", tuple(shapes)), nullable=nullable
    )


def fixed_shape_of(value: Value) -> Shape:
    """For shrinking a generator's input, in which every key is kept and a text may be a name."""
    if isinstance(value, list):
        return Shape("list", (reduce(merge, map(fixed_shape_of, value), ANY),))
    if isinstance(value, dict) and not tag_of(value):
        return Shape("dict", tuple(map(fixed_shape_of, value.values())), tuple(value))
    return Shape("enum") if isinstance(value, str) and value.isidentifier() else ANY


def _of_one_kind(kind: str, values: list[Value], words: Collection[str]) -> Shape:
    parts = list(map(parts_of, values))
    keys = list(dict.fromkeys(key for item in parts for key in item))
    if kind in ("record", "object") and tag_of(values[0]) is Tag.NEW:
        keys = list(parts[0])
        inner = tuple(shape_of([item[key] for item in parts if key in item], words) for key in keys)
        names = tuple(map(str, keys)) if kind == "record" else ()
        return Shape(kind, inner, names, written=values[0][Tag.NEW][0])
    is_fixed = all(len(item) == len(keys) for item in parts)
    if kind == "record" or (
        kind == "map"
        and keys
        and (sum(key in words for key in keys) > len(keys) / 2 or (is_fixed and len(parts) > 2))
    ):
        inner = tuple(
            replace(
                shape_of([item[key] for item in parts if key in item], words),
                is_optional=not all(key in item for item in parts),
            )
            for key in keys
        )
        return Shape("dict", inner, tuple(map(str, keys)))
    items = [item for value in values for item in unpack(value) or ()]
    if kind == "map":
        return Shape(kind, tuple(shape_of([pair[at] for pair in items], words) for at in (0, 1)))
    is_mixed = len(set(map(kind_of, items)) - {"null", "float"}) > 1
    if kind == "list" and is_fixed and 1 < len(keys) <= 6 and (is_mixed or len(values) > 4):
        return Shape("tuple", tuple(shape_of([item[key] for item in parts], words) for key in keys))
    return Shape(kind, (shape_of(items, words),) if kind in ("list", "set") else ())


def refine(shape: Shape, other: Shape) -> Shape:
    """Fill in from `other` what `shape` leaves open."""
    is_open_map = (
        shape.kind == "map" and other.kind == "dict" and shape.parts[0].kind in ("any", "text")
    )
    if is_open_map:
        return replace(
            other,
            parts=tuple(
                replace(refine(shape.parts[1], part), is_optional=part.is_optional)
                for part in other.parts
            ),
        )
    if shape.kind == "any" or (
        (shape.kind, other.kind) == ("list", "tuple") and is_unknown(shape.parts[0])
    ):
        is_better = is_unknown(shape) or shape.kind == "list"
        return (
            replace(other, is_optional=shape.is_optional)
            if is_better and other.kind != "any"
            else shape
        )
    if shape.kind == other.kind and shape.kind != "union":
        theirs = part_shapes(other) if other.parts else {}
        return (
            replace(
                shape,
                parts=tuple(
                    refine(part, theirs.get(key, ANY)) for key, part in part_shapes(shape).items()
                ),
            )
            if shape.parts
            else shape
        )
    return shape


def merge(first: Shape, second: Shape) -> Shape:
    """A dict gets the keys of both, and a text the words of both."""
    if first.kind == second.kind == "dict":
        ours, theirs = part_shapes(first), part_shapes(second)
        parts = {key: merge(part, theirs.get(key, ANY)) for key, part in ours.items()}
        parts |= {key: part for key, part in theirs.items() if key not in parts}
        return replace(first, names=tuple(map(str, parts)), parts=tuple(parts.values()))
    if first.kind == second.kind == "text":
        return replace(first, names=tuple(dict.fromkeys([*first.names, *second.names])))
    if first.kind == second.kind and len(first.parts) == len(second.parts):
        return replace(first, parts=tuple(map(merge, first.parts, second.parts)))
    return refine(first, second)


def _with_guess(shape: Shape, guessed: Shape) -> Shape:
    """What is still unknown inside a structure is a number, since it cannot be tried by itself."""
    if shape.kind in ("record", "object"):
        return replace(
            shape,
            parts=tuple(
                _with_guess(part, part.by_use or ANY)
                if part.parts
                else known(merge(part, part.by_use or ANY))
                for part in shape.parts
            ),
        )
    shape = merge(shape, guessed)
    if shape.kind in ("list", "set") and shape.parts[0].kind in ("record", "object"):
        return replace(shape, parts=(_with_guess(shape.parts[0], ANY),))
    return known(shape) if _has_keys(shape) else shape


def known(shape: Shape) -> Shape:
    if is_unknown(shape):
        return Shape("int", is_optional=shape.is_optional, nullable=shape.nullable)
    return replace(shape, parts=tuple(map(known, shape.parts)))


def _has_keys(shape: Shape) -> bool:
    return shape.kind == "dict" or any(map(_has_keys, shape.parts))


def with_examples(shape: Shape, values: Iterable[Value]) -> Shape:
    is_open = shape.kind in ("any", "union")
    found = [value for value in values if is_open or fits(shape, value)]
    if not found:
        return shape
    if shape.kind in STRUCTURES:
        each = list(map(parts_of, found))
        parts = [
            with_examples(part, [item[key] for item in each if key in item])
            for key, part in part_shapes(shape).items()
        ]
    elif shape.kind == "union":
        parts = [with_examples(part, found) for part in shape.parts]
    else:
        items = [item for value in found for item in unpack(value) or ()] if shape.parts else []
        parts = [
            with_examples(part, [item[at] if shape.kind == "map" else item for item in items])
            for at, part in enumerate(shape.parts)
        ]
    distinct = list({repr(value): value for value in found}.values())
    return replace(
        shape, parts=tuple(parts), examples=tuple(distinct[:: len(distinct) // _MOST_EXAMPLES + 1])
    )
