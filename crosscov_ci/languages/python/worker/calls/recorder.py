"""Write down the calls that a test makes at the target's API, as seeds for `augment`."""

from __future__ import annotations

import dataclasses
import functools
import sys
from importlib.machinery import SourceFileLoader
from types import FunctionType, ModuleType
from typing import Any

from ..binding.donor import Donor
from ..binding.names import split
from ..binding.target import Target
from ..declarations import read_signature
from ..protocol import Json
from .values import OBJECT, Objects, is_unknown_object

_MOST_CALLS = 2000
_DEEPEST = 20


class _Arguments(Objects):
    """Writes a record, or an object whose constructor's call was recorded, as `$new`."""

    def __init__(self, calls: list[Json | None]) -> None:
        super().__init__()
        self._calls = calls

    def encode(self, value: Any, depth: int = 0) -> Any:
        if dataclasses.is_dataclass(value) and not isinstance(value, type) and depth < _DEEPEST:
            names = [field.name for field in dataclasses.fields(value) if field.init]
            fields = {name: self.encode(getattr(value, name), depth + 1) for name in names}
            return {"$new": [type(value).__name__, fields]}
        encoded = super().encode(value, depth)
        if isinstance(encoded, dict) and OBJECT in encoded:
            made = None if encoded[OBJECT] is None else self._calls[encoded[OBJECT]]
            if not (made and made["is_new"]):
                raise TypeError("it gives an argument that is not a value")
            return {"$new": [type(value).__name__, made["args"]]}
        return encoded


class Recorder:
    def __init__(self, target: Target, own: Donor) -> None:
        """`own` describes the target as a donor, which says what is public in it."""
        self._target = target
        self._own = own
        self._depth = 0
        self.take()
        execute = SourceFileLoader.exec_module

        def exec_module(loader: SourceFileLoader, module: ModuleType) -> None:
            is_ours = target.owns(loader.path)
            self._depth += is_ours
            try:
                execute(loader, module)
            finally:
                self._depth -= is_ours
            if is_ours:
                self._wrap_all(module, module.__name__)

        SourceFileLoader.exec_module = exec_module  # type: ignore[method-assign,assignment]
        sys.setrecursionlimit(2 * sys.getrecursionlimit())  # Every call now has two frames.

    def take(self) -> list[Json | None]:
        """The calls since the last time."""
        calls: list[Json | None] = getattr(self, "_calls", [])
        self._calls: list[Json | None] = []
        self._objects = _Arguments(self._calls)
        return calls

    def _wrap_all(self, owner: Any, path: str) -> None:
        module = getattr(owner, "__module__", path)
        for name, item in list(vars(owner).items()):
            function = (
                getattr(item, "__func__", item)
                if isinstance(item, (staticmethod, classmethod))
                else item
            )
            if getattr(function, "__module__", None) != module:
                continue
            if isinstance(function, type):
                if type(function) is type and not issubclass(function, BaseException):
                    self._wrap_all(function, f"{path}.{name}")

            elif isinstance(function, FunctionType) or hasattr(function, "cache_info"):
                is_method = isinstance(owner, type) and not isinstance(item, staticmethod)
                wrapper = self._wrap(function, f"{path}.{name}", is_method)
                setattr(owner, name, wrapper if function is item else type(item)(wrapper))

    def _wrap(self, function: Any, path: str, is_method: bool) -> Any:
        @functools.wraps(function)
        def wrapper(*arguments: Any, **keywords: Any) -> Any:
            if self._depth:
                return function(*arguments, **keywords)
            self._depth += 1
            try:
                return self._record(function, path, is_method, arguments, keywords)
            finally:
                self._depth -= 1

        return wrapper

    def _record(
        self,
        function: Any,
        path: str,
        is_method: bool,
        arguments: tuple[Any, ...],
        keywords: Json,
    ) -> Any:
        index = len(self._calls)
        if index >= _MOST_CALLS:
            return function(*arguments, **keywords)
        try:
            self._calls.append(self._request(function, path, is_method, arguments, keywords))
        except TypeError:
            self._calls.append(None)
        result = function(*arguments, **keywords)
        if path.endswith(".__init__"):
            self._objects.remember(arguments[0], index)
        elif is_unknown_object(Objects().encode(result)) and self._objects.step_of(result) is None:
            self._objects.remember(result, index)
        return result

    def _request(
        self,
        function: Any,
        path: str,
        is_method: bool,
        arguments: tuple[Any, ...],
        keywords: Json,
    ) -> Json:
        """Raises `TypeError` with the reason if the call cannot be carried."""
        name = path.rpartition(".")[2]
        bound = read_signature(function).bind(*arguments, **keywords)
        if bound.kwargs:  # The defaults in between let a case give it by position.
            bound.apply_defaults()
        if bound.kwargs:
            raise TypeError(f"it passes `{next(iter(bound.kwargs))}` by keyword")
        is_new, on = name == "__init__", None
        if name.startswith("_") and not is_new:
            raise TypeError(f"it uses `{name}`")
        if is_method and not is_new and not isinstance(bound.args[0], type):
            on = self._objects.step_of(bound.args[0])
            if on is None:
                raise TypeError(f"it calls `{name}` on an object that was made outside the test")
        given = list(bound.args[is_method:])
        encoded = self._objects.encode(given)

        public = name if on is not None else self._public_name(path.removesuffix(".__init__"))
        return {"name": public, "args": encoded, "is_new": is_new, "on": on}

    def _public_name(self, dotted: str) -> str:
        own, path = self._own, split(dotted)
        for length in range(len(path), 0, -1):
            if path[:length] in own.reexported:
                path = (*own.module, own.reexported[path[:length]], *path[length:])
                break
        if not own.is_public(path, target_has_parent=path[:-1] == own.module):
            raise TypeError(f"it uses `{dotted}`, which is internal")
        start = own.api if path[: len(own.api)] == own.api else own.module
        return ".".join(path[len(start) :])
