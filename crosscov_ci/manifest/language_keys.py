"""What each language adds to the manifest."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import Annotated, Any

from pydantic import Field, create_model

from crosscov_ci.manifest.schema import Entry, GroupEntry, ImplementationEntry, ManifestEntry, Text


class LanguageKeys:
    """The part of a language's plug-in that the manifest needs. See `languages/interface.py`."""

    name: str
    """The value of `language:` in the manifest, and the tag of its Markdown code blocks."""
    suffixes: tuple[str, ...] = ()
    """The suffixes of its source files."""
    support_files: tuple[str, ...] = ()
    """Globs on names, without suffix, that `discover` never takes for an implementation."""
    other_names: tuple[str, ...] = ()
    """What else users write for it, in lower case."""
    needs_api = True
    api_is_file = False
    """If not, `api` is a dotted name."""
    makes_inputs = False
    """Whether `augment.generator` and `augment.precondition` may be written in it."""
    group_keys: type[Entry] = Entry
    implementation_keys: type[Entry] = Entry
    """A key that the group has too takes its default from there."""

    def is_implied_by(self, entry: ImplementationEntry) -> bool:
        """Whether an entry with no `language` is in this language, going by its other keys."""
        return False

    def find_mistake(self, entry: ImplementationEntry, language: str) -> tuple[str, str] | None:
        """Return the key and the problem if an entry, in any language, misuses one of our keys."""
        return None

    def claims_requirement(self, requirement: str) -> bool:
        """Whether a group's requirement is for this language. Otherwise the default gets it."""
        return False


Languages = tuple[LanguageKeys, ...]
"""Every language. The first is the default."""


@dataclass(frozen=True)
class Entries:
    """The models of `schema.py`, with the keys of all languages added."""

    manifest: type[ManifestEntry]
    group: type[GroupEntry]
    implementation: type[ImplementationEntry]


@cache
def entries_for(languages: Languages) -> Entries:
    names: Any = StrEnum("Language", {item.name: item.name for item in languages})  # type: ignore[misc]

    def extend(
        base: type[Entry], more: Iterable[type[Entry]], key: str, kind: Any, default: Any = ...
    ) -> Any:
        """Add the keys of `more` to a model, and give its `key` another type."""
        bases = (*reversed([keys for keys in more if keys is not Entry]), base)
        changed: Any = {key: (kind, Field(default, description=base.model_fields[key].description))}
        return create_model(base.__name__, __base__=bases, **changed)

    own_keys = (item.implementation_keys for item in languages)
    implementation = extend(ImplementationEntry, own_keys, "language", names | None, None)
    group = extend(
        GroupEntry, (item.group_keys for item in languages), "language", names, next(iter(names))
    )
    group = extend(group, (), "implementations", dict[Text, implementation], {})  # type: ignore[valid-type]
    groups = Annotated[dict[Text, group], Field(min_length=1)]  # type: ignore[valid-type]
    return Entries(extend(ManifestEntry, (), "groups", groups), group, implementation)
