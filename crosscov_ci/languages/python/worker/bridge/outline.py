"""Describe an implementation's API, from which its stand-ins are made."""

from __future__ import annotations

import collections.abc as abc
import contextlib
import dataclasses
import enum
import inspect
import re
import typing
from functools import cached_property
from typing import Any

from ..binding.target import ABSENT, Target
from ..bytecode import assigned_attributes, returns_tuple
from ..calls.arguments import signature_of
from ..calls.values import Objects, holds_unknown_object
from ..channel import Events
from ..declarations import declaration_of, read_signature
from ..protocol import ITEMS_HINT, ApiOutline, Declared, DescribeApi, Parameter

_RESULTS: dict[type, str] = {
    tuple: "tuple",
    set: "set",
    frozenset: "set",
    list: "list",
    abc.Sequence: "list",
    dict: "map",
    abc.Mapping: "map",
    str: "text",
    abc.Iterator: "iterator",
    abc.Generator: "iterator",
}
_RETURNS_SELF = re.compile(r"\breturn self$", re.MULTILINE)


def outline_api(request: DescribeApi, events: Events) -> None:
    target = Target(request["target"])
    target.install()
    target.api()
    for name in request["modules"]:
        with contextlib.suppress(BaseException):  # Then its tests do not pass at home either.
            target.load(name)
    events.reply(_Outliner(target).outline())


