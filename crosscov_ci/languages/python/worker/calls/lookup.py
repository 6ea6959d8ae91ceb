"""Find what a case, or a test in another language, means by a name."""

from __future__ import annotations

import contextlib
import enum
import inspect
import linecache
import os
import pkgutil
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from ..binding.names import class_key, find_member
from ..binding.target import ABSENT, Target

_DEFINITION = re.compile(r"^(?:\s*class|def|async def) +(\w+)|^(\w+) *[:=]", re.MULTILINE)


class Place(NamedTuple):
    owner: Any
    name: str

    @property
    def value(self) -> Any:
        return getattr(self.owner, self.name)


class Lookup:
    """Each name is given twice: the group's, which an adapter uses, and the target's own."""

    def __init__(
        self,
        target: Target,
        importing: Callable[[], contextlib.AbstractContextManager[object]] = contextlib.nullcontext,
    ) -> None:
        """`importing` surrounds the import of a module that the API had not loaded."""
        self._target, self._importing = target, importing
        self.api, self._adapter = target.api(), target.adapter()
        self._classes: dict[str, type | None] = {}

    def find(self, shared: str, own: str) -> Place | None:
        """A function or constant. Another language's class is often a module here, or nothing."""
        is_function = own.rpartition(".")[2][:1].islower()
        first = None
        for place in filter(None, self._places(shared, own)):
            # `typeCode` means `type_code`, in any module, before it means the class `TypeCode`.
            if not (is_function and place.name[:1].isupper() and isinstance(place.value, type)):
                return place
            first = first or place
        return first

    def _places(self, shared: str, own: str) -> Iterator[Place | None]:
        """The likeliest first."""
        *owner, name = own.split(".")
        yield self._walk(self._adapter, shared)
        yield self._walk(self._adapter, shared.rpartition(".")[2])
        yield self._walk(self.api, own)
        owners = [self.find_class(shared.rpartition(".")[0], ".".join(owner))] if owner else []
        for start in (*owners, *self._modules_named(owner[-1] if owner else ""), self.api):
            yield self._walk(start, name)
        if not (owner and owner[-1][:1].isupper()):
            yield from (self._walk(module, name) for module in self._modules_with(name))

    def find_class(self, shared: str, own: str) -> type | None:
        """`Node.Type` may also be `NodeType`, or `Type`."""
        if shared not in self._classes:
            classes = (
                item for item in self._class_candidates(shared, own) if isinstance(item, type)
            )
            self._classes[shared] = next(classes, None)
        return self._classes[shared]

    def api_class(self) -> Any:
        """What stands for another language's API class: the only class, or else the module."""
        adapted = [
            item
            for item in getattr(self._adapter, "__dict__", {}).values()
            if self._is_class_of(item, self._adapter)
        ]
        if isinstance(self.api, type):
            return adapted[0] if len(adapted) == 1 else self.api
        members = vars(self.api)
        classes = [
            item for item in members.values() if is_plain_class(item) and self._target.defines(item)
        ]
        has_functions = any(
            inspect.isfunction(item) and name[0] != "_" for name, item in members.items()
        )
        return classes[0] if len(classes) == 1 and not has_functions else self.api

    def namespace(self, own: str) -> Any:
        """The module that stands for another language's class of static methods, or None."""
        return next(self._modules_named(own.rpartition(".")[2]), None)

    def member(self, owner: Any, name: str) -> Place | None:
        if inspect.getattr_static(owner, name, ABSENT) is not ABSENT:
            return Place(owner, name)
        is_package = self._target.is_own_module(owner) and hasattr(owner, "__path__")
        submodules = (
            [item.name for item in pkgutil.iter_modules(owner.__path__)] if is_package else []
        )
        found = find_member(name, [*dir(owner), *submodules])
        if found in submodules and not hasattr(owner, found):
            with self._importing():
                self._target.lookup(owner, [found])
        return Place(owner, found or name) if found or hasattr(owner, name) else None

    def _walk(self, start: Any, dotted: str) -> Place | None:
        place = None
        for part in dotted.split(".") if start is not None else ():
            if (place := self.member(place.value if place else start, part)) is None:
                return None
        if place and inspect.ismodule(place.value):  # As where `gcd.py` has `gcd`.
            return (
                self.member(place.value, place.name)
                if self._target.is_own_module(place.value)
                else None
            )
        return place

    def _class_candidates(self, shared: str, own: str) -> Iterator[object]:
        adapter, simple = self._adapter, shared.rpartition(".")[2]
        for start, name in ((adapter, shared), (self.api, own), (adapter, simple)):
            place = self._walk(start, name)
            yield place and place.value
            yield from _named(getattr(start, "__dict__", {}), name)
        if isinstance(self.api, type):
            yield from _named({self.api.__name__: self.api}, own)
        *outer, last = own.split(".")
        for module in self._modules_with(last):
            place = self._walk(module, ".".join([*outer[-1:], last]))
            yield place and place.value
        for name in (own, last):
            for module in self._modules_with(name):
                yield from _named(vars(module), name)

    @staticmethod
    def _is_class_of(item: object, module: Any) -> bool:
        return is_plain_class(item) and item.__module__ == module.__name__

    def _modules_with(self, name: str) -> Iterator[Any]:
        key = class_key(name)
        return self._load(module for module, names in self._index.items() if key in names)

    def _modules_named(self, name: str) -> Iterator[Any]:
        key = class_key(name)
        return self._load(item for item in self._index if class_key(item.rpartition(".")[2]) == key)

    def _load(self, modules: Iterator[str]) -> Iterator[Any]:
        for name in modules:
            with self._importing():
                module = self._target.load(name)
            if module is not ABSENT:
                yield module

    @cached_property
    def _index(self) -> dict[str, set[str]]:
        """What each module defines, going by its text, so that only the right one is imported."""
        index = {}
        for file in sorted(self._target.files, key=lambda file: (file.count(os.sep), file)):
            path = os.path.relpath(file, self._target.root).partition(".")[0]
            module = path.replace(os.sep, ".").removesuffix(".__init__")
            if not module.endswith("__main__"):
                text = "".join(linecache.getlines(file)) if file.endswith(".py") else ""
                index[module] = {class_key(a or b) for a, b in _DEFINITION.findall(text)}
        return index


def is_plain_class(item: object) -> bool:
    return isinstance(item, type) and not issubclass(item, (BaseException, enum.Enum))


def is_instance_method(place: Place) -> bool:
    """Whether calling it needs an object, which its class is not."""
    owner = place.owner
    return isinstance(owner, type) and inspect.isfunction(
        inspect.getattr_static(owner, place.name, None)
    )


def _named(namespace: Any, name: str) -> list[object]:
    key = class_key(name)
    return [item for own, item in namespace.items() if class_key(own) == key and own[0] != "_"]
