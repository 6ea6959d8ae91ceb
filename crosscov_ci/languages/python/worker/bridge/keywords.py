"""Carry keyword arguments to and from languages that have none."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from ..binding.names import find_member
from ..calls.arguments import NoSuchFunction, fit_arguments
from ..declarations import declaration_of, read_signature
from ..protocol import Declared, Json
from .members import Lacking

_NOT_GIVEN = object()
_OPTIONS = re.compile(r"(\w+_)?(options?|opts|config|settings|params)")
_WORD_START = re.compile("(?<=[a-z0-9])(?=[A-Z])")
_BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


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


def keywords_of(
    declared: Declared, arguments: Sequence[object], keywords: Json
) -> list[str | None]:
    """For each parameter, its name if the test gave it and it could be an option in JavaScript.

    It is empty for any other that the test gave, and None for one that it left out.
    """
    parameters = declared.get("parameters") or []
    if any(item["kind"].startswith("VAR") for item in parameters):
        return []
    return [
        item["name"]
        if item["name"] in keywords or (item["has_default"] and index < len(arguments))
        else ("" if index < len(arguments) else None)
        for index, item in enumerate(parameters)
    ]


def ends_in_options(declared: Declared, keywords: Json) -> bool:
    """Whether the last argument is the map of what the donor takes as `**keywords`."""
    parameters = declared.get("parameters") or []
    named = {item["name"] for item in parameters if item["kind"] != "VAR_KEYWORD"}
    return len(named) < len(parameters) and not named.issuperset(keywords)


def with_options_as_keywords(
    function: Any, arguments: list[Any], source: str = ""
) -> Callable[[], object] | None:
    """`parse(text, {strict: true})` becomes `parse(text, strict=True)`.

    None if the function takes the options as one value too. `source` is the target's, which shows
    how it spells the keywords that it does not declare.
    """
    *given, options = arguments
    try:
        rest = list(read_signature(function).parameters.values())[len(given) :]
    except (TypeError, ValueError):
        return None
    names = [item.name for item in rest if item.kind in _BY_KEYWORD]
    takes_any = any(item.kind is item.VAR_KEYWORD for item in rest)
    if not isinstance(options, dict) or (rest and _is_for_options(rest[0])):
        return None
    own = {key: find_member(key, names) for key in options}
    if options and not (takes_any or any(own.values())) and rest and _takes_a_map(rest[0]):
        return None
    keywords = {own[key] or _spelled_in(source, key): options[key] for key in options}
    try:
        read_signature(function).bind(*given, **keywords)
        return partial(function, *fit_arguments(function, given, "", keywords), **keywords)
    except (TypeError, NoSuchFunction):
        if not options:
            return None
        raise Lacking("signature", declaration_of(function)) from None


@cache
def _signature(parameters: tuple[tuple[str, str, bool], ...]) -> inspect.Signature:
    kinds, empty = inspect.Parameter, inspect.Parameter.empty
    return inspect.Signature(
        [
            inspect.Parameter(name, getattr(kinds, kind), default=None if has_default else empty)
            for name, kind, has_default in parameters
        ]
    )


def _is_for_options(parameter: inspect.Parameter) -> bool:
    is_one = parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return is_one and bool(_OPTIONS.fullmatch(parameter.name))


def _spelled_in(source: str, key: str) -> str:
    usual = _WORD_START.sub("_", key).lower()
    return key if key in source and usual not in source else usual


def _takes_a_map(parameter: inspect.Parameter) -> bool:
    """It may, unless its default is a text, a number or a flag."""
    return not isinstance(parameter.default, (str, int, float))
