"""What only cases need of values: arguments to construct, and the state of a result."""

from __future__ import annotations

import array
import contextlib
import functools
import inspect
import random
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

from ..binding.names import find_member
from ..binding.target import Target
from .arguments import NoSuchFunction, fit_arguments, fit_keywords, signature_of
from .lookup import Lookup
from .values import Objects

_DEEPEST_STATE = 2


class CaseValues(Objects):
    def __init__(
        self, target: Target, lookup: Lookup, names: dict[str, str], is_sibling: bool
    ) -> None:
        super().__init__()
        self._is_sibling = is_sibling
        self._target, self._lookup, self._names = target, lookup, names
        self._states_entered = 0

    def decode(self, value: Any, hashable: bool = False) -> Any:
        if type(value) is dict and len(value) == 1:
            if "$new" in value:
                return self._construct(*value["$new"])
            if "$random" in value:  # For a user's generator.
                return random.Random(value["$random"])
        return super().decode(value, hashable)

    def _construct(self, name: str, given: Any) -> Any:
        arguments = self.decode(given)
        kind = self._lookup.find_class(name, self._names.get(name, name))
        if kind is None:
            if isinstance(arguments, dict):  # The parameter's annotation may say what to make.
                return arguments
            raise NoSuchFunction(f"new {name}")
        if isinstance(arguments, dict):
            signature = signature_of(kind)[0]
            if issubclass(kind, dict) or signature is None:
                return kind(**arguments)
            own = {
                find_member(key, list(signature.parameters)): item
                for key, item in arguments.items()
            }
            if None not in own:
                return kind(**fit_keywords(kind, own, f"new {name}"))
            arguments = list(arguments.values())
        return kind(*fit_arguments(kind, arguments, f"new {name}"))

    def _encode_parts(self, value: Any, depth: int) -> Any:
        if not self._is_sibling and type(value) is dict and all(type(key) is str for key in value):
            # A generator may write a tagged value, whose key must stay as it is.
            return {key: self.encode(item, depth) for key, item in value.items()}
        encoded = super()._encode_parts(value, depth)
        if encoded is not None or self._states_entered >= _DEEPEST_STATE:
            return encoded
        if self._target.defines(type(value)):
            fields = public_state(value)
        else:
            fields = _library_state(value) if self._is_sibling else {}
        self._states_entered += 1
        try:
            state = {name: self.encode(item, depth) for name, item in fields.items()}
        finally:
            self._states_entered -= 1
        return {"$state": state} if state else None


def _library_state(value: object) -> dict[str, object]:
    """For a value of the standard library that cases have no notation for."""
    if isinstance(value, complex):
        return {"real": value.real, "imag": value.imag}
    if isinstance(value, array.array):
        return {"items": value.tolist()}
    if isinstance(value, SimpleNamespace):
        return public_state(value)
    # An absolute path may lead into the sibling's own folder.
    is_relative_path = isinstance(value, PurePath) and not value.is_absolute()
    return {"str": str(value)} if is_relative_path or type(value).__module__ == "ipaddress" else {}


def public_state(value: object) -> dict[str, object]:
    state = {}
    for name in (*getattr(value, "__dict__", ()), *properties_of(type(value))):
        if not name.startswith("_"):
            with contextlib.suppress(Exception):
                state[name] = getattr(value, name)
    return state


def properties_of(kind: type) -> list[str]:
    """Its slots too."""
    members = (
        (name, inspect.getattr_static(kind, name, None)) for name in dir(kind) if name[0] != "_"
    )
    return [
        name
        for name, member in members
        if isinstance(member, (property, functools.cached_property))
        or inspect.ismemberdescriptor(member)
    ]
