"""Translate a dotted name from the donor's API, through the group's, to the target's."""

from __future__ import annotations

from collections.abc import Mapping

Path = tuple[str, ...]


class Renaming:
    """One implementation's `names`, in both directions."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.native: dict[Path, Path] = {}
        for shared, own in sorted(names.items(), key=lambda item: item[0].count(".")):
            key, value = split(shared), split(own)
            # `Parser.parse: from_text` renames the last part only.
            self.native[key] = self.to_native(key[:-1]) + value if len(value) == 1 else value
        self._shared = {value: key for key, value in self.native.items()}

    def to_native(self, path: Path) -> Path:
        return _replace_prefix(path, self.native)

    def member(self, path: Path) -> str:
        """The last part, as renamed by an entry for this path or for its last part alone."""
        alike = (key for key in self.native if key[-1] == path[-1] and 1 in (len(key), len(path)))
        return self.to_native(path if path in self.native else next(alike, path))[-1]

    def to_shared(self, path: Path) -> Path | None:
        """None if the group uses this name for something else."""
        shared = _replace_prefix(path, self._shared)
        return shared if self.to_native(shared) == path else None


def split(name: str) -> Path:
    return tuple(name.split(".")) if name else ()


def _replace_prefix(path: Path, table: Mapping[Path, Path]) -> Path:
    for length in range(len(path), 0, -1):
        if path[:length] in table:
            return table[path[:length]] + path[length:]
    return path
