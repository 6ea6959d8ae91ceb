"""Give the base the files that git ignores, where an implementation cannot be measured without."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from crosscov_ci.execution.digests import ignored_files
from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.manifest import Implementation, folder_of
from crosscov_ci.model.matrix import Matrix

_LARGEST_WITHOUT_BEHAVIOUR = 2000


def lend_ignored_files(
    base: Sequence[Matrix], head: Sequence[Matrix], top: Path, changed: Callable[[], set[Path]]
) -> list[str]:
    """Copy them from the user's checkout to the base's, and return their names."""
    broken = {(m.group.name, problem.implementation) for m in base for problem in m.problems}
    broken -= {(m.group.name, problem.implementation) for m in head for problem in m.problems}
    lent = []
    for matrix in head:
        for item in matrix.group.implementations:
            if (matrix.group.name, item.name) in broken:
                for name in _safe_to_lend(item, top, changed()):
                    copy = base[0].group.tree / name
                    if not copy.exists() and copy.resolve().is_relative_to(base[0].group.tree):
                        copy.parent.mkdir(parents=True, exist_ok=True)
                        shutil.copy2(top / name, copy)
                        lent.append(name)
    return lent


def _safe_to_lend(item: Implementation, top: Path, changed: set[Path]) -> list[str]:
    """A file made from changed source could carry a new fault to the base, and so hide it."""
    if item.path is None or not item.path.is_relative_to(top):
        return []
    folder = folder_of(item.path)
    is_changed = any(file.is_relative_to(folder) for file in changed)
    return [
        str(file.relative_to(top))
        for file in ignored_files(top)
        if file.is_relative_to(folder) and not (is_changed and _may_hold_behaviour(file, item))
    ]


def _may_hold_behaviour(file: Path, item: Implementation) -> bool:
    """False for a short source file with no function, such as one that has only a version."""
    language = language_named(item.language)
    return (
        file.suffix not in language.suffixes
        or file.stat().st_size > _LARGEST_WITHOUT_BEHAVIOUR
        or bool(language.outline(file.read_text(errors="replace")).functions)
    )
