"""Translate a dotted name from the donor's API, through the group's, to the target's."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

Dotted = tuple[str, ...]
"""A dotted name, split into its parts."""
_GETTER = re.compile("^(get|is)(?=[A-Z_])")


class Renaming:
    """One implementation's `names`, in both directions."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.own_names: dict[Dotted, Dotted] = {}
        for shared, own in sorted(names.items(), key=lambda item: item[0].count(".")):
            key, value = split(shared), split(own)
            # `Parser.parse: from_text` renames the last part only.
            self.own_names[key] = self.to_own(key[:-1]) + value if len(value) == 1 else value
        self._shared = {value: key for key, value in self.own_names.items()}

    def to_own(self, path: Dotted) -> Dotted:
        return _replace_prefix(path, self.own_names)

    def member(self, path: Dotted) -> str:
        """The last part, as renamed by an entry for this path or for its last part alone."""
        alike = (
            key for key in self.own_names if key[-1] == path[-1] and 1 in (len(key), len(path))
        )
        return self.to_own(path if path in self.own_names else next(alike, path))[-1]

    def to_group(self, path: Dotted) -> Dotted | None:
        """None if the group uses this name for something else."""
        shared = _replace_prefix(path, self._shared)
        return shared if self.to_own(shared) == path else None


def split(name: str) -> Dotted:
    return tuple(name.split(".")) if name else ()


def _replace_prefix(path: Dotted, table: Mapping[Dotted, Dotted]) -> Dotted:
    for length in range(len(path), 0, -1):
        if path[:length] in table:
            return table[path[:length]] + path[length:]
    return path


def find_member(wanted: str, names: Iterable[str]) -> str | None:
    """The one of `names` that a case means: `total_due`, `totalDue` and `getTotalDue` are alike."""
    # Of `type_code` and `TypeCode`, the one that starts in the same case wins.
    ranked = sorted(names, key=lambda name: name[:1].isupper() != wanted[:1].isupper())
    by_key = {canonical(name): name for name in reversed(ranked) if not name.startswith("_")}
    key = canonical(wanted)
    bare = _GETTER.sub("", wanted)
    choices = (key, f"get{key}", f"is{key}", canonical(bare), f"is{canonical(bare)}")
    return next(filter(None, map(by_key.get, choices)), None)


def class_key(name: str) -> str:
    """Equal for `Node.Type` and `NodeType`, and for `ParseError` and `ParseException`."""
    return re.sub("exception$", "error", canonical(name).replace(".", ""))


def canonical(name: str) -> str:
    return name.replace("_", "").lower()


def is_within(name: str, package: str) -> bool:
    return f"{name}.".startswith(f"{package}.")


def is_private_name(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")
