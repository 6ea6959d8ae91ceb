"""Fit a case's arguments to a function's parameters."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import typing
from functools import cache
from typing import Any


class NoSuchFunction(Exception):
    """The target has nothing of this name that takes these arguments."""


def fit_arguments(
    function: Any, arguments: list[Any], name: str, keywords: dict[str, Any] | None = None
) -> list[Any]:
    """Check their number, and make enums and dataclasses where the annotations ask for them."""
    signature, hints = signature_of(getattr(function, "__func__", function))
    if signature is None:
        return arguments
    receiver = [None] * inspect.ismethod(function)
    try:
        signature.bind(*receiver, *arguments, **keywords or {})
    except TypeError:
        raise NoSuchFunction(f"{name} with {len(arguments)} arguments") from None
    wanted = [hints.get(parameter) for parameter in signature.parameters][len(receiver) :]
    return [
        _convert(kind, item) for kind, item in zip([*wanted, *[None] * len(arguments)], arguments)
    ]


@cache
def signature_of(function: Any) -> tuple[inspect.Signature | None, dict[str, Any]]:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None, {}
    try:
        return signature, typing.get_type_hints(function)
    except Exception:
        return signature, {}


def _convert(kind: Any, value: Any) -> Any:
    if isinstance(kind, type) and issubclass(kind, enum.Enum) and isinstance(value, str):
        return kind.__members__.get(value, value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(value, dict):
        hints = signature_of(kind)[1]
        if value.keys() <= hints.keys():
            return kind(**{name: _convert(hints[name], item) for name, item in value.items()})
    if typing.get_origin(kind) is list and isinstance(value, list) and typing.get_args(kind):
        value[:] = [_convert(typing.get_args(kind)[0], item) for item in value]
        return value  # The same list, so that a change to it is seen.
    return (
        tuple(value)
        if tuple in (kind, typing.get_origin(kind)) and isinstance(value, list)
        else value
    )
