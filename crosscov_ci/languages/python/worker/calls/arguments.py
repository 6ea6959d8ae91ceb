"""Fit a case's arguments to a function's parameters."""

from __future__ import annotations

import collections.abc as abc
import contextlib
import dataclasses
import enum
import inspect
import itertools
import types
import typing
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any, Callable

from ..declarations import read_signature

UNIONS = (typing.Union, getattr(types, "UnionType", typing.Union))
_LISTS = (list, abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable)
_DEEPEST = 4

Converter = Callable[[Any], Any]


class NoSuchFunction(Exception):
    """The target has nothing of this name that takes these arguments.

    Its arguments are the name and, if only the signature is another, how the target declares it.
    """


def fit_arguments(
    function: Any, arguments: list[Any], name: str, keywords: dict[str, Any] | None = None
) -> list[Any]:
    """Check their number, and make enums, records and tuples where the annotations ask for them."""
    plain = getattr(function, "__func__", function)
    converters = _converters(
        plain, inspect.ismethod(function), len(arguments), tuple(keywords or ())
    )
    if converters is None:
        has = f"{getattr(plain, '__name__', name)}{signature_of(plain)[0]}"
        raise NoSuchFunction(f"{name} with {len(arguments)} arguments", has)
    fitted = list(arguments) if converters else arguments
    for index, convert in converters:
        fitted[index] = convert(fitted[index])
    return fitted


def fit_keywords(function: Any, keywords: dict[Any, Any], name: str) -> dict[str, Any]:
    fit_arguments(function, [], name, keywords)
    hints = signature_of(function)[1]
    return {key: (_converter(hints.get(key)) or _unchanged)(item) for key, item in keywords.items()}


def is_given_number_for_time(function: Any, arguments: list[Any]) -> bool:
    """Ports often differ in this, which Python notices only when the argument is used."""
    signature, hints = signature_of(getattr(function, "__func__", function))
    names = list(signature.parameters if signature else ())[inspect.ismethod(function) :]
    return any(
        hints.get(name) in (date, datetime, timedelta) and isinstance(value, (int, float))
        for name, value in zip(names, arguments)
    )


@cache
def signature_of(function: Any) -> tuple[inspect.Signature | None, dict[str, Any]]:
    """For a class, the hints are those of its fields and of its constructor."""
    try:
        signature = read_signature(function)
    except (TypeError, ValueError):
        signature = None
    hints: dict[str, Any] = {}
    for annotated in (function, function.__init__) if isinstance(function, type) else (function,):  # type: ignore[misc]
        with contextlib.suppress(Exception):
            hints |= typing.get_type_hints(annotated)
    if isinstance(function, type):
        hints.pop("return", None)
    return signature, hints


def is_typed_dict(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, dict) and hasattr(kind, "__total__")


def is_named_tuple(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


@cache
def _converters(
    function: Any, is_method: bool, count: int, keywords: tuple[str, ...]
) -> list[tuple[int, Converter]] | None:
    """For those arguments that need one. None if the function does not take so many."""
    signature, hints = signature_of(function)
    if signature is None:
        return []
    try:
        signature.bind(*[None] * (is_method + count), **dict.fromkeys(keywords))
    except TypeError:
        return None
    found = (_converter(hints.get(name)) for name in list(signature.parameters)[is_method:][:count])
    return [(index, convert) for index, convert in enumerate(found) if convert]


def _converter(kind: Any, depth: int = 0) -> Converter | None:
    """None if a value of this type is right as it is. Lists and maps are changed in place."""
    origin, parts = typing.get_origin(kind) or kind, typing.get_args(kind)
    if depth > _DEEPEST:
        return None
    inner = [_converter(part, depth + 1) for part in parts]
    if origin in UNIONS:
        is_optional = len(parts) == 2 and type(None) in parts
        return next(filter(None, inner), None) if is_optional else None
    if origin is float:
        return (
            (lambda value: float(value) if type(value) is Decimal else value)
            if depth == 0
            else None
        )
    if not isinstance(origin, type):
        return None
    if issubclass(origin, enum.Enum):
        members = origin.__members__
        return lambda value: members.get(value, value) if isinstance(value, str) else value
    if dataclasses.is_dataclass(origin) or is_named_tuple(origin):
        return partial(_record, origin, cache(partial(_field_converters, origin, 1)))
    if is_typed_dict(origin):
        fields = _field_converters(origin, depth + 1)
        return partial(_in_map, fields.get) if fields else None
    if origin is tuple:
        return partial(_tuple, inner[:1] if ... in parts else inner)
    if issubclass(origin, abc.Mapping):
        return partial(_in_map, lambda key: inner[-1]) if inner and inner[-1] else None
    return partial(_in_list, inner[0]) if origin in _LISTS and inner and inner[0] else None


def _field_converters(kind: type, depth: int) -> dict[str, Converter]:
    found = {name: _converter(hint, depth) for name, hint in signature_of(kind)[1].items()}
    return {name: convert for name, convert in found.items() if convert}


def _record(kind: type, converters: Callable[[], dict[str, Converter]], value: Any) -> Any:
    signature = signature_of(kind)[0]
    names = signature.parameters if signature else {}
    if isinstance(value, list) and is_named_tuple(kind) and len(value) <= len(names):
        value = dict(zip(names, value))
    if type(value) is not dict or not value.keys() <= names.keys():
        return value
    return kind(**_in_map(converters().get, dict(value)))


def _tuple(converters: list[Converter | None], value: Any) -> Any:
    if not isinstance(value, list):
        return value
    each = itertools.cycle([convert or _unchanged for convert in converters or [None]])
    return tuple([convert(item) for convert, item in zip(each, value)])


def _in_map(converter_for: Callable[[Any], Converter | None], value: Any) -> Any:
    for key in value if isinstance(value, dict) else ():
        if convert := converter_for(key):
            value[key] = convert(value[key])
    return value


def _in_list(convert: Converter, value: Any) -> Any:
    if isinstance(value, list):
        value[:] = map(convert, value)
    return value


def _unchanged(value: Any) -> Any:
    return value
