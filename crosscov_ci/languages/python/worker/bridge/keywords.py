"""Put a call's arguments in the order of the donor's signature, for languages with no keywords."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import cache

from ..protocol import Declared, Json
from .members import Lacking

_NOT_GIVEN = object()


def place_arguments(
    declared: Declared,
    arguments: Sequence[object],
    keywords: Json,
    decode: Callable[[object], object],
) -> tuple[list[object], list[object]]:
    """The arguments up to the last one given; and the donor's defaults for the rest, encoded."""
    parameters = declared.get("parameters")
    if parameters is None:
        if keywords:
            raise Lacking("same-language", f"it passes `{next(iter(keywords))}` by keyword")
        return list(arguments), []
    is_plain = all(item["kind"].startswith("POSITIONAL") for item in parameters)
    if is_plain and len(arguments) == len(parameters) and not keywords:
        return list(arguments), []
    try:
        shape = tuple((item["name"], item["kind"], item["has_default"]) for item in parameters)
        given = _signature(shape).bind(*arguments, **keywords).arguments
    except TypeError:
        raise Lacking("same-language", "it checks Python's own handling of arguments") from None
    values: list[object] = []
    left_out = []
    for item in parameters:
        value = given.get(item["name"], _NOT_GIVEN)
        if value is _NOT_GIVEN:
            left_out += [item] * item["has_default"]
            continue
        for earlier in left_out:
            if "default" not in earlier:
                raise Lacking(
                    "same-language", f"it leaves out `{earlier['name']}`, whose default is no value"
                )
            values.append(decode(earlier["default"]))
        left_out = []
        values += value if item["kind"] == "VAR_POSITIONAL" else [value]
    known = next((index for index, item in enumerate(left_out) if "default" not in item), None)
    return values, [item["default"] for item in left_out[:known]]


@cache
def _signature(parameters: tuple[tuple[str, str, bool], ...]) -> inspect.Signature:
    kinds, empty = inspect.Parameter, inspect.Parameter.empty
    return inspect.Signature(
        [
            inspect.Parameter(name, getattr(kinds, kind), default=None if has_default else empty)
            for name, kind, has_default in parameters
        ]
    )
