"""The functions and methods that an API offers, and the shapes of their parameters."""

from __future__ import annotations

import collections.abc as abc
import dataclasses
import enum
import inspect
import pkgutil
import types
import typing
from collections.abc import Iterator
from typing import Any

from ..binding.target import Target
from ..channel import Events
from ..protocol import DescribeApi, Json
from .arguments import signature_of
from .lookup import is_plain_class

_PLAIN = {bool: "bool", int: "int", float: "float", str: "text", bytes: "bytes"}
_CONTAINERS = ((abc.Mapping, "map"), (abc.Set, "set"), (abc.Iterable, "list"))
_UNIONS = (typing.Union, getattr(types, "UnionType", typing.Union))


def list_signatures(request: DescribeApi, events: Events) -> None:
    target = Target(request["target"])
    target.install()
    api = target.api()
    found = list(
        _of_class(api, "", api.__name__) if isinstance(api, type) else _of_module(target, api, "")
    )
    for module in pkgutil.iter_modules(getattr(api, "__path__", []) if not found else []):
        name = f"{api.__name__}.{module.name}"
        if name in request["modules"] and not module.name.startswith("_"):
            found += _of_module(target, target.load(name), f"{module.name}.")
    if adapter := target.adapter():
        adapted = list(_of_module(target, adapter, ""))
        found = adapted or found
    events.reply(found)


def _of_module(target: Target, module: Any, prefix: str) -> Iterator[Json]:
    for name in getattr(module, "__all__", None) or list(vars(module)):
        item: Any = getattr(module, name, None)
        if not name.startswith("_") and target.defines(item):
            if is_plain_class(item):
                yield from _of_class(item, prefix + name, prefix + name)
            elif callable(item) and not isinstance(item, type):
                yield from _describe(item, prefix + name, prefix + name)


def _of_class(kind: type, name: str, written: str) -> Iterator[Json]:
    methods = []
    for member in dir(kind):
        raw = inspect.getattr_static(kind, member)
        if member.startswith("_"):
            continue
        if isinstance(raw, (staticmethod, classmethod)):
            yield from _describe(
                getattr(kind, member), f"{name}.{member}".lstrip("."), f"{written}.{member}"
            )
        elif inspect.isfunction(raw):
            methods += [item | {"owner": name} for item in _describe(raw, member, member, skip=1)]
    if methods:
        yield from (item | {"is_new": True} for item in _describe(kind, name, written))
        yield from methods


def _describe(function: Any, name: str, written: str, skip: int = 0) -> Iterator[Json]:
    signature, hints = signature_of(function)
    if isinstance(function, type):
        hints = hints | signature_of(function.__init__)[1]  # type: ignore[misc]
    parameters = list(signature.parameters.values())[skip:] if signature else []
    required = [
        item for item in parameters if item.default is item.empty and "VAR" not in item.kind.name
    ]
    if signature and not any(item.kind is item.KEYWORD_ONLY for item in required):
        shapes = [_shape(hints.get(item.name), 0) for item in required]
        yield {"name": name, "parameters": shapes, "written": written}


def _shape(kind: Any, depth: int) -> Json:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if depth > 4 or not isinstance(origin, abc.Hashable):
        return {"kind": "any"}
    if origin in _PLAIN:
        return {"kind": _PLAIN[origin]}
    if origin in _UNIONS:
        parts = [_shape(part, depth + 1) for part in arguments if part is not type(None)]
        whole = parts[0] if len(parts) == 1 else {"kind": "union", "parts": parts}
        return whole | {"nullable": len(parts) < len(arguments)}
    if origin is typing.Literal and all(isinstance(item, str) for item in arguments):
        return {"kind": "enum", "names": arguments}
    if not isinstance(origin, type):
        return {"kind": "any"}
    if issubclass(origin, enum.Enum):
        return {"kind": "enum", "names": list(origin.__members__), "written": origin.__name__}
    if dataclasses.is_dataclass(origin):
        hints = signature_of(origin)[1]
        parts = [_shape(hint, depth + 1) for hint in hints.values()]
        return {"kind": "record", "names": list(hints), "parts": parts, "written": origin.__name__}
    if origin is tuple and arguments and ... not in arguments:
        return {"kind": "tuple", "parts": [_shape(part, depth + 1) for part in arguments]}
    name = next((name for base, name in _CONTAINERS if issubclass(origin, base)), "any")
    inner = [*arguments, None, None][: {"map": 2, "any": 0}.get(name, 1)]
    return {"kind": name, "parts": [_shape(part, depth + 1) for part in inner]}
