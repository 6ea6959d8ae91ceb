"""What the two halves share. Each holds objects for the other, and each can call the other's."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ..binding.names import find_member
from ..declarations import read_signature
from ..protocol import Json, Link
from .errors import choose_error, describe_error, make_error
from .foreign import ForeignIterator, UnknownForeignObject
from .keywords import with_options_as_keywords
from .link import Pipes, translate, translate_class
from .members import Lacking, Members, fit, returns_nothing
from .values import BridgeValues, ForeignEnumMember, is_mutable, refill


class Peer(ABC):
    def __init__(self, link: Link, is_host: bool) -> None:
        self.to_own, self.to_group = link["to_own"], link["to_group"]
        self.values = BridgeValues(self)
        self._members = Members(link["operations"])
        self._own_objects: list[object] = []
        self._own_handles: dict[int, Json] = {}
        self._foreign_objects: dict[int, object] = {}
        self._foreign_numbers: dict[int, int] = {}
        self._kept: list[object] = []
        """Keeps the ids in `_foreign_numbers` from being reused."""
        self._types: dict[type, list[str]] = {}
        bound = {"_crosscov_caller": self}
        self._unknown = type("ForeignObject", (UnknownForeignObject,), bound)
        self._iterator = type("ForeignIterator", (ForeignIterator,), bound)
        self.pipes = Pipes(link, is_host, self._answer)

    @abstractmethod
    def crosses_by_handle(self, kind: type) -> bool:
        """Whether a class is this half's own, so that not even a collection of it is copied."""

    @abstractmethod
    def class_named(self, name: str) -> type | None:
        """This half's class for one of the group's names."""

    def class_name(self, kind: type) -> str:
        return translate_class(self.to_group, kind.__qualname__.rpartition("<locals>.")[2])

    def types_of(self, kind: type) -> list[str]:
        if kind not in self._types:
            self._types[kind] = [
                self.class_name(item) for item in kind.__mro__ if self.crosses_by_handle(item)
            ]
        return self._types[kind]

    def handle_for(self, value: object) -> Json | None:
        number = self._foreign_numbers.get(id(value))
        return None if number is None else {"$yours": number}

    def new_handle(self, value: Any) -> Json:
        if id(value) not in self._own_handles:
            is_class = isinstance(value, type)
            kind = "iterator" if isinstance(value, Iterator) else "class" if is_class else "object"
            handle = {
                "id": len(self._own_objects),
                "types": self.types_of(value if is_class else type(value)),
                "kind": kind,
            }
            if inspect.isroutine(value) or isinstance(value, partial):
                handle |= {"kind": "function", "arity": _arity(value)}
            self._own_objects.append(value)
            self._own_handles[id(value)] = {"$handle": handle}
        return self._own_handles[id(value)]

    def own_object(self, number: int) -> object:
        return self._own_objects[number]

    def map_for(self, value: dict[Any, Any]) -> dict[Any, Any]:
        return value

    def object_for(self, handle: Json) -> object:
        if handle["id"] not in self._foreign_objects:
            self.adopt(self._stand_in_for(handle), handle["id"])
        return self._foreign_objects[handle["id"]]

    def adopt(self, stand_in: object, number: int) -> None:
        self._foreign_objects[number] = stand_in
        self._foreign_numbers[id(stand_in)] = number
        self._kept.append(stand_in)

    def _stand_in_for(self, handle: Json) -> object:
        return object.__new__(self._iterator if handle["kind"] == "iterator" else self._unknown)

    def enum_member(self, kind: str, name: str, value: object) -> object:
        """Its name as text, if this half has no such enum."""
        members = getattr(self.class_named(kind), "__members__", None)
        if members is None:
            return ForeignEnumMember(name)
        own = translate(self.to_own, kind, name)[1]
        by_value = (item for item in members.values() if item.value == name)
        found = members.get(find_member(own, members) or "", next(by_value, None))
        return self._unknown_enum_member(kind, name) if found is None else found

    def _unknown_enum_member(self, kind: str, name: str) -> object:
        return name

    # Asking the other half.

    def ask(
        self,
        do: str,
        receiver: object = None,
        owner: str = "",
        name: str = "",
        arguments: Sequence[object] = (),
        defaults: Sequence[object] = (),
        is_api: bool = False,
        keywords: Sequence[str | None] = (),
        ends_in_options: bool = False,
    ) -> Json:
        """Returns the reply. Raises the other half's error, or `Lacking`."""
        __tracebackhide__ = True
        encode = self.values.encode
        reply = self._exchange(
            {
                "do": do,
                "on": encode(receiver),
                "owner": owner,
                "name": name,
                "is_api": is_api,
                "args": list(map(encode, arguments)),
                "defaults": defaults,
                "keywords": keywords,
                "ends_in_options": ends_in_options,
            }
        )
        for argument, now in zip(arguments, reply.get("after", ())):
            if is_mutable(argument) and now != encode(argument):
                refill(argument, self.values.decode(now))
        if "lacks" in reply:
            raise Lacking(reply["lacks"]["need"], reply["lacks"]["detail"])
        if "raises" in reply:
            raise self._error_for(reply["raises"]) from None
        if reply.get("is_argument"):
            reply["own"] = [item for item in arguments if encode(item) == reply["returns"]]
        return reply

    def _exchange(self, request: Json) -> Json:
        return self.pipes.ask(request)

    def call(self, receiver: object, name: str, *arguments: object) -> Any:
        __tracebackhide__ = True
        return self.values.decode(self.ask("call", receiver, "", name, arguments)["returns"])

    def attribute(self, receiver: object, name: str) -> Any:
        kind = self.ask("member", receiver, "", name)["returns"]
        if kind is None:
            raise AttributeError(f"ForeignObject has no attribute {name!r}")
        if kind == "method":
            return partial(self.call, receiver, name)
        return self.values.decode(self.ask("get", receiver, "", name)["returns"])

    def assign(self, receiver: object, name: str, value: object) -> None:
        try:
            self.ask("set", receiver, "", name, [value])
        except Lacking:
            vars(receiver)[name] = value

    def show(self, receiver: object) -> str:
        try:
            text = self.call(receiver, "$text")
        except Exception:
            return f"<{type(receiver).__name__}>"
        return f"<{type(receiver).__name__} {text}>"

    def _error_for(self, raised: Json) -> BaseException:
        handle = raised["object"] or {}
        if "$yours" in handle:  # It came from a callback, and has gone through the other half.
            return self.own_object(handle["$yours"])  # type: ignore[return-value]
        classes = filter(None, map(self.class_named, raised["types"]))
        named = next((kind for kind in classes if issubclass(kind, BaseException)), None)
        kind = choose_error(raised, named, self._expected_errors(), self._other_half_has)
        error = make_error(kind, raised["message"])
        if handle:
            self.adopt(error, handle["$handle"]["id"])
        return error

    def _expected_errors(self) -> list[type[BaseException]]:
        return []

    def _other_half_has(self, kind: type) -> bool:
        return False

    # Answering the other half.

    def _answer(self, request: Json) -> Json:

        try:
            arguments = list(map(self.values.decode, request["args"]))
            before = (
                list(map(self.values.encode, arguments)) if any(map(is_mutable, arguments)) else []
            )
            try:
                reply = self._perform(request, arguments)
            except Lacking:
                raise
            except BaseException as error:
                reply = self._reply_for_error(error)
            if before and (after := list(map(self.values.encode, arguments))) != before:
                reply["after"] = after
        except Lacking as lacking:
            return {"lacks": {"need": lacking.need, "detail": lacking.detail}}
        except Exception as error:  # An argument that this half cannot make, such as a pattern.
            return self._reply_for_error(error)
        return reply

    def _reply_for_error(self, error: BaseException) -> Json:
        handle = self.handle_for(error) or self.new_handle(error)
        return {"raises": describe_error(error, self.types_of(type(error)), handle)}

    def _perform(self, request: Json, arguments: list[object]) -> Json:
        receiver = self.values.decode(request["on"])
        if request["do"] == "refill":
            refill(receiver, arguments[0])
            return {"returns": None}
        name = self._own_member_name(receiver, request["owner"], request["name"])
        if request["do"] == "member":
            return {"returns": self._members.kind(receiver, name)}
        return self._use_member(receiver, name, request, arguments)

    def _use_member(
        self, receiver: object, name: str, request: Json, arguments: list[object]
    ) -> Json:
        members = self._members
        find = {"get": members.getter, "set": members.setter}.get(request["do"], members.function)
        return self._reply_for_call(find(receiver, name), request, arguments)

    def _reply_for_call(
        self, function: Callable[..., object], request: Json, arguments: list[object]
    ) -> Json:
        result = self._fit(function, request, arguments)()
        reply = {"returns": self.values.encode(result)}
        if result is None and returns_nothing(function):
            reply["is_void"] = True
        elif is_mutable(result) and any(item is result for item in arguments):
            reply["is_argument"] = True  # A test may check that it gets a copy.
        elif is_mutable(result) and not arguments and request["name"][:1] != "$":
            reply["view"] = self.new_handle(result)["$handle"]["id"]
        return reply

    def _fit(
        self, function: object, request: Json, arguments: list[object]
    ) -> Callable[[], object]:
        if request.get("ends_in_options") and (
            call := with_options_as_keywords(function, arguments, self._source())
        ):
            return call
        defaults = list(map(self.values.decode, request["defaults"]))
        return fit(function, arguments, defaults, request.get("is_variadic", False))

    def _source(self) -> str:
        return ""

    def _own_member_name(self, receiver: object, owner: str, name: str) -> str:
        for kind in (*self.types_of(type(receiver)), owner) if self.to_own else ():
            own = translate(self.to_own, kind, name)[1]
            if own != name and self._members.kind(receiver, own):
                return own
        return name


def _arity(function: Callable[..., object]) -> int:
    """How many arguments it needs, or -1 if it takes any number."""
    try:
        parameters = read_signature(function).parameters.values()
    except (TypeError, ValueError):
        return -1
    if any(item.kind is item.VAR_POSITIONAL for item in parameters):
        return -1
    return sum(
        item.default is item.empty and item.kind < item.VAR_POSITIONAL for item in parameters
    )
