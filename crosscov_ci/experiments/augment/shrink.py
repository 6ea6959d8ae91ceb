"""Shrink a case: list its versions with fewer steps or smaller arguments."""

from collections.abc import Iterator
from dataclasses import replace

from crosscov_ci.experiments.augment.inputs import pack, unpack
from crosscov_ci.model.cases import Case
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Tag, Value, tag_of


def size(case: Case) -> tuple[int, str]:
    text = ascii([step.args for step in case.steps])
    return len(text), text


def simpler_cases(case: Case) -> Iterator[Case]:
    steps = case.steps
    for at in range(1, len(steps)) if len(steps) > 2 else ():
        yield replace(case, steps=steps[:at] + steps[at + 1 :])
    for at, step in enumerate(steps):
        for args in _one_simpler(step.args):
            yield replace(case, steps=(*steps[:at], replace(step, args=args), *steps[at + 1 :]))


def _simpler(value: Value) -> Iterator[Value]:
    if type(value) is int:
        magnitude, sign = abs(value), -1 if value < 0 else 1
        smaller = [magnitude >> bits for bits in (32, 16, 8, 4, 2, 1)]
        smaller += [magnitude - magnitude // 4, magnitude - 1]
        others = dict.fromkeys((0, 1, -1, *(sign * other for other in smaller)))
        yield from (other for other in others if abs(other) < magnitude)
    elif isinstance(value, float):
        yield from (other for other in (0.0, 1.0, round(value, 0)) if other != value)
    elif isinstance(value, str):
        yield from ("".join(shorter) for shorter in _shorter(list(value)))
        digits = (at for at, character in enumerate(value) if character in "23456789")
        yield from (value[:at] + "1" + value[at + 1 :] for at in digits)
    elif (items := unpack(value)) is not None:
        kind = (tag_of(value) or ("map" if isinstance(value, dict) else "list")).lstrip("$")
        if kind == "fields":
            record = Shape("record", names=tuple(value[Tag.FIELDS]))
            yield from (pack(record, other) for other in _one_simpler(items))
        else:
            inner = () if kind == "map" else _one_simpler(items)
            yield from (pack(Shape(kind), other) for other in (*_shorter(items), *inner))


def _shorter(items: list[Value]) -> Iterator[list[Value]]:
    width = len(items)
    while width:
        yield from (items[:at] + items[at + width :] for at in range(0, len(items), width))
        width //= 2


def _one_simpler(items: list[Value]) -> Iterator[list[Value]]:
    for at, item in enumerate(items):
        yield from ([*items[:at], other, *items[at + 1 :]] for other in _simpler(item))
