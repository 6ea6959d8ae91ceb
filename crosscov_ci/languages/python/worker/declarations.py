"""A function's signature in words."""

from __future__ import annotations

import inspect
import re
import sys
from typing import Any


def read_signature(function: Any) -> inspect.Signature:
    """Since Python 3.14, an annotation may name what only a type checker imports."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def declaration_of(function: Any) -> str:
    """Such as `gain(times, heights=None)`: without types, and without `self`."""
    name = getattr(function, "__qualname__", type(function).__name__).rpartition("<locals>.")[2]
    try:
        signature = read_signature(function)
    except (TypeError, ValueError):
        return f"{name}(...)"
    parameters = [
        item.replace(annotation=item.empty)
        for item in signature.parameters.values()
        if item.name not in ("self", "cls")
    ]
    text = str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    return name.removesuffix(".__init__") + re.sub("<[^<>]* at 0x\\w+>", "...", text)
