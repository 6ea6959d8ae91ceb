"""List the files under a folder, in the same order on every machine."""

import os
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import NamedTuple

BYTECODE_FOLDER = "__pycache__"
TOOL_STATE = {
    ".git",
    BYTECODE_FOLDER,
    ".mypy_cache",
    ".pytest_cache",
    ".ruff_cache",
    ".crosscov-cache",
}
"""Names that are never part of a project."""
_DOWNLOADS = {"node_modules", ".tox", ".nox", ".gradle"}


class WalkEntry(NamedTuple):
    path: Path
    is_entered: bool
    """Whether it is a folder whose contents come next."""


def walk(
    folder: Path, enter: Callable[[Path], bool], skip: Collection[str] = ()
) -> Iterator[WalkEntry]:
    """`enter` chooses among the folders, links to folders included. `skip` holds names to omit."""
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return
    for entry in entries:
        if entry.name not in skip:
            path = folder / entry.name
            is_folder = os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()
            yield (found := WalkEntry(path, is_folder and enter(path)))
            if found.is_entered:
                yield from walk(path, enter, skip)


def all_files(folder: Path) -> Iterator[Path]:
    """Everything but folders and bytecode. A link is listed, and is not followed."""
    entries = walk(folder, lambda path: not path.is_symlink(), [BYTECODE_FOLDER])
    return (entry.path for entry in entries if not entry.is_entered)


def project_entries(folder: Path, avoided: Collection[Path] = ()) -> Iterator[WalkEntry]:
    """Follows links, but enters neither downloaded packages nor a folder that holds `avoided`."""

    def enter(path: Path) -> bool:
        if is_download(path) or not os.access(path, os.R_OK | os.X_OK):
            return False
        # A link to a folder that is being listed would never end.
        above = path.parents[: len(path.parts) - len(folder.parts)] if path.is_symlink() else ()
        outer, real = (*avoided, *map(Path.resolve, above)), path.resolve()
        return not any(item.is_relative_to(real) for item in outer)

    return walk(folder, enter, TOOL_STATE)


def project_files(folder: Path) -> Iterator[Path]:
    """The files that a scratch copy of the folder has."""
    return (entry.path for entry in project_entries(folder) if is_readable_file(entry.path))


def is_download(folder: Path) -> bool:
    """Whether it holds installed packages."""
    return folder.name in _DOWNLOADS or is_environment(folder)


def is_environment(folder: Path) -> bool:
    return os.path.exists(folder / "pyvenv.cfg")


def is_readable_file(path: Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)
