"""Do to one of this half's objects what the other half asks, in that language's words."""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Callable, Hashable, Iterator
from functools import cache, partial
from itertools import islice
from typing import Any

from ..binding.names import canonical, find_member
from ..binding.target import ABSENT
from ..bytecode import results_of
from ..calls.arguments import NoSuchFunction, fit_arguments, signature_of
from ..declarations import declaration_of, read_signature

OPERATORS = {
    "$length": "__len__",
    "$item": "__getitem__",
    "$set_item": "__setitem__",
    "$delete_item": "__delitem__",
    "$contains": "__contains__",
    "$add": "__add__",
    "$subtract": "__sub__",
    "$multiply": "__mul__",
    "$divide": "__truediv__",
    "$remainder": "__mod__",
    "$power": "__pow__",
    "$negate": "__neg__",
    "$absolute": "__abs__",
}
_DEEPEST = 50
_SETTER = re.compile("^set(?=[A-Z_])")


class Lacking(Exception):
    """What was asked for is not there. `need` and `detail` are those of `Unbound`."""

    def __init__(self, need: str, detail: str = "") -> None:
        super().__init__(need, detail)
        self.need, self.detail = need, detail


class Members:
    def __init__(self, operations: dict[str, list[str]]) -> None:
        self._operations = operations
        self._operators = {
            canonical(name): OPERATORS.get(operation)
            for operation, names in operations.items()
            for name in names
        }

    def kind(self, owner: object, name: str) -> str | None:
        """`method`, `attribute` or None."""
        own = _own_name(owner, name)
        if own is None:
            return (
                "method"
                if _SETTER.match(name) and _own_name(owner, _SETTER.sub("", name))
                else None
            )
        static = inspect.getattr_static(owner, own, None)
        if not inspect.isroutine(static):
            return "attribute"
        is_getter = canonical(own) != canonical(name) and not needs_arguments(getattr(owner, own))
        return "attribute" if is_getter else "method"

    def function(self, owner: Any, name: str) -> Any:
        """What to call for a method of that name, which here may be an attribute or an operator."""
        if name.startswith("$"):
            return self._operation(owner, name)
        kind: type = type(owner)
        if (method := _plain_method(kind, name)) and method not in getattr(owner, "__dict__", ()):
            return getattr(owner, method)
        if own := _own_name(owner, name):
            static = inspect.getattr_static(owner, own, None)
            if (
                inspect.isroutine(static)
                and not inspect.isdatadescriptor(static)
                and not _is_cached_property(static)
            ):
                return getattr(owner, own)
            return _Attribute(owner, own)
        if _SETTER.match(name) and (own := _own_name(owner, _SETTER.sub("", name))):
            return lambda value: setattr(owner, own, value)
        if canonical(name) == "isempty" and hasattr(owner, "__len__"):
            return lambda: len(owner) == 0
        if special := getattr(owner, self._operators.get(canonical(name)) or "", None):
            return special
        raise Lacking("member")

    def getter(self, owner: Any, name: str) -> Any:
        function = self.function(owner, name)
        return function.get if isinstance(function, _Attribute) else function

    def setter(self, owner: Any, name: str) -> Any:
        if own := _own_name(owner, f"set_{name}"):
            return getattr(owner, own)
        function = self.function(owner, name)
        return (
            partial(setattr, owner, function.name) if isinstance(function, _Attribute) else function
        )

    def _operation(self, owner: Any, name: str) -> Any:
        kind: Any = type(owner)
        if name == "$text" and kind.__str__ is object.__str__ and not isinstance(owner, type):
            raise Lacking("member", repr(owner) if kind.__repr__ is not object.__repr__ else "")
        if name in _ON_ANY_OBJECT:
            return partial(_ON_ANY_OBJECT[name], owner)
        if name == "$invoke" and callable(owner):
            return owner
        if name == "$iterate" and (hasattr(kind, "__iter__") or hasattr(kind, "__getitem__")):
            return lambda: iter(owner)
        if name == "$next" and isinstance(owner, Iterator):
            return lambda count: list(islice(owner, count))
        if name == "$compare" and (_defines(kind, "__lt__") or _defines(kind, "__gt__")):
            return lambda other: -1 if owner < other else int(other < owner)
        names = [OPERATORS.get(name, ""), *self._operations.get(name, ())]
        for found in filter(None, (getattr(owner, own, None) for own in names)):
            return found if callable(found) else lambda found=found: found
        raise Lacking("member")


class _Attribute:
    """Called without arguments, it is read. With them it is called, or else assigned to."""

    def __init__(self, owner: object, name: str) -> None:
        self._owner, self.name = owner, name

    def get(self) -> object:
        return getattr(self._owner, self.name)

    def __call__(self, *arguments: object) -> object:
        value = self.get()
        if not arguments:
            return value() if inspect.isroutine(value) else value
        if callable(value):
            return value(*arguments)
        if len(arguments) > 1:
            raise Lacking("signature", self.name)
        return setattr(self._owner, self.name, arguments[0])  # type: ignore[func-returns-value]


