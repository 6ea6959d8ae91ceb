"""Between Python's objects and the values of cases."""

from __future__ import annotations

import base64
import dataclasses
import datetime
import enum
import math
import numbers
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Set
from decimal import Decimal
from functools import cache
from itertools import islice
from types import CoroutineType
from typing import Any, ClassVar

LONGEST = 100_000
OBJECT = "$object"
_DEEPEST = 100
_PLAIN = frozenset({type(None), bool, str})
_NUMBERS = (int, float)

Standard = tuple[type, Callable[[Any], str], Callable[[str], object]]
STANDARD: dict[str, Standard] = {
    "$date-time": (
        datetime.datetime,
        datetime.datetime.isoformat,
        lambda text: datetime.datetime.fromisoformat(text.replace("Z", "+00:00")),
    ),
    "$date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "$time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "$duration": (
        datetime.timedelta,
        lambda span: f"{Decimal(span // datetime.timedelta.resolution).scaleb(-6):f}",
        lambda text: datetime.timedelta(microseconds=int(Decimal(text).scaleb(6))),
    ),
    "$uuid": (uuid.UUID, str, uuid.UUID),
    "$decimal": (Decimal, str, Decimal),
}
"""For each tag that holds text: its type, and how it is written and read."""


class Objects:
    """The objects of one case that are not values, by the step that gave each."""

    UNKNOWN: ClassVar[object] = {"$object": None}
    """What `encode` gives for any other object."""

    def __init__(self) -> None:
        self.by_step: dict[int, object] = {}

    def encode(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if kind in _PLAIN or (kind in _NUMBERS and -1e18 < value < 1e18):
            return value
        if kind in (list, tuple, dict) and depth < _DEEPEST:
            encoded = self._encode_parts(value, depth + 1)
            return self.UNKNOWN if encoded is None else encoded
        if isinstance(value, enum.Enum):
            return value.name
        if isinstance(value, str):
            return value
        is_kept = isinstance(value, Decimal) and value.is_finite()
        if isinstance(value, (numbers.Real, Decimal)) and not is_kept:
            return _number(value)
        for tag, (standard, write, _) in STANDARD.items():
            if isinstance(value, standard):
                return {tag: write(value)}
        if isinstance(value, (bytes, bytearray)):
            return {"$bytes": base64.b64encode(value).decode()}
        step = self.step_of(value)
        encoded = (
            self._encode_parts(value, depth + 1) if step is None and depth < _DEEPEST else None
        )
        return {"$object": step} if encoded is None else encoded

    def encode_result(
        self, result: object, items: list[object] | None, step: int, is_new: bool
    ) -> Any:
        """Also remembers the result, if later steps may call it. `items` are from `drain`."""
        if not is_new and _is_plain(result, _DEEPEST):
            return result
        encoded = self.encode(result if items is None else items)
        if is_new or is_unknown_object(encoded):
            encoded = {"$object": step}
        if isinstance(encoded, dict) and encoded.keys() & {"$object", "$fields", "$state"}:
            self.by_step[step] = result
        return encoded

    def remember(self, value: object, step: int) -> Any:
        self.by_step[step] = value
        return {"$object": step}

    def step_of(self, value: object) -> int | None:
        return next((step for step, known in self.by_step.items() if known is value), None)

    def decode(self, value: Any, hashable: bool = False) -> Any:
        if isinstance(value, list):
            return (tuple if hashable else list)(self.decode(item, hashable) for item in value)
        if not isinstance(value, dict):
            return value
        tag = next(iter(value)) if len(value) == 1 else ""
        content: Any = value.get(tag)
        if tag == "$int":
            return int(content, 16)
        if tag == "$float":
            return float(content)
        if tag == "$bytes":
            return base64.b64decode(content)
        if tag in STANDARD:
            return STANDARD[tag][2](content)
        if tag == "$object":
            return self.by_step[content]
        if tag == "$set":
            return (frozenset if hashable else set)(self.decode(content, hashable=True))
        pairs = content if tag == "$map" else content.items() if tag == "$fields" else value.items()
        return {self.decode(key, hashable=True): self.decode(item) for key, item in pairs}

    def _encode_parts(self, value: Any, depth: int) -> Any:
        if isinstance(value, (list, tuple, deque, range)):
            return [self.encode(item, depth) for item in value] if len(value) <= LONGEST else None
        if isinstance(value, Mapping):
            if all(type(key) is str and not key.startswith("$") for key in value):
                return {key: self.encode(item, depth) for key, item in value.items()}
            return {"$map": [[self.encode(part, depth) for part in pair] for pair in value.items()]}
        if isinstance(value, Set):
            return {"$set": sorted((self.encode(item, depth) for item in value), key=repr)}
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            names = [field.name for field in dataclasses.fields(value)]
            return {"$fields": {name: self.encode(getattr(value, name), depth) for name in names}}
        return None


def is_unknown_object(encoded: object) -> bool:
    """Whether it is neither a value nor the result of an earlier step."""
    return encoded == Objects.UNKNOWN


def holds_unknown_object(encoded: object) -> bool:
    parts = list(encoded.values()) if isinstance(encoded, dict) else encoded
    return is_unknown_object(encoded) or (
        isinstance(parts, list) and any(map(holds_unknown_object, parts))
    )


def awaited(result: Any) -> Any:
    """What a coroutine gives. Any other result stays as it is."""
    return _event_loop().run_until_complete(result) if type(result) is CoroutineType else result


@cache
def _event_loop() -> Any:
    """One for all calls, because an object may belong to the loop that first used it."""
    import asyncio  # It is slow to import, and few targets need it.

    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    return loop


def drain(value: object) -> list[object] | None:
    """The items of an iterator, which is what other languages return as a list."""
    return list(islice(value, LONGEST + 1)) if isinstance(value, Iterator) else None


def _is_plain(value: Any, depth: int) -> bool:
    """Whether JSON writes it as `encode` would. Most results are so, and this is much quicker."""
    kind = type(value)
    if kind is dict:
        for key in value:
            if type(key) is not str or key[:1] == "$":
                return False
        value = value.values()
    elif kind is not list and kind is not tuple:
        return kind in _PLAIN or (kind in _NUMBERS and -1e18 < value < 1e18)
    for item in value:
        if type(item) not in _PLAIN and not (depth and _is_plain(item, depth - 1)):
            return False
    return len(value) <= LONGEST


def _number(value: Any) -> Any:
    if isinstance(value, numbers.Integral):
        return int(value) if abs(int(value)) < 1 << 1000 else {"$int": f"{int(value):x}"}
    return float(value) if math.isfinite(value) else {"$float": str(float(value))}
