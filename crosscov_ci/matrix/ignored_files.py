"""Give the base the files that git ignores, where an implementation cannot be measured without."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from crosscov_ci.execution.digests import files_in
from crosscov_ci.languages.registry import language_named
from crosscov_ci.matrix.repository import Repository
from crosscov_ci.model.manifest import Implementation, folder_of
from crosscov_ci.model.matrix import Matrix

_LARGEST_WITHOUT_BEHAVIOUR = 2000


def lend_ignored_files(
    base: Sequence[Matrix], head: Sequence[Matrix], repository: Repository, commit: str
) -> list[str]:
    """Copy them from the user's checkout to the base's, and return their names."""
    broken = {(m.group.name, problem.implementation) for m in base for problem in m.problems}
    broken -= {(m.group.name, problem.implementation) for m in head for problem in m.problems}
    lent = []
    for matrix in head:
        for item in matrix.group.implementations:
            if (matrix.group.name, item.name) in broken:
                for name in _safe_to_lend(item, repository, commit):
                    copy = base[0].group.tree / name
                    if not copy.exists() and copy.resolve().is_relative_to(base[0].group.tree):
                        copy.parent.mkdir(parents=True, exist_ok=True)
                        shutil.copy2(repository.path / name, copy)
                        lent.append(name)
    return lent


def _safe_to_lend(item: Implementation, repository: Repository, commit: str) -> list[str]:
    """A file made from changed source could carry a new fault to the base, and so hide it."""
    if item.path is None or not item.path.is_relative_to(repository.path):
        return []
    folder = folder_of(item.path)
    ignored = ("ls-files", "-z", "--others", "--ignored", "--exclude-standard")
    names = repository.git(*ignored, "--", str(folder)).split("\0")
    files = set(files_in(folder))
    is_changed = bool(repository.git("diff", "--name-only", commit, "--", str(folder)))
    return [
        name
        for name in names
        if repository.path / name in files
        and not (is_changed and _may_hold_behaviour(repository.path / name, item))
    ]


def _may_hold_behaviour(file: Path, item: Implementation) -> bool:
    """False for a short source file with no function, such as one that has only a version."""
    language = language_named(item.language)
    return (
        file.suffix not in language.suffixes
        or file.stat().st_size > _LARGEST_WITHOUT_BEHAVIOUR
        or bool(language.outline(file.read_text(errors="replace")).functions)
    )
