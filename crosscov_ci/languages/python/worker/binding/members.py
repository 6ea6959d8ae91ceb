"""Give the target's functions and classes the donor's names for members and parameters."""

from __future__ import annotations

import contextlib
import functools
import inspect
import operator
import re
import sys
from collections.abc import Callable
from typing import Any

from ..bytecode import assigned_attributes
from ..declarations import read_signature
from .donor import Donor
from .facade import Renamed
from .names import Dotted, Renaming, canonical
from .target import Target


class MemberNames:
    def __init__(self, donor: Donor, target: Target, find: Callable[[Dotted], object]) -> None:
        """`find` gives the target's object for one of the group's names."""
        self._donor, self._target, self._find = donor, target, find
        self._renaming = Renaming(target.names)
        self._keys = {*self._renaming.own_names, *donor.renaming.own_names}
        self._classes_seen: set[type] = set()
        self._modules_seen = 0
        self._wrappers: dict[int, Any] = {}

    def adapt_classes(self) -> None:
        modules = self._target.loaded_modules() if len(sys.modules) != self._modules_seen else {}
        self._modules_seen = len(sys.modules)
        classes = {
            item
            for module in modules.values()
            for item in vars(module).values()
            if isinstance(item, type) and item not in self._classes_seen
        }
        self._classes_seen |= classes
        for item in filter(self._target.defines, classes):
            with contextlib.suppress(TypeError):  # A class written in C.
                self._rename_parameters_in(item)
                self._rename_members(item)
                self._match_accessors(item)

    def with_donors_keywords(self, function: Any) -> Any:
        """The function itself, unless `names` maps one of its parameters."""
        if not (self._keys and callable(function)) or isinstance(function, type):
            return function
        if id(function) not in self._wrappers:
            self._wrappers[id(function)] = (
                self._wrap(function, lambda owner: self._find(owner) is function),
                function,
            )
        return self._wrappers[id(function)][0]

    def _wrap(self, function: Any, is_meant: Callable[[Dotted], bool]) -> Any:
        try:
            parameters = read_signature(function).parameters
        except (TypeError, ValueError):
            return function
        keywords = {
            self._donor.renaming.member(key): self._renaming.member(key)
            for key in self._keys
            if self._renaming.member(key) in parameters and (len(key) == 1 or is_meant(key[:-1]))
        }
        keywords = {wanted: own for wanted, own in keywords.items() if wanted not in parameters}
        if not keywords:
            return function

        @functools.wraps(function)
        def renaming(*arguments: object, **given: object) -> object:
            __tracebackhide__ = True
            return function(
                *arguments, **{keywords.get(key, key): item for key, item in given.items()}
            )

        return renaming

    def _rename_parameters_in(self, kind: type) -> None:
        for name, item in list(vars(kind).items()) if self._keys else ():
            function = getattr(item, "__func__", item)
            if inspect.isfunction(function):

                def is_meant(owner: Dotted, name: str = name) -> bool:
                    if name == "__init__":
                        return self._find(owner) is kind
                    is_in_class = len(owner) == 1 or self._find(owner[:-1]) is kind
                    return is_in_class and self._renaming.member(owner) == name

                if (wrapper := self._wrap(function, is_meant)) is not function:
                    setattr(kind, name, wrapper if function is item else type(item)(wrapper))

    def _rename_members(self, kind: type) -> None:
        for key in self._keys:
            wanted, own_name = self._donor.renaming.member(key), self._renaming.member(key)
            is_owner = (
                self._find(key[:-1]) is kind if len(key) > 1 else own_name in _assigned_in(kind)
            )
            if (
                wanted != own_name
                and (hasattr(kind, own_name) or is_owner)
                and not hasattr(kind, wanted)
            ):
                setattr(kind, wanted, Renamed(own_name))

    def _match_accessors(self, kind: type) -> None:
        """An attribute of the donor's may be a getter and a setter here, or the reverse."""
        wanted = [
            name
            for name in (*self._donor.attributes, *self._donor.members)
            if not name.startswith("_") and not hasattr(kind, name)
        ]
        own = {canonical(name): name for name in dir(kind) if not name.startswith("_")}
        methods = {
            key: name
            for key, name in own.items()
            if inspect.isfunction(inspect.getattr_static(kind, name))
        }
        for name in wanted:
            key = canonical(name)
            getter = methods.get(f"get{key}") or methods.get(f"is{key}")
            if getter and name not in _assigned_in(kind) and not self._donor.is_method(name):
                setter = methods.get(f"set{key}")
                assign = functools.partial(_set_through, setter) if setter else None
                setattr(kind, name, property(operator.methodcaller(getter), assign))
            elif (accessor := _ACCESSOR.match(name)) and self._donor.is_method(name):
                attributes = {
                    canonical(item): item for item in _assigned_in(kind) if item[0] != "_"
                }
                attributes |= {key: item for key, item in own.items() if key not in methods}
                if attribute := attributes.get(canonical(accessor[2])):
                    setattr(kind, name, _accessor(attribute, is_setter=accessor[1] == "set"))


_ACCESSOR = re.compile("(get|is|set)([A-Z_].*)")


def _set_through(setter: str, instance: object, value: object) -> None:
    getattr(instance, setter)(value)


def _accessor(attribute: str, is_setter: bool) -> Callable[..., object]:
    if is_setter:
        return lambda instance, value: setattr(instance, attribute, value)
    return lambda instance: getattr(instance, attribute)


@functools.cache
def _assigned_in(kind: type) -> set[str]:
    """The attributes that its instances probably have."""
    functions = (
        item for base in kind.__mro__ for item in vars(base).values() if inspect.isfunction(item)
    )
    codes = (getattr(inspect.unwrap(item), "__code__", item.__code__) for item in functions)
    assigned = {name for code in codes for name in assigned_attributes(code)}
    return assigned | set(getattr(kind, "__dataclass_fields__", ()))
