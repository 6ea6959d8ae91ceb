"""Validate a document against the schema, and turn pydantic's errors into plain messages."""

import difflib
import re
from collections.abc import Iterable

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from crosscov_ci.errors import ManifestError
from crosscov_ci.manifest.document import Document, Key
from crosscov_ci.manifest.language_keys import Entries
from crosscov_ci.manifest.schema import (
    AcceptedEntry,
    AugmentEntry,
    Entry,
    GatesEntry,
    ManifestEntry,
)

_EXPECTED = {
    "model_type": "expected keys and values, such as `key: value`",
    "dict_type": "expected keys and values, such as `key: value`",
    "list_type": "expected a list",
    "string_type": "expected one piece of text",
    "string_too_short": "may not be empty",
    "too_short": "may not be empty",
    "missing": "this key is required",
}


def validate(document: Document, entries: Entries) -> ManifestEntry:
    try:
        return entries.manifest.model_validate(document.data)
    except ValidationError as invalid:
        errors = invalid.errors()
    # A misspelt required key is one mistake, not an unknown key and a missing one.
    meant = {
        (*place[:-1], closest(str(place[-1]), _keys(_entry_at(place, entries))))
        for place in (error["loc"] for error in errors if error["type"] == "extra_forbidden")
    }
    messages = []
    for error in errors:
        if not (error["type"] == "missing" and error["loc"] in meant):
            key = tuple(part for part in error["loc"] if part != "[key]")
            messages.append(document.locate(key, _explain(error, entries)))
    raise ManifestError("\n".join(messages))


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(word.lower(), list(choices), 1, cutoff)), None)


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if meant := closest(word, choices):
        return f"did you mean `{meant}`?"
    return "choose from " + ", ".join(f"`{choice}`" for choice in choices)


def _explain(error: ErrorDetails, entries: Entries) -> str:
    if error["type"] == "extra_forbidden":
        key = str(error["loc"][-1])
        keys = _keys(_entry_at(error["loc"], entries))
        places: dict[type[Entry], str] = {
            entries.manifest: "at the top level",
            entries.group: "in a group",
            entries.implementation: "in an implementation",
            AcceptedEntry: "in an `accepted` entry",
            AugmentEntry: "under `augment`",
            GatesEntry: "under `gates`",
        }
        right_places = [place for entry, place in places.items() if key in _keys(entry)]
        if right_places and not closest(key, keys):
            return f"unknown key here; `{key}` belongs {' or '.join(right_places)}"
        return f"unknown key; {suggest(key, keys)}"
    if error["type"] == "enum":
        choices = re.findall("'(.*?)'", error["ctx"]["expected"])
        return f"`{error['input']}` is not allowed; {suggest(str(error['input']), choices)}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return _EXPECTED.get(error["type"], error["msg"].removeprefix("Input "))


def _entry_at(key: Key, entries: Entries) -> type[Entry]:
    """The kind of entry that holds the last part of `key`."""
    if len(key) == 1:
        return entries.manifest
    if key[-2] == "gates" and len(key) in (2, 4):
        return GatesEntry
    if len(key) == 4 and key[2] == "augment":
        return AugmentEntry
    if len(key) == 3:
        return entries.group
    return AcceptedEntry if key[2] == "accepted" else entries.implementation


def _keys(entry: type[Entry]) -> list[str]:
    return [field.alias or name for name, field in entry.model_fields.items()]
