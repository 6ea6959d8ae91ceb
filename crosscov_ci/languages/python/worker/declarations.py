"""A function's signature in words."""

from __future__ import annotations

import inspect
import re
from typing import Any


def declaration_of(function: Any) -> str:
    """Such as `gain(times, heights=None)`: without types, and without `self`."""
    name = getattr(function, "__qualname__", type(function).__name__).rpartition("<locals>.")[2]
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return f"{name}(...)"
    parameters = [
        item.replace(annotation=item.empty)
        for item in signature.parameters.values()
        if item.name not in ("self", "cls")
    ]
    text = str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    return name.removesuffix(".__init__") + re.sub("<[^<>]* at 0x\\w+>", "...", text)