class _Outliner:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._declared: dict[str, Declared] = {}

    def outline(self) -> ApiOutline:
        modules = {
            name: {
                key: self._add(item, name, key)
                for key, item in list(vars(module).items())
                if not (key.startswith("__") or inspect.ismodule(item) or self._is_imported(item))
            }
            for name, module in self._target.loaded_modules().items()
        }
        return ApiOutline(modules=modules, declared=self._declared)

    def _is_imported(self, item: object) -> bool:
        is_code = isinstance(item, type) or inspect.isroutine(item)
        is_from_typing = type(item).__module__ in ("typing", "__future__")
        return is_from_typing or (is_code and not self._target.defines(item))

    def _add(self, item: Any, module: str, name: str) -> str:
        """Returns its key."""
        if isinstance(item, type):
            return self._add_class(item)
        if (
            callable(item)
            and getattr(item, "__name__", None) == name
            and self._target.defines(item)
        ):
            module = item.__module__
        key = f"{module}:{name}"
        is_function = callable(item) and not self._target.defines(type(item))
        described = self._function(item) if is_function else Declared(kind="constant")
        self._declared[key] = described | {"name": name, "module": module}
        return key

    def _add_class(self, kind: type) -> str:
        key = f"{kind.__module__}:{kind.__qualname__}"
        if key in self._declared:
            return key
        found = self._declared[key] = Declared(
            kind="class", name=kind.__qualname__, module=kind.__module__
        )
        found["bases"] = [
            self._add_class(base)
            if self._target.defines(base)
            else f"{base.__module__}.{base.__qualname__}"
            for base in kind.__bases__
            if self._target.defines(base)
            or base.__module__.partition(".")[0] in ("builtins", "enum", "collections")
        ]
        if issubclass(kind, enum.Enum):
            found["kind"] = "enum"
            found["values"] = {name: _value(item.value) for name, item in kind.__members__.items()}
            found["values"] = {
                name: None if item is ABSENT else item for name, item in found["values"].items()
            }
        else:
            found.update(self._function(kind))
            found["kind"] = "error" if issubclass(kind, BaseException) else "class"
        if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
            found["record"] = "namedtuple" if issubclass(kind, tuple) else "dataclass"
        if dataclasses.is_dataclass(kind):
            found["is_frozen"] = kind.__dataclass_params__.frozen  # type: ignore[attr-defined]
            _add_empty_defaults(found.get("parameters", []), kind)
        found["members"] = self._members(kind, key)
        return key

    def _members(self, kind: type, key: str) -> dict[str, str]:
        members = {}
        functions = [item for item in vars(kind).values() if inspect.isfunction(item)]
        assigned = [
            name
            for item in functions
            for name in assigned_attributes(item.__code__)
            if item.__name__ == "__init__"
        ]
        fields = [
            *getattr(kind, "__dataclass_fields__", ()),
            *getattr(kind, "_fields", ()),
            *assigned,
        ]
        for name, item in {**vars(kind), **dict.fromkeys(fields, property())}.items():
            if isinstance(item, type) and self._target.defines(item):
                members[name] = self._add_class(item)
                continue
            if isinstance(item, (staticmethod, classmethod)):
                found = self._function(getattr(kind, name)) | {"kind": "static"}
            elif isinstance(item, (property, cached_property)) or inspect.isdatadescriptor(item):
                getter = getattr(item, "fget", None) or getattr(item, "func", None)
                found = Declared(
                    kind="attribute",
                    result=self._result(getter)
                    if getter
                    else self._hint(signature_of(kind)[1].get(name)),
                )
            elif callable(item) and not isinstance(item, type):
                found = self._function(item, is_method=True) | {"kind": "method"}
            elif name.startswith("_") or isinstance(item, kind):
                continue
            else:
                found = Declared(kind="constant")
            members[name] = f"{key}.{name}"
            self._declared[members[name]] = found | {"name": name, "module": kind.__module__}
        return members

    def _function(self, function: Any, is_method: bool = False) -> Declared:
        found = Declared(kind="function", written=declaration_of(function))
        with contextlib.suppress(TypeError, ValueError):
            parameters = list(read_signature(function).parameters.values())[is_method:]
            found["parameters"] = list(map(_parameter, parameters))
        if not isinstance(function, type):
            found["result"] = self._result(function)
        return found

    def _result(self, function: Any) -> str:
        if inspect.isgeneratorfunction(function):
            return "iterator"
        with contextlib.suppress(TypeError, OSError):
            if _RETURNS_SELF.search(inspect.getsource(function)):
                return "self"
            plain = getattr(function, "__func__", function)
            hint = self._hint(signature_of(plain)[1].get("return"))
            return hint or ("tuple" if returns_tuple(plain) else "")
        return ""

    def _hint(self, annotation: Any) -> str:
        options = [item for item in typing.get_args(annotation) if item is not type(None)]
        is_union = typing.get_origin(annotation) not in _RESULTS
        if is_union and len(options) == 1 and type(None) in typing.get_args(annotation):
            annotation = options[0]
        origin = typing.get_origin(annotation) or annotation
        if isinstance(origin, type) and self._target.defines(origin):
            return self._add_class(origin)
        hint = _RESULTS.get(origin, "") if isinstance(origin, type) else ""
        items = [item for item in typing.get_args(annotation) if item is not ...]
        items = items[1:] if hint == "map" else items
        of_items = self._hint(items[0]) if hint and len(items) == 1 else ""
        return f"{hint}{ITEMS_HINT}{of_items}" if of_items else hint


def _parameter(parameter: inspect.Parameter) -> Parameter:
    found = Parameter(
        name=parameter.name,
        kind=parameter.kind.name,
        has_default=parameter.default is not parameter.empty,
    )
    if found["has_default"] and (default := _value(parameter.default)) is not ABSENT:
        found["default"] = default
    return found


def _add_empty_defaults(parameters: list[Parameter], kind: Any) -> None:
    """A signature does not show what `field(default_factory=list)` makes."""
    factories = {item.name: item.default_factory for item in dataclasses.fields(kind)}
    for parameter in parameters:
        factory: Any = factories.get(parameter["name"])
        if factory in (list, dict, set, tuple):
            parameter["default"] = _value(factory())


def _value(value: object) -> Any:
    encoded = Objects().encode(value)
    return ABSENT if holds_unknown_object(encoded) else encoded
