"""Take a key or a word in any spelling that can mean only one thing, such as `common_tests`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from crosscov_ci.manifest.document import Document, Key
from crosscov_ci.manifest.language_keys import Languages, entries_for
from crosscov_ci.manifest.schema import AcceptedEntry, AugmentEntry, Entry, GatesEntry
from crosscov_ci.model.fail_on import FailOn


def plain_spelling(word: str) -> str:
    return re.sub("[-_ ]", "", word).lower()


def respell(document: Document, languages: Languages) -> None:
    """The names that a user chooses, as of groups and variables, stay as they are."""
    words = {
        "language": {
            name: item.name for item in languages for name in (item.name, *item.other_names)
        },
        "fail-on": {plain_spelling(item): item.value for item in FailOn},
        "compare": {name: name for name in ("error", "output")},
    }
    for key, data, entry in _entries(document.data, languages):
        known = {
            plain_spelling(item.alias or name): item.alias or name
            for name, item in entry.model_fields.items()
        }
        for written in list(data):
            right = known.get(plain_spelling(written), written)
            if right != written:
                _rename(document, key, data, written, right)
            data[right] = _word(data[right], words.get(right, {}))


def _entries(data: Any, languages: Languages) -> Iterator[tuple[Key, dict[str, Any], type[Entry]]]:
    """Each is yielded before what it holds is looked up, which is then spelt rightly."""
    entries = entries_for(languages)
    inner: dict[type[Entry], dict[str, type[Entry]]] = {
        entries.manifest: {"groups": entries.group, "gates": GatesEntry},
        entries.group: {
            "implementations": entries.implementation,
            "accepted": AcceptedEntry,
            "augment": AugmentEntry,
            "gates": GatesEntry,
        },
    }
    waiting: list[tuple[Key, Any, type[Entry]]] = [((), data, entries.manifest)]
    for key, item, entry in waiting:
        if isinstance(item, dict):
            yield key, item, entry
            for name, kind in inner.get(entry, {}).items():
                held = item.get(name)
                if kind in (AugmentEntry, GatesEntry):
                    waiting.append(((*key, name), held, kind))
                elif isinstance(held, dict | list):
                    pairs = held.items() if isinstance(held, dict) else enumerate(held)
                    waiting += [((*key, name, part), value, kind) for part, value in pairs]


def _rename(document: Document, key: Key, data: dict[str, Any], written: str, right: str) -> None:
    old = (*key, written)
    if right in data:
        raise document.error(old, f"written twice; `{right}` is the same key")
    data[right] = data.pop(written)
    moved = {place: line for place, line in document.lines.items() if place[: len(old)] == old}
    document.lines |= {(*key, right, *place[len(old) :]): line for place, line in moved.items()}


def _word(value: Any, words: Mapping[str, str]) -> Any:
    if isinstance(value, list) and words:
        return [_word(item, words) for item in value]
    return words.get(plain_spelling(value), value) if isinstance(value, str) else value
