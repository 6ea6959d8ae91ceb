"""A case, whether a user wrote it or it was recorded from a native test."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypedDict

from crosscov_ci.model.values import Value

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


@dataclass(frozen=True)
class Case:
    id: str
    steps: tuple[Step, ...]

    @property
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
    after: list[Value]
    """The arguments, if the call changed them."""
    output: str


class RecordedCall(TypedDict):
    """A call that a native test made, as in `Step`."""

    name: str
    args: list[Value]
    is_new: bool
    on: int | None
