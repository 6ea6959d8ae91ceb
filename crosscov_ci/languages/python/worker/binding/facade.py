"""The module that a test gets when it imports the donor's API."""

from __future__ import annotations

import os
import sys
from importlib.util import spec_from_file_location
from types import FrameType, ModuleType
from typing import Any, Protocol

from .names import Dotted

_OWN = frozenset({"__name__", "__package__", "__spec__", "__loader__", "__path__", "__class__"})
_own_state = vars(ModuleType)["__dict__"].__get__


class Resolver(Protocol):
    """What a facade needs of `Resolver`."""

    def get(self, parent: Dotted, name: str, caller: FrameType) -> Any: ...
    def owner(self, parent: Dotted, name: str) -> tuple[object, str]: ...
    def contents(self, path: Dotted) -> dict[str, object]: ...


class Facade(ModuleType):
    """Holds nothing: each read, write and deletion goes to the target, so that patching works."""

    __slots__ = ("_binding", "_path")
    _binding: Resolver
    _path: Dotted

    def __init__(self, binding: Resolver, path: Dotted, folders: list[str]) -> None:
        super().__init__(".".join(path))
        object.__setattr__(self, "_binding", binding)
        object.__setattr__(self, "_path", path)
        is_package = bool(folders) and os.path.isdir(folders[0])
        _own_state(self).update(
            __path__=folders, __package__=".".join(path[: None if is_package else -1])
        )
        if is_package:  # So that `importlib.resources` finds its data.
            file = os.path.join(folders[0], "__init__.py")
            _own_state(self)["__spec__"] = spec_from_file_location(self.__name__, file)

    def __getattribute__(self, name: str) -> Any:
        if name in _OWN:
            return super().__getattribute__(name)
        binding, path = identify(self)
        if name == "__dict__":
            return binding.contents(path)
        try:
            return binding.get(path, name, sys._getframe(1))
        except AttributeError:
            # A target in another language has no file, and tests find the package's data by it.
            if name == "__file__" and (spec := _own_state(self).get("__spec__")) and spec.origin:
                return spec.origin
            raise

    def __setattr__(self, name: str, value: object) -> None:
        binding, path = identify(self)
        # After importing a submodule, Python sets it on the parent. The target has its own.
        if name not in _OWN and "importlib._bootstrap" not in sys._getframe(1).f_code.co_filename:
            setattr(*binding.owner(path, name), value)

    def __delattr__(self, name: str) -> None:
        binding, path = identify(self)
        delattr(*binding.owner(path, name))

    def __dir__(self) -> list[str]:
        contents: dict[str, Any] = vars(self)
        return list(contents["__dir__"]() if "__dir__" in contents else contents)

    def __repr__(self) -> str:
        return f"<module {self.__name__!r}, bound to the target>"


Facade.__name__ = "module"  # As it appears in error messages, which tests compare.


def identify(facade: Facade) -> tuple[Resolver, Dotted]:
    return object.__getattribute__(facade, "_binding"), object.__getattribute__(facade, "_path")


class Renamed:
    """A class attribute under the name that the donor's tests use."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return getattr(owner if instance is None else instance, self._name)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self._name, value)
