"""The events that a worker sends, each as a line of JSON: `{"event": "started", "id": "..."}`.

The other keys are the fields of the class below; for `finished` and `not-loaded`, those of `Facts`.
Goals travel in hexadecimal. Requests differ by language, and are in each one's `protocol.py`.
tests/languages/vectors.json has examples, against which every worker is tested.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from crosscov_ci.model.calls import Row
from crosscov_ci.model.cases import RecordedCall
from crosscov_ci.model.facts import (
    Ending,
    Facts,
    Failure,
    Need,
    Phase,
    Refusal,
    SiblingCode,
    Unbound,
    Use,
)


@dataclass(frozen=True, slots=True)
class Loading:
    """A file or class of tests starts to load, and gets the blame if the worker now hangs."""

    id: str


@dataclass(frozen=True, slots=True)
class NotLoaded:
    facts: Facts


@dataclass(frozen=True, slots=True)
class Collected:
    """All the tests that are known so far."""

    ids: list[str]


@dataclass(slots=True)
class Started:
    """A test starts, and its time-out with it."""

    id: str


@dataclass(slots=True)
class Finished:
    facts: Facts


@dataclass(frozen=True, slots=True)
class Answered:
    """The next cases' results, which are not JSON but lines of `=GOALS MICROSECONDS TEXT;`."""

    rows: list[Row]


@dataclass(frozen=True, slots=True)
class Covered:
    """Goals that were executed outside any test."""

    goals: int


@dataclass(frozen=True, slots=True)
class Used:
    """A file that the cache's key must cover. None if a test may have used anything."""

    path: str | None


@dataclass(frozen=True, slots=True)
class Done:
    """Every test has run."""


@dataclass(frozen=True, slots=True)
class Ended:
    """The request is over. A worker's death is reported in this way too."""

    status: int
    output: str


@dataclass(frozen=True, slots=True)
class Reply:
    """The answer to a request that runs no tests."""

    value: Any


@dataclass(frozen=True, slots=True)
class Refused:
    """The request cannot be met because of the user's code. The message is for the user."""

    message: str


Event = (
    Loading
    | NotLoaded
    | Collected
    | Started
    | Finished
    | Answered
    | Covered
    | Used
    | Done
    | Ended
    | Reply
    | Refused
)


def decode_event(data: dict[str, Any]) -> Event:
    """Uses up `data`. An unknown event, field or value raises, as it is a fault in the worker."""
    return _DECODERS[data.pop("event")](**data)


def decode_rows(lines: bytes) -> Answered:
    fields = (line.split(b" ", 2) for line in lines[1:-2].split(b";\n="))
    return Answered(
        [Row(int(goals, 16), int(time) // 100 / 10_000, text) for goals, time, text in fields]
    )


def _facts(
    ending: str,
    failures: Iterable[dict[str, Any]] = (),
    unbound: Iterable[dict[str, Any]] = (),
    sibling_code: dict[str, Any] | None = None,
    covered: str = "0",
    calls: Iterable[RecordedCall | None] = (),
    message: str = "",
    refusals: Iterable[dict[str, Any]] = (),
    answered: Iterable[str] = (),
    **plain: Any,
) -> Facts:
    return Facts(
        ending=Ending(ending),
        message=_valid_text(message),
        failures=tuple([_failure(**item) for item in failures]),
        unbound=tuple([_unbound(**item) for item in unbound]),
        sibling_code=SiblingCode(**sibling_code) if sibling_code else None,
        covered=int(covered, 16),
        calls=tuple(calls),
        refusals=tuple([Refusal(**item) for item in refusals]),
        answered=tuple(answered),
        **plain,
    )


def _failure(
    phase: str, message: str, unbound: Iterable[dict[str, Any]] = (), **plain: Any
) -> Failure:
    asked = tuple(_unbound(**item) for item in unbound)
    return Failure(Phase(phase), message=_valid_text(message), unbound=asked, **plain)


def _unbound(need: str, name: str, use: str, detail: str = "", **plain: Any) -> Unbound:
    return Unbound(Need(need), _valid_text(name), use=Use(use), detail=_valid_text(detail), **plain)


def _valid_text(text: str) -> str:
    """Spell out half a surrogate pair, which no report could hold."""
    return text.encode(errors="backslashreplace").decode()


_DECODERS: dict[str, Callable[..., Event]] = {
    "loading": Loading,
    "not-loaded": lambda **fields: NotLoaded(_facts(**fields)),
    "collected": Collected,
    "started": Started,
    "finished": lambda **fields: Finished(_facts(**fields)),
    "covered": lambda goals: Covered(int(goals, 16)),
    "used": Used,
    "done": Done,
    "ended": Ended,
    "reply": Reply,
    "refused": Refused,
}
