"""A case, whether a user wrote it or it was recorded from a native test."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

Value = Any
"""JSON, with the tags that docs/cases.md defines."""

DEFAULT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Step:
    name: str
    """In the group's terms. For a constructor, empty means the API's own class."""
    args: list[Value]
    is_new: bool = False
    on: int | None = None
    """The earlier step that gave the object to call."""
    expect: Mapping[str, Value] = field(default_factory=dict)
    """Any of `returns`, `raises` and `after`."""
    tolerance: float = DEFAULT_TOLERANCE

    def request(self) -> dict[str, Value]:
        return {"name": self.name, "args": self.args, "isNew": self.is_new, "on": self.on}


@dataclass(frozen=True)
class Case:
    id: str
    steps: tuple[Step, ...]

    @property
    def is_for_vote(self) -> bool:
        return not any(step.expect for step in self.steps)

    def without_expectations(self) -> "Case":
        return Case(self.id, tuple(replace(step, expect={}) for step in self.steps))


def loosely(name: str) -> str:
    """`parse_duration`, `parseDuration` and `PARSE_DURATION` are one name."""
    return name.replace("_", "").lower()


def snake_case(name: str) -> str:
    return re.sub("(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def rename(name: str, table: Mapping[str, str]) -> str:
    """Apply `names`, or its inverse, to a dotted name or to its parts."""
    loose = {loosely(key): value for key, value in table.items()}
    members = {
        key.rpartition(".")[2]: value.rpartition(".")[2] for key, value in loose.items()
    } | loose
    if loosely(name) in loose and ("." in loose[loosely(name)] or "." not in name):
        return loose[loosely(name)]
    return ".".join(members.get(loosely(part), part) for part in name.split("."))
