"""The values that cross between languages: JSON, with a tag for what JSON cannot say.

A tagged value is an object with one key, such as `{"$set": [1, 2]}`. docs/cases.md has them all.
"""

import base64
import binascii
import contextlib
import datetime
import json
import math
import uuid
from collections.abc import Callable, Iterator
from decimal import Decimal
from enum import StrEnum
from typing import Any

Value = Any

DEEPEST = 100
_AS_TEXT = json.JSONEncoder(ensure_ascii=False).encode


class Tag(StrEnum):
    FLOAT = "$float"
    BYTES = "$bytes"
    SET = "$set"
    MAP = "$map"
    FIELDS = "$fields"
    """A record, whose fields' names are compared as functions' names are."""
    NEW = "$new"
    """An argument to construct: its class, and the constructor's arguments in order or by name."""
    DECIMAL = "$decimal"
    DATE = "$date"
    TIME = "$time"
    DATE_TIME = "$date-time"
    DURATION = "$duration"
    UUID = "$uuid"
    STATE = "$state"
    """The public fields of a result that is not a value. Never in a user's file."""
    OBJECT = "$object"
    """Not a value, but the number of the step that gave it, or null. Never in a user's file."""
    LARGE_INTEGER = "$int"
    """In hexadecimal, because JSON parsers limit digits. Only on the way to or from a worker."""


_TAGS = {tag.value: tag for tag in Tag}
READERS: dict[Tag, Callable[[str], object]] = {
    Tag.DECIMAL: Decimal,
    Tag.DATE: datetime.date.fromisoformat,
    Tag.TIME: datetime.time.fromisoformat,
    Tag.DATE_TIME: datetime.datetime.fromisoformat,
    Tag.DURATION: Decimal,
    Tag.UUID: uuid.UUID,
}
"""For the tags whose content is text, of which one value may have several spellings."""
_WRITTEN = ", ".join(tag for tag in Tag if tag not in (Tag.STATE, Tag.OBJECT, Tag.LARGE_INTEGER))


def tagged(tag: Tag, content: Value) -> Value:
    return {tag.value: content}


def tag_of(value: Value) -> Tag | None:
    return _TAGS.get(next(iter(value))) if isinstance(value, dict) and len(value) == 1 else None


def scalars_in(value: Value) -> Iterator[Value]:
    """Every number, text, truth value and null, and each tagged value that has no parts."""
    if isinstance(value, list):
        for item in value:
            yield from scalars_in(item)
    elif isinstance(value, dict) and not (
        tag_of(value) and type(next(iter(value.values()))) is str
    ):
        for item in value.values():
            yield from scalars_in(item)
    else:
        yield value


def holds_object(value: Value) -> bool:
    """Whether some part of a result is not a value, so that no case could expect it."""
    if isinstance(value, dict):
        return tag_of(value) in (Tag.OBJECT, Tag.STATE) or any(map(holds_object, value.values()))
    return isinstance(value, list) and any(map(holds_object, value))


def normalise(value: Value, depth: int = 0) -> Value:
    """Tag bare NaN and infinities, and raise `ValueError` for a tag that is wrong."""
    if depth > DEEPEST:
        raise ValueError(f"a value nests more than {DEEPEST} deep")
    if isinstance(value, float) and not math.isfinite(value):
        return tagged(Tag.FLOAT, str(value))
    if isinstance(value, list):
        return [normalise(item, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    if len(value) == 1 and next(iter(value)).startswith("$") and not _is_well_formed(value):
        raise ValueError(f"`{show(value)}` is no value: the tags are {_WRITTEN}")
    return {key: normalise(item, depth + 1) for key, item in value.items()}


def pack_large_integers(value: Value) -> Value:
    if isinstance(value, dict):
        return {key: pack_large_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(pack_large_integers, value))
    is_large = type(value) is int and value.bit_length() > 1000
    return tagged(Tag.LARGE_INTEGER, f"{value:x}") if is_large else value


def unpack_large_integer(value: dict[str, Value]) -> Value:
    """An `object_hook` for `json.loads`."""
    return int(value[Tag.LARGE_INTEGER], 16) if tag_of(value) is Tag.LARGE_INTEGER else value


def show(value: Value, width: int = 200) -> str:
    text = _AS_TEXT(value).encode(errors="backslashreplace").decode()
    return text if len(text) <= width else text[: width - 1] + "…"


def _is_well_formed(value: dict[str, Value]) -> bool:
    match tag_of(value), *value.values():
        case Tag.BYTES, str(content):
            with contextlib.suppress(binascii.Error, ValueError):
                return isinstance(base64.b64decode(content, validate=True), bytes)
        case Tag() as tag, str(content) if tag in READERS:
            with contextlib.suppress(ValueError, ArithmeticError):
                read = READERS[tag](content)
                return not isinstance(read, Decimal) or read.is_finite()
        case Tag.NEW, [str(), list() | dict()]:
            return True
        case Tag.MAP, list(pairs):
            return all(isinstance(pair, list) and len(pair) == 2 for pair in pairs)
        case (Tag.FLOAT, "nan" | "inf" | "-inf") | (Tag.SET, list()) | (Tag.FIELDS, dict()):
            return True
    return False


def shared_length(first: str, second: str) -> int:
    """How many characters two texts start with alike."""
    differing = (
        at for at, pair in enumerate(zip(first, second, strict=False)) if len(set(pair)) > 1
    )
    return next(differing, min(len(first), len(second)))
