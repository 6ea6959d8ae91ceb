"""A case, whether a user wrote it or it was recorded from a native test."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypedDict

from crosscov_ci.model.values import Value, pack_large_integers

DEFAULT_TOLERANCE = 1e-9
ROLES = (
    "argument",
    "state",
    "lookup",
    "type",
    "arithmetic",
    "unsupported",
    "io",
    "assertion",
    "recursion",
)
"""What an error can be for, whatever a language calls it."""

_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_MOST_DIGITS = 300
_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass(frozen=True)
class Step:
    name: str
    """In the group's terms. For a constructor, empty means the API's own class."""
    args: list[Value]
    is_new: bool = False
    on: int | None = None
    """The earlier step that gave the object to call."""
    expect: Mapping[str, Value] = field(default_factory=dict)
    """Any of `returns`, `raises`, `role` and `after`."""
    tolerance: float = DEFAULT_TOLERANCE


@dataclass(frozen=True)
class Case:
    id: str
    steps: tuple[Step, ...]

    @cached_property
    def line(self) -> bytes:
        """As every worker reads it: a list with `[key, is_new, on, args]` for each step."""
        steps = [[self.key_of(step), step.is_new, step.on, step.args] for step in self.steps]
        line = _COMPACT(steps)
        if len(line) > _MOST_DIGITS and b"0" * _MOST_DIGITS in line.encode().translate(_DIGITS):
            line = _COMPACT(pack_large_integers(steps))
        return line.encode()

    def key_of(self, step: Step) -> str:
        """The step's name, after its class and `#` if it is called on an object of a known one."""
        made_by = None if step.on is None else self.steps[step.on]
        return f"{made_by.name}#{step.name}" if made_by and made_by.is_new else step.name

    @cached_property
    def is_for_vote(self) -> bool:
        return not any(step.expect for step in self.steps)

    def without_expectations(self) -> "Case":
        return Case(self.id, tuple(replace(step, expect={}) for step in self.steps))


class Answer(TypedDict, total=False):
    """What one call gave. It has either `returns` or `raises`."""

    returns: Value
    raises: str
    """`Type: message`."""
    error: str
    """The nearest type of the error that the language itself defines."""
    role: str | None
    is_deliberate: bool
    """Whether the code meant to raise it. A command's errors do not say."""
    left: Value
    """As `after`, for a call that raised. Only a case that says `after` looks at it."""
    in_set_up: bool
    """Whether it was raised while the receiver or an argument was made."""
    is_opaque: bool
    """Set for the vote, if the result is an object that is neither a value nor a new one."""
    after: list[Value]
    """The arguments, if the call changed them."""
    output: str


class RecordedCall(TypedDict):
    """A call that a native test made, as in `Step`."""

    name: str
    args: list[Value]
    is_new: bool
    on: int | None
