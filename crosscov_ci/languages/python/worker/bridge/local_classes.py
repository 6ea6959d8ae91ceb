"""Stand-ins for enums and records, whose objects live here and cross as values."""

from __future__ import annotations

import copy
import dataclasses
import enum
from collections import namedtuple
from functools import partial
from typing import Any

from ..protocol import Declared
from .calls import Calls

_ENUM_BASES = ("IntFlag", "Flag", "IntEnum", "StrEnum")


def make_enum(declared: Declared, calls: Calls) -> Any:
    def attribute(member: enum.Enum, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return calls.attribute(member, name)

    values = {
        name: calls.values.decode(item, hashable=True) for name, item in declared["values"].items()
    }
    is_plain = all(type(item) in (int, str, float, tuple) for item in values.values())
    special = [name for name in _ENUM_BASES if f"enum.{name}" in declared["bases"]]
    mixed_in = [kind for kind in (int, str) if f"builtins.{kind.__name__}" in declared["bases"]]
    made = getattr(enum, special[0] if special else "Enum")(
        declared["name"].rpartition(".")[2],
        values if is_plain else list(values),
        module=declared["module"],
        qualname=declared["name"],
        **({"type": mixed_in[0]} if mixed_in and is_plain else {}),
    )
    made.__getattr__ = attribute
    for name, key in declared["members"].items():
        if calls.declared[key]["kind"] == "static" and not name.startswith("_"):
            owner, member = calls.member_in_group_terms(made, name)
            setattr(
                made, name, staticmethod(calls.function(owner, member, calls.declared[key], name))
            )
    if "__str__" in declared["members"] and not (mixed_in or special):
        made.__str__ = lambda member: calls.operate(member, "$text")
    return made


def make_record(declared: Declared, calls: Calls) -> type:
    """For a dataclass or named tuple that the target has no class for."""
    name, parameters = declared["name"].rpartition(".")[2], declared.get("parameters", [])
    names = [item["name"] for item in parameters]
    defaults = [
        calls.values.decode(item.get("default"), hashable=declared["record"] == "namedtuple")
        for item in parameters
        if item["has_default"]
    ]

    make: Any = namedtuple
    if declared["record"] == "namedtuple":
        made: type = make(name, names, defaults=defaults)
    else:
        required = names[: len(names) - len(defaults)]
        optional = [
            (field, Any, dataclasses.field(default_factory=partial(copy.copy, item)))
            for field, item in zip(names[len(required) :], defaults)
        ]
        made = dataclasses.make_dataclass(
            name,
            [*required, *optional],
            unsafe_hash=True,
            frozen=declared["is_frozen"],
        )
    made.__module__ = declared["module"]
    return made
