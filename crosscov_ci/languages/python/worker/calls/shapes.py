"""The shapes of parameters, as `model/signatures.py` has them."""

from __future__ import annotations

import collections.abc as abc
import dataclasses
import enum
import inspect
import sys
import typing
from typing import Any

from ..protocol import Json
from .arguments import UNIONS, is_named_tuple, is_typed_dict, signature_of
from .usage import shapes_by_use
from .values import STANDARD

_PLAIN = {bool: "bool", int: "int", float: "float", str: "text", bytes: "bytes"}
_PLAIN |= {kind: tag[1:] for tag, (kind, _, _) in STANDARD.items()}
_CONTAINERS = ((abc.Mapping, "map"), (abc.Set, "set"), (abc.Iterable, "list"))
_DEEPEST = 5
_ANY = {"kind": "any"}


def parameter_shapes(
    function: Any, parameters: list[inspect.Parameter], depth: int = 0
) -> list[Json]:
    """From an annotation or a default. Where those say too little, from how the code uses it."""
    hints, used = signature_of(function)[1], shapes_by_use(function)
    shapes = []
    for item in parameters:
        shape = _shape(
            hints.get(item.name, type(item.default) if type(item.default) in _PLAIN else None),
            depth,
        )
        shapes.append(shape | {"by_use": used[item.name]} if item.name in used else shape)
    return shapes


def _shape(kind: Any, depth: int) -> Json:
    kind = getattr(kind, "__supertype__", kind)  # A `NewType`.
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if not isinstance(origin, abc.Hashable):
        return _ANY
    if origin in _PLAIN:
        return {"kind": _PLAIN[origin]}
    if origin in UNIONS:
        parts = [_shape(part, depth) for part in arguments if part is not type(None)]
        whole = parts[0] if len(parts) == 1 else {"kind": "union", "parts": parts}
        return whole | {"nullable": len(parts) < len(arguments)}
    if origin is typing.Literal:
        is_text = all(isinstance(item, str) for item in arguments)
        return (
            {"kind": "enum", "names": arguments} if is_text else _shape(type(arguments[0]), depth)
        )
    if not isinstance(origin, type):
        return _ANY
    if issubclass(origin, enum.Enum):
        return {"kind": "enum", "names": list(origin.__members__), "written": origin.__name__}
    if depth > _DEEPEST:
        return {"kind": "nothing"}
    if is_typed_dict(origin):
        hints, optional = signature_of(kind)[1], getattr(origin, "__optional_keys__", ())
        parts = [
            _shape(hint, depth + 1) | {"is_optional": key in optional}
            for key, hint in hints.items()
        ]
        return {"kind": "dict", "names": list(hints), "parts": parts}
    if origin is tuple and arguments and ... not in arguments:
        return {"kind": "tuple", "parts": [_shape(part, depth + 1) for part in arguments]}
    name = next((name for base, name in _CONTAINERS if issubclass(origin, base)), "any")
    if dataclasses.is_dataclass(origin) or is_named_tuple(origin) or _is_constructed(origin):
        return _record(origin, depth)
    inner = [*arguments, None, None][: {"map": 2, "any": 0}.get(name, 1)]
    return {"kind": name, "parts": [_shape(part, depth + 1) for part in inner]}


def _is_constructed(kind: type) -> bool:
    """Whether it is a class of the project, and not of a library, with a constructor of its own."""
    file = getattr(sys.modules.get(kind.__module__), "__file__", None) or sys.prefix
    is_own = not file.startswith((sys.prefix, sys.base_prefix))
    return (
        is_own
        and inspect.isfunction(inspect.getattr_static(kind, "__init__"))
        and not inspect.isabstract(kind)
    )


def _record(kind: type, depth: int) -> Json:
    signature, hints = signature_of(kind)
    parameters = [
        item
        for item in (signature.parameters.values() if signature else ())
        if "VAR" not in item.kind.name and (item.default is item.empty or item.name in hints)
    ]
    return {
        "kind": "record",
        "names": [item.name for item in parameters],
        "parts": parameter_shapes(kind, parameters, depth + 1),
        "written": kind.__name__,
    }
