"""An object of the other half, which forwards whatever is done to it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Protocol

from ..binding.names import canonical
from .members import OPERATORS, Lacking

_ORDER = {
    "__lt__": operator.lt,
    "__le__": operator.le,
    "__gt__": operator.gt,
    "__ge__": operator.ge,
}


class Caller(Protocol):
    def call(self, receiver: object, name: str, *arguments: object) -> Any:
        """Raises `Lacking` if the object has no such method."""

    def attribute(self, receiver: object, name: str) -> Any: ...
    def assign(self, receiver: object, name: str, value: object) -> None: ...
    def show(self, receiver: object) -> str: ...


class ForeignObject:
    """The base of the stand-ins for a donor's classes too."""

    _crosscov_caller: Caller

    def __getattr__(self, name: str) -> Any:
        if name.startswith(("__", "_crosscov")):
            raise AttributeError(name)
        return self._crosscov_caller.attribute(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        self._crosscov_caller.assign(self, name, value)

    def __repr__(self) -> str:
        __tracebackhide__ = True
        return self._crosscov_caller.show(self)


class UnknownForeignObject(ForeignObject):
    """One of a class that this half does not have. Its fields may stand for a tuple or a dict."""

    def __str__(self) -> str:
        return str(self._crosscov_try("$text", lambda: repr(self)))

    def __bool__(self) -> bool:
        return True

    def __hash__(self) -> int:
        return int(self._crosscov_caller.call(self, "$hash"))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Mapping):
            fields = self._crosscov_caller.call(self, "$state")
            return _by_canonical_name(fields) == _by_canonical_name(other)
        if isinstance(other, (list, tuple)):
            return list(self) == list(other)
        return self is other or bool(self._crosscov_try("$equals", lambda: False, other))

    def __iter__(self) -> Iterator[object]:
        items: Iterable[object] = self._crosscov_try(
            "$iterate", lambda: self._crosscov_fields().values()
        )
        return iter(items)

    def __getitem__(self, key: Any) -> object:
        def field() -> object:
            fields = self._crosscov_fields()
            return fields[canonical(key)] if isinstance(key, str) else list(fields.values())[key]

        return self._crosscov_try("$item", field, key)

    def __len__(self) -> int:
        return int(self._crosscov_try("$length", lambda: len(self._crosscov_fields())))

    def _crosscov_fields(self) -> dict[str, object]:
        return _by_canonical_name(self._crosscov_caller.call(self, "$state"))

    def _crosscov_try(self, name: str, otherwise: Callable[[], object], *arguments: object) -> Any:
        try:
            return self._crosscov_caller.call(self, name, *arguments)
        except Lacking:
            return otherwise()


class ForeignIterator(UnknownForeignObject):
    def __iter__(self) -> Iterator[object]:
        return self

    def __next__(self) -> object:
        for item in self._crosscov_caller.call(self, "$next", 1):
            return item
        raise StopIteration

    def __len__(self) -> int:
        raise TypeError("an iterator has no length")


def special_methods(call: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    """Python's operators, each of which is `call(receiver, operation, *arguments)`."""

    def forward(name: str) -> Callable[..., Any]:
        return lambda receiver, *arguments: call(receiver, name, *arguments)

    def compare(holds: Callable[[int, int], bool]) -> Callable[..., Any]:
        return lambda receiver, other: holds(call(receiver, "$compare", other), 0)

    return {
        **{method: forward(name) for name, method in OPERATORS.items()},
        **{method: compare(holds) for method, holds in _ORDER.items()},
        "__call__": forward("$invoke"),
        "__iter__": lambda receiver: iter(call(receiver, "$iterate")),
        "__next__": ForeignIterator.__next__,
    }


def _by_canonical_name(fields: Mapping[Any, object]) -> dict[str, object]:
    return {canonical(str(name)): value for name, value in fields.items()}


def _call_or_refuse(receiver: ForeignObject, name: str, *arguments: object) -> Any:
    try:
        return receiver._crosscov_caller.call(receiver, name, *arguments)
    except Lacking as lacking:
        has = f"; it has `{lacking.detail}`" if lacking.detail else ""
        raise TypeError(
            f"{type(receiver).__name__} has no `{name[1:]}` for these arguments{has}"
        ) from None


for _name, _method in special_methods(_call_or_refuse).items():
    if _name not in vars(UnknownForeignObject) and _name not in ("__next__", "__contains__"):
        setattr(UnknownForeignObject, _name, _method)
