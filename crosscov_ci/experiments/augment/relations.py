"""Sizes that go together, such as a count and the length of a list, and how to keep them so."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from crosscov_ci.experiments.augment.containers import parts_of, with_parts
from crosscov_ci.model.values import Value

Place = tuple[str | int, ...]
Relation = tuple[Place, ...]
"""Integers and lists that all have the same value or length."""


def relations_in(examples: Sequence[list[Value]]) -> list[Relation]:
    """Those that hold in every one of some lists of arguments."""
    each = [dict(_places(args)) for args in examples]
    by_sizes: dict[tuple[int, ...], list[Place]] = {}
    for place in each[0] if each else ():
        if all(place in found for found in each):
            by_sizes.setdefault(tuple(_size(found[place]) for found in each), []).append(place)
    return [
        tuple(places)
        for sizes, places in by_sizes.items()
        if len(places) > 1
        and any(sizes)
        and any(isinstance(each[0][place], list) for place in places)
    ]


def hold(relations: Sequence[Relation], args: list[Value]) -> bool:
    found = dict(_places(args)) if relations else {}
    return all(
        len({_size(found[place]) for place in places if place in found}) < 2 for places in relations
    )


def restore(relations: Sequence[Relation], args: list[Value], before: list[Value]) -> list[Value]:
    """Make the others follow the list that has changed since `before`, or else the first list."""
    now, then = (dict(_places(item)) if relations else {} for item in (args, before))
    for places in relations:
        lists = [place for place in places if isinstance(now.get(place), list)]
        lists.sort(key=lambda place: place in then and _size(then[place]) == len(now[place]))
        for place in (place for place in places if lists and place in now):
            size, value = len(now[lists[0]]), now[place]
            if _size(value) != size:
                args = _put(
                    args,
                    place,
                    list(islice(cycle(value), size)) if isinstance(value, list) else size,
                )
    return args


def _places(value: Value, path: Place = ()) -> Iterator[tuple[Place, Value]]:
    for key, part in parts_of(value).items():
        if type(part) in (int, list):
            yield (*path, key), part
        elif isinstance(part, dict):
            yield from _places(part, (*path, key))


def _size(value: Value) -> int:
    return len(value) if isinstance(value, list) else int(value)


def _put(value: Value, place: Place, new: Value) -> Value:
    if not place:
        return new
    parts = parts_of(value)
    return with_parts(value, parts | {place[0]: _put(parts[place[0]], place[1:], new)})
