"""Generate and vary arguments of any `Shape`."""

import random
from dataclasses import replace

from crosscov_ci.experiments.augment.containers import (
    COLLECTIONS,
    STRUCTURES,
    item_shape,
    pack,
    part_shapes,
    parts_of,
    structure,
    unpack,
    with_parts,
)
from crosscov_ci.experiments.augment.literals import Literals
from crosscov_ci.experiments.augment.scalars import Scalars, wrap
from crosscov_ci.experiments.augment.shapes import can_make, fits, shape_of
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Value

PLAIN = tuple(map(Shape, ("int", "text", "float", "bool")))
_RICHER = (
    *map(Shape, ("bytes", "date-time")),
    Shape("list", PLAIN[:1]),
    Shape("map", PLAIN[1::-1]),
)
"""For a parameter that takes anything."""
_MOST_ITEMS_INSIDE = 6


class Inputs:
    def __init__(self, rng: random.Random, literals: Literals, nulls: bool = False) -> None:
        """With `nulls`, null is passed wherever a type allows it."""
        self.rng, self.scalars, self._nulls = rng, Scalars(rng, literals), nulls

    def make(self, shape: Shape, size: int = 4) -> Value:
        rng, is_ordinary = self.rng, self.scalars.is_ordinary
        may_be_null = shape.nullable and (not shape.written or (self._nulls and not is_ordinary))
        if (may_be_null and rng.random() < 0.05) or (
            (shape.parts or shape.kind == "nothing") and not can_make(shape)
        ):
            return None if shape.nullable else []
        if shape.examples and rng.random() < ((0.4 if shape.parts else 1) if is_ordinary else 0.1):
            example = rng.choice(shape.examples)
            return example if rng.random() < 0.4 else self._vary(shape, example)
        if shape.kind in COLLECTIONS:
            return pack(shape.kind, self._items(shape, self._count(shape, size), size))
        if shape.kind in STRUCTURES:
            parts = part_shapes(shape).items()
            wanted = [
                (key, part)
                for key, part in parts
                if not part.is_optional or (can_make(part) and rng.random() < 0.6)
            ]
            return structure(
                shape, {key: self.make(part, max(size // 2, 1)) for key, part in wanted}
            )
        if shape.kind in ("union", "any"):
            others = PLAIN if is_ordinary or rng.random() < 0.7 else _RICHER
            return self.make(rng.choice(list(filter(can_make, shape.parts)) or others), size)
        return self.scalars.make(shape)

    def vary(self, shape: Shape, value: Value) -> Value:
        """A value near `value`, which keeps most of its structure."""
        is_fresh = value is None or self.rng.random() < 0.1
        return self.make(shape) if is_fresh else self._vary(shape, value)

    def relate(self, shape: Shape, other_shape: Shape, other: Value) -> Value:
        """An argument derived from another one: equal to it, a part of it, or an index into it."""
        rng = self.rng
        items: list[Value] | None = list(other) if isinstance(other, str) else unpack(other)
        if _is_same_type(shape, other_shape) and other is not None:
            if items and shape.kind in ("text", "list", "bytes") and rng.random() < 0.35:
                start = rng.choice((0, rng.randrange(len(items))))
                part = items[start : rng.randint(start, len(items)) + 1]
                return "".join(part) if isinstance(other, str) else pack(shape.kind, part)
            return other if rng.random() < 0.5 else self.vary(shape, other)
        if items is not None and shape.kind == "int" and rng.random() < 0.7:
            index = rng.choice((len(items), len(items) - 1, rng.randint(0, len(items) + 1)))
            return wrap(index, shape.bits)
        if other_shape.kind in STRUCTURES:
            parts = parts_of(other)
            items = [
                parts[key]
                for key, part in part_shapes(other_shape).items()
                if key in parts and (shape.kind == "any" or _is_same_type(shape, part))
            ]
        elif isinstance(other, str):
            items = (
                [item for item in other if item <= "\uffff"]
                if shape.kind in ("char", "any")
                else []
            )
        elif other_shape.kind == "map":
            items = (
                [key for key, _ in items or ()]
                if shape.kind in ("any", other_shape.parts[0].kind)
                else []
            )
        elif shape.kind not in (item_shape(other_shape).kind, "any"):
            items = []
        if not items or (chosen := rng.choice(items)) is None:
            return self.make(shape)
        return wrap(chosen, shape.bits) if type(chosen) is int else chosen

    def _vary(self, shape: Shape, value: Value) -> Value:
        if shape.kind in ("any", "union"):
            shape = next((part for part in shape.parts if fits(part, value)), None) or shape_of(
                [value]
            )
        if shape.kind in STRUCTURES and fits(shape, value):
            return self._vary_structure(shape, value)
        if shape.kind in COLLECTIONS and fits(shape, value):
            return self._vary_collection(shape, unpack(value) or [])
        if shape.parts or shape.kind in (*COLLECTIONS, *STRUCTURES, "any"):
            return self.make(replace(shape, examples=()))
        return self.scalars.vary(shape, value)

    def _vary_structure(self, shape: Shape, value: Value) -> Value:
        rng, parts, shapes = self.rng, parts_of(value), list(part_shapes(shape).items())
        for key, part in rng.choices(shapes, k=rng.choice((1, 1, 2))) if shapes else ():
            other, other_shape = rng.choice(shapes)
            if key not in parts:
                if shape.kind == "dict" and can_make(part):
                    parts[key] = self.make(part, 2)
            elif part.is_optional and rng.random() < 0.15:
                del parts[key]
            elif other != key and other in parts and rng.random() < 0.15:
                parts[key] = self.relate(part, other_shape, parts[other])
            else:
                parts[key] = self.vary(part, parts[key])
        return with_parts(value, parts)

    def _vary_collection(self, shape: Shape, items: list[Value]) -> Value:
        rng, part = self.rng, item_shape(shape)
        at, choice = rng.randint(0, len(items)), rng.random()
        at = rng.choice((at, at, at % 4, max(0, len(items) - 1)))  # Headers and ends matter most.
        if choice < 0.45 and at < len(items):
            items[at] = self.vary(part, items[at])
        elif choice < 0.7 and can_make(part):
            items.insert(
                at, rng.choice(items) if items and rng.random() < 0.4 else self.make(part, 2)
            )
        elif choice < 0.9:
            del items[at : at + rng.choice((1, 1, len(items)))]
        else:
            items.reverse()
        return pack(shape.kind, self._in_usual_order(shape, items))

    def _count(self, shape: Shape, size: int) -> int:
        rng = self.rng
        if self.scalars.is_ordinary and shape.examples:
            return max(1, len(unpack(rng.choice(shape.examples)) or ()) + rng.randint(-1, 1))
        count = rng.choice(
            (0, 1, 1, 2, 2, 3, 3, 4, size, 2 * size, self.scalars.length(), self.scalars.length())
        )
        has_parts = any(part.kind in STRUCTURES for part in shape.parts)
        return min(count, size * _MOST_ITEMS_INSIDE // 2 - 1) if has_parts else count

    def _items(self, whole: Shape, count: int, size: int) -> list[Value]:
        rng, shape = self.rng, item_shape(whole)
        if not can_make(shape):
            return []
        if shape.kind == "list" and rng.random() < 0.5:  # A matrix, often square.
            width = rng.choice((min(count, 5), rng.randint(0, 4)))
            return [self._items(shape, width, 2) for _ in range(min(count, 5))]
        if shape.kind == "any" and not shape.examples:
            chosen = rng.choice((*PLAIN, shape, PLAIN[1]))
            shape = replace(chosen, nullable=shape.nullable, written=shape.written)
        items = [self.make(shape, max(size // 2, 1)) for _ in range(count)]
        if shape.kind == "int" and rng.random() < 0.15:
            header = self.scalars.run_of_literals(shape.bits)
            return header + items[len(header) :]
        few = items[: rng.randint(1, 3)]
        return self._in_usual_order(
            whole, rng.choices(few, k=count) if items and rng.random() < 0.25 else items
        )

    def _in_usual_order(self, shape: Shape, items: list[Value]) -> list[Value]:
        """Sorted, if that is how the tests pass this list."""
        if self.scalars.is_ordinary and shape.kind == "list" and _is_orderly(items):
            examples = [
                item for item in shape.examples[:20] if isinstance(item, list) and len(item) > 2
            ]
            if examples and all(_is_orderly(item) and item == sorted(item) for item in examples):
                return sorted(items)
        return items


def _is_orderly(items: list[Value]) -> bool:
    kinds = set(map(type, items))
    return kinds <= {int, float} or kinds == {str}


def _is_same_type(one: Shape, other: Shape) -> bool:
    is_same_enum = one.kind == "text" or one.names == other.names
    return (one.kind, one.parts, one.bits) == (other.kind, other.parts, other.bits) and is_same_enum
