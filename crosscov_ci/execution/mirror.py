"""One copy of the user's repository, to which the links of every scratch copy lead.

All cells share it, so that a large repository is copied once. If a test writes to it, that part is
from then on copied for each cell, and whatever was measured meanwhile is measured again.
"""

import os
import shutil
import threading
from collections.abc import Collection, Iterator
from pathlib import Path

from crosscov_ci.file_walk import TOOL_STATE, is_download


class Mirror:
    def __init__(self, folder: Path, avoided: Collection[Path]) -> None:
        """`avoided` are crosscov's own folders, which may lie in the repository."""
        self._folder = folder
        self._avoided = {str(path) for path in (folder, *avoided)}
        self._trees: set[Path] = set()
        self._copied: set[Path] = set()
        self._downloads: set[Path] = set()
        """Installed packages, which are large and seldom used, and so wait until they are."""
        self._links: dict[Path, Path] = {}
        """The user's own, each with where it leads."""
        self._states: dict[str, int] = {}
        self._lock = threading.RLock()
        self.written: frozenset[Path] = frozenset()
        """The files and folders that tests have changed here, by the user's paths."""

    def protect(self, tree: Path) -> None:
        with self._lock:
            self._trees.add(tree)

    def locate(self, path: Path) -> Path:
        """Its copy here. A path that is in no repository, or among its downloads, is its own."""
        with self._lock:
            if not (tree := self._tree_of(path)):
                return path
            if tree not in self._copied:
                self._add(tree)
            return path if self._downloads.intersection(path.parents) else self._place(path)

    def original(self, path: Path) -> Path:
        """The reverse of `locate`."""
        return "/" / path.relative_to(self._folder) if path.is_relative_to(self._folder) else path

    def add_downloads(self, within: Path) -> None:
        with self._lock:
            self.locate(within)
            while waiting := [item for item in self._downloads if item.is_relative_to(within)]:
                self._downloads.difference_update(waiting)
                for folder in waiting:
                    self._add(folder, with_downloads=True)

    def notice_writes(self) -> bool:
        """Returns whether `written` has grown. No test may be running."""
        before = self._states
        self._states = dict(item for tree in self._copied for item in _states(self._place(tree)))
        changed = {self.original(Path(name)) for name, _ in before.items() - self._states.items()}
        around = {folder for path in changed for folder in (path, *path.parents)}
        changed |= {link for link, real in self._links.items() if real in around}
        has_grown, self.written = not changed <= self.written, self.written | changed
        return has_grown

    def _tree_of(self, path: Path) -> Path | None:
        return min(filter(path.is_relative_to, self._trees), default=None)

    def _place(self, path: Path) -> Path:
        return self._folder / path.relative_to("/")

    def _add(self, folder: Path, with_downloads: bool = False) -> None:
        place = self._place(folder)
        self._copy(str(folder), str(place), with_downloads)
        self._copied.add(folder)
        self._states.update(_states(place))
        if str(place.parent) in self._states:
            self._states[str(place.parent)] = place.parent.stat().st_ctime_ns

    def _copy(self, folder: str, place: str, with_downloads: bool) -> None:
        os.makedirs(place, exist_ok=True)
        for entry in os.scandir(folder) if os.access(folder, os.R_OK | os.X_OK) else ():
            copy = f"{place}/{entry.name}"
            if entry.name in TOOL_STATE or entry.path in self._avoided:
                continue
            if entry.is_symlink():
                real = self._links[Path(entry)] = Path(os.path.realpath(entry))
                if not os.path.lexists(copy):
                    os.symlink(self._place(real) if self._tree_of(real) else real, copy)
            elif entry.is_dir():
                if not with_downloads and is_download(Path(entry)):
                    self._downloads.add(Path(entry))
                else:
                    self._copy(entry.path, copy, with_downloads)
            elif entry.is_file() and os.access(entry, os.R_OK):
                _copy_file(entry.path, copy)


def _copy_file(source: str, copy: str) -> None:
    """With its mode and times. On small files `shutil.copy2` takes 1.6 times as long."""
    with open(source, "rb", buffering=0) as read, open(copy, "wb", buffering=4096) as write:
        state = os.fstat(read.fileno())
        shutil.copyfileobj(read, write)
        write.flush()
        os.chmod(write.fileno(), state.st_mode)
        os.utime(write.fileno(), ns=(state.st_atime_ns, state.st_mtime_ns))


def _states(folder: Path | str) -> Iterator[tuple[str, int]]:
    """The kernel sets this time at every change, and a test cannot set it back."""
    try:
        yield str(folder), os.lstat(folder).st_ctime_ns
        entries = list(os.scandir(folder))
    except OSError:
        return
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            yield from _states(entry.path)
        else:
            yield entry.path, entry.stat(follow_symlinks=False).st_ctime_ns
