"""Shrink a case: list its versions with fewer steps or smaller arguments."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from crosscov_ci.experiments.augment.containers import (
    COLLECTIONS,
    STRUCTURES,
    item_shape,
    kind_of,
    pack,
    part_shapes,
    parts_of,
    unpack,
    with_parts,
)
from crosscov_ci.experiments.augment.relations import relations_in, restore
from crosscov_ci.experiments.augment.shapes import ANY, fits
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Tag, Value, tag_of


def size(case: Case) -> tuple[int, bytes]:
    return len(case.line), case.line


def simpler_cases(case: Case, shapes_of: Callable[[Step], Sequence[Shape]]) -> Iterator[Case]:
    """Each comes also with the sizes that went together kept so, as a precondition may ask."""
    steps = case.steps
    for rest in _shorter(list(steps[1:])):
        yield from [replace(case, steps=(steps[0], *rest))] * bool(rest)
    for at, step in enumerate(steps):
        relations = relations_in([step.args])
        for args in _one_simpler(Shape("tuple", tuple(shapes_of(step))), step.args):
            restored = restore(relations, args, step.args)
            for other in (restored, args)[: 1 + (restored != args)]:
                yield replace(
                    case, steps=(*steps[:at], replace(step, args=other), *steps[at + 1 :])
                )


def _simpler(shape: Shape, value: Value) -> Iterator[Value]:
    shape = (
        next((part for part in shape.parts if fits(part, value)), ANY)
        if shape.kind == "union"
        else shape
    )
    if shape.kind == "enum":
        return
    if type(value) is int:
        magnitude, sign = abs(value), -1 if value < 0 else 1
        smaller = [magnitude >> bits for bits in (32, 16, 8, 4, 2, 1)]
        smaller += [magnitude - (magnitude >> bits) for bits in (2, 4, 6)] + [magnitude - 1]
        others = dict.fromkeys((0, 1, -1, *(sign * other for other in smaller)))
        yield from (other for other in others if abs(other) < magnitude)
    elif isinstance(value, float) or tag_of(value) is Tag.FLOAT:
        rounded = (round(value, 0), round(value, 2)) if isinstance(value, float) else ()
        yield from (other for other in dict.fromkeys((0.0, 1.0, *rounded)) if other != value)
    elif isinstance(value, str):
        yield from ("".join(shorter) for shorter in _shorter(list(value)) if shape.kind != "char")
        digits = (at for at, character in enumerate(value) if character in "23456789")
        yield from (value[:at] + "1" + value[at + 1 :] for at in digits)
    elif shape.kind in STRUCTURES or tag_of(value) in (Tag.NEW, Tag.FIELDS):
        yield from _one_simpler(shape, value)
    elif (items := unpack(value)) is not None:
        kind = kind_of(value)
        inner = (
            item_shape(shape)
            if shape.kind in COLLECTIONS
            else Shape("tuple")
            if kind == "map"
            else ANY
        )
        changed = _one_simpler(Shape("tuple", (inner,) * len(items)), items)
        yield from (pack(kind, other) for other in chain(_shorter(items), changed))


def _shorter(items: list[Value]) -> Iterator[list[Value]]:
    width = len(items)
    while width:
        yield from (items[:at] + items[at + width :] for at in range(0, len(items), width))
        width //= 2


def _one_simpler(shape: Shape, value: Value) -> Iterator[Value]:
    parts, shapes = parts_of(value), part_shapes(shape) if shape.kind in STRUCTURES else {}
    for key, part in parts.items():
        if shapes.get(key, ANY).is_optional:
            yield with_parts(value, {name: item for name, item in parts.items() if name != key})
        yield from (
            with_parts(value, parts | {key: other})
            for other in _simpler(shapes.get(key, ANY), part)
        )
