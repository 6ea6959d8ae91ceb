"""Tell whether a pull request can have changed a cell. If not, the base has the head's result.

The cache would run every cell again for a change to any file outside the siblings. Here it is
known which files changed, so they can be compared with what the cell read.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.model.matrix import CellResult

_PROSE = re.compile(r".*\.(md|rst|adoc)|(.*/)?(LICENSE|NOTICE|README)(\.txt)?|\.github/.*")
"""No tool takes its settings from these, so they matter only to a test that reads them."""


@dataclass(frozen=True)
class Changes:
    """How the head's files differ from the base's. Paths are the head's."""

    edited: set[Path]
    added_or_removed: set[Path]
    code: set[Path]
    """Those of both that are not prose."""
    outside: set[Path]
    """Those of `code` that belong to no sibling."""

    @classmethod
    def between(
        cls,
        head: Mapping[str, str],
        base: Mapping[str, str],
        tree: Path,
        siblings: Collection[Path],
    ) -> "Changes":
        """`head` and `base` have a digest for each file, by its path from the top."""
        names = {name for name, _ in head.items() ^ base.items()}
        one_sided = head.keys() ^ base.keys()
        code = {tree / name for name in names if not _PROSE.fullmatch(name)}
        return cls(
            {tree / name for name in names - one_sided},
            {tree / name for name in one_sided},
            code,
            {path for path in code if not any(map(path.is_relative_to, siblings))},
        )

    def may_affect(self, result: CellResult, own: Sequence[Path]) -> bool:
        """For a cell whose `own` files, those of its suite and its target, are unchanged."""
        changed = self.edited | self.added_or_removed
        # A failure that the base did not really have would make a new finding look known.
        may_be_finding = result.has_failure or any(test.answers for test in result.tests.values())
        if result.uses is None:
            return bool(self.code or (changed and may_be_finding))
        listed = self.added_or_removed if may_be_finding else self.added_or_removed & self.code
        folders = {folder for path in listed for folder in path.parents}
        # Settings above a project are read before anything is watched.
        is_above = any(item.is_relative_to(path.parent) for path in self.outside for item in own)
        return (
            not result.uses.isdisjoint(changed | folders)
            or is_above
            or bool(self.outside and may_be_finding)
        )