def fit(
    function: Any, arguments: list[Any], defaults: list[Any], is_variadic: bool = False
) -> Callable[[], object]:
    """The call, with as few of the donor's `defaults` as the function needs.

    If it `is_variadic`, the last argument is the list of those that the donor takes one by one.
    """
    plain = getattr(function, "__func__", function)
    if _takes_as_given(plain, len(arguments) + (plain is not function)) and not is_variadic:
        return partial(function, *arguments)
    signature = signature_of(plain)[0] if _is_declared(function) else None
    if signature is None:
        return partial(function, *arguments)
    parameters = list(signature.parameters.values())[inspect.ismethod(function) :]
    positional = [item for item in parameters if item.kind < item.VAR_POSITIONAL]
    takes_any = any(item.kind is item.VAR_POSITIONAL for item in parameters)
    by_keyword = [
        item.name for item in parameters if item.kind is item.KEYWORD_ONLY and not takes_any
    ]
    choices = [[*arguments, *defaults[:count]] for count in range(len(defaults) + 1)]
    if arguments and isinstance(arguments[-1], list):  # An array for what are several here.
        place = 0 if is_variadic and takes_any else len(choices)
        choices.insert(place, [*arguments[:-1], *arguments[-1]])
    for values in choices:
        size = len(positional) if by_keyword else len(values)
        keywords = dict(zip(by_keyword, values[size:]))
        if size + len(keywords) >= len(values):
            try:
                return partial(
                    function, *fit_arguments(function, values[:size], "", keywords), **keywords
                )
            except NoSuchFunction:
                continue
    raise Lacking("signature", declaration_of(function))


def _takes_as_given(function: object, count: int) -> bool:
    """Whether it has just so many parameters, and no annotation that asks for a conversion."""
    if not inspect.isfunction(function) or hasattr(function, "__wrapped__"):
        return False
    code = function.__code__
    try:
        hints = function.__annotations__.values()
    except NameError:
        return False
    return (code.co_argcount, code.co_kwonlyargcount) == (count, 0) and all(
        item in (int, str, bool, "int", "str", "bool", None, "None") for item in hints
    )


def returns_nothing(function: Any) -> bool:
    code = getattr(function, "__code__", None)
    return code is not None and _has_no_result(code)


@cache
def _has_no_result(code: Any) -> bool:
    return all(step.opname.endswith("CONST") and step.argval is None for step in results_of(code))


def _is_declared(function: object) -> bool:
    return (
        inspect.isfunction(function)
        or inspect.ismethod(function)
        or isinstance(function, type)
        or hasattr(function, "__wrapped__")
    )


def _is_cached_property(static: object) -> bool:
    return type(static).__name__ == "cached_property"


def _own_name(owner: object, name: str) -> str | None:
    if inspect.getattr_static(owner, name, ABSENT) is not ABSENT:
        return name
    kind = owner if isinstance(owner, type) else type(owner)
    if not inspect.ismodule(owner) and (found := _member_of_class(kind, name)):
        return found
    found = find_member(name, getattr(owner, "__dict__", ()))
    if found or not hasattr(kind, "__getattr__"):
        return found
    return name if hasattr(owner, name) else find_member(name, dir(owner))


@cache
def _plain_method(kind: type, name: str) -> str | None:
    """Most calls are of these, and this is much quicker than looking at each object."""
    own = name if hasattr(kind, name) else find_member(name, dir(kind))
    is_same = own and canonical(own) == canonical(name)
    return (
        own
        if own and is_same and inspect.isfunction(inspect.getattr_static(kind, own, None))
        else None
    )


@cache
def _member_of_class(kind: type, name: str) -> str | None:
    return find_member(name, dir(kind))


def _defines(kind: type, method: str) -> bool:
    return getattr(kind, method) is not getattr(object, method)


def _hash(value: object) -> int:
    """A constant suits any equality, such as that of `_equals`."""
    is_own = _defines(type(value), "__hash__") and isinstance(value, Hashable)
    return hash(value) % (1 << 31) if is_own else 0


def _equals(left: Any, right: Any, depth: int = 0) -> bool:
    """Whether a class defines equality is a habit of its language, so fields decide if not."""
    if left is right or depth > _DEEPEST:
        return True
    if type(left) is dict and type(right) is dict:
        return left.keys() == right.keys() and all(
            _equals(item, right[key], depth + 1) for key, item in left.items()
        )
    if (isinstance(left, list) and isinstance(right, list)) or type(left) is type(right) is tuple:
        return len(left) == len(right) and all(
            _equals(a, b, depth + 1) for a, b in zip(left, right)
        )
    if _defines(type(left), "__eq__") or type(left) is not type(right) or not _fields(left):
        return bool(left == right)
    return _equals(_fields(left), _fields(right), depth + 1)


def _fields(value: Any) -> dict[str, object]:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    else:
        names = getattr(value, "_fields", None) or list(getattr(value, "__dict__", ()))
    return {name.lstrip("_"): getattr(value, name) for name in names}


_ON_ANY_OBJECT: dict[str, Callable[..., object]] = {
    "$text": str,
    "$equals": _equals,
    "$hash": _hash,
    "$state": _fields,
}


def needs_arguments(function: Any) -> bool:
    """`get_price(product)` does, and so is no getter."""
    try:
        parameters = read_signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    return any(
        item.default is item.empty and item.kind <= item.POSITIONAL_OR_KEYWORD
        for item in parameters
        if item.name != "self"
    )
