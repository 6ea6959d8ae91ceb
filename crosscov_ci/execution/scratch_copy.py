"""A scratch copy of the user's repository, so that tests can write beside themselves.

The folders that matter are copied. Everything around them is linked to the run's mirror, so that a
test which reads `../../data` still finds it, and a large repository costs little.
"""

import copy
import os
import shutil
import stat
import threading
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import Enum, auto
from pathlib import Path

from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import BYTECODE_FOLDER, TOOL_STATE, is_readable_file, project_entries

_LARGEST_NEIGHBOUR = 1 << 20
_LATEST_TIME = 1_000_000_000
"""In 2001, so that a replacement's time is never the original's."""
_PLACEHOLDER = ".crosscov-nothing"


class _Kind(Enum):
    FOLDER = auto()
    COPY = auto()
    LINK = auto()


class ScratchCopy:
    def __init__(
        self,
        workspace: Workspace,
        tree: Path,
        copied: Iterable[Path],
        destination: Path,
        through: Path | None = None,
        added: Mapping[Path, Path] | None = None,
    ) -> None:
        """`through` is a folder that must be a real one, even if nothing in it is copied.

        `added` has what a build made: where each file would be in the tree, and where it really is.
        """
        self._workspace, self._mirror = workspace, workspace.mirror
        self._added = {str(place): file for place, file in (added or {}).items()}
        self._copied = {*copied, *([through / _PLACEHOLDER] if through else [])}
        self.tree = Path(os.path.commonpath([tree, *self._copied]))
        # coverage.py does not trace a path that is not UTF-8.
        self.root = destination / (self.tree.name.encode(errors="replace").decode() or "root")
        self._plan: dict[str, _Kind] = {}
        self._planned_for: Collection[Path] | None = None
        self._replaced: Mapping[str, bytes | None] = {}
        self._written: dict[str, tuple[int, ...]] = {}
        self._by_user: dict[object, ScratchCopy] = {}
        self._lock = threading.Lock()

    def another(self, destination: Path) -> "ScratchCopy":
        """One of the same files, which `reset` writes."""
        twin = copy.copy(self)
        twin.root, twin._written, twin._by_user = destination / self.root.name, {}, {}
        return twin

    def own_for(self, user: object) -> "ScratchCopy":
        """The first user gets this copy, and each later one another, for itself alone."""
        with self._lock:
            if user not in self._by_user:
                is_taken = bool(self._by_user)
                self._by_user[user] = (
                    self.another(self._workspace.folder("code")) if is_taken else self
                )
            return self._by_user[user]

    def locate(self, original: Path) -> Path:
        return self.root / original.relative_to(self.tree)

    def original(self, path: Path) -> Path:
        """The reverse of `locate`. A path outside the copy stays as it is."""
        if path.is_relative_to(self.root):
            return self.tree / path.relative_to(self.root)
        return self._mirror.original(path)

    def reset(self, replacements: Mapping[Path, bytes | None] | None = None) -> None:
        """Undo whatever was written. Files in `replacements` get that content, or are absent."""
        if self._planned_for != self._mirror.written:
            self._make_plan()
        replaced = {str(path): content for path, content in (replacements or {}).items()}
        for path, _ in replaced.items() ^ self._replaced.items():
            self._written.pop(path, None)
        self._replaced = replaced
        intact = (
            set(self._remove_changes(str(self.root), str(self.tree)))
            if self.root.is_dir()
            else set()
        )
        self.root.mkdir(exist_ok=True)
        for original, kind in self._plan.items():
            if original not in intact:
                self._write(original, kind)

    def add_downloads(self, name: str) -> None:
        """Links to the user's installed packages lead nowhere, until this is called."""
        for original in self._written:
            if self._plan[original] is _Kind.LINK and os.path.basename(original) == name:
                self._mirror.add_downloads(Path(os.path.realpath(original)))

    def _make_plan(self) -> None:
        self._planned_for, self._written = self._mirror.written, {}
        written = {path / _PLACEHOLDER if path.is_dir() else path for path in self._planned_for}
        copied = self._copied | written
        above = {folder for path in copied for folder in path.parents}
        self._plan = dict(_plan_copy(self.tree, copied, above, scratch=self.root.parent))
        for place in self._added:
            self._plan_addition(Path(place))

    def _plan_addition(self, place: Path) -> None:
        folders = [str(up) for up in reversed(place.parents) if self.tree in up.parents]
        # Nothing may be written through a link, which leads to what all cells share.
        if all(self._plan.setdefault(folder, _Kind.FOLDER) is _Kind.FOLDER for folder in folders):
            self._plan[str(place)] = _Kind.COPY

    def _remove_changes(self, folder: str, original_folder: str) -> Iterator[str]:
        """Remove what was added or changed, and yield the originals of what is intact."""
        for entry in list(os.scandir(folder)):
            original = os.path.join(original_folder, entry.name)
            if entry.name == BYTECODE_FOLDER:
                continue
            if self._written.get(original) != _file_state(entry.path):
                remove(Path(entry.path))
                continue
            yield original
            if entry.is_dir(follow_symlinks=False):
                yield from self._remove_changes(entry.path, original)

    def _write(self, original: str, kind: _Kind) -> None:
        path = self.locate(Path(original))
        if original in self._replaced:
            content = self._replaced[original]
            if content is None:
                return
            path.write_bytes(content)
            if os.path.isfile(original):
                shutil.copymode(original, path)
            # Compilers take a file whose time is unchanged for the one that they have cached.
            time = 1 + zlib.crc32(content) % _LATEST_TIME
            os.utime(path, (time, time))
        elif kind is _Kind.FOLDER:
            path.mkdir()
        elif kind is _Kind.LINK:
            real = Path(os.path.realpath(original))
            # What the user's own link leads to may be a copy here.
            is_here = str(real) != original and real.is_relative_to(self.tree)
            path.symlink_to(self.locate(real) if is_here else self._mirror.locate(real))
        else:
            shutil.copy2(self._added.get(original, original), path)
        self._written[original] = _file_state(str(path))


def _file_state(path: str) -> tuple[int, ...]:
    status = os.lstat(path)
    if stat.S_ISDIR(status.st_mode):
        return (status.st_mode,)
    return (status.st_mode, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def _plan_copy(
    folder: Path, copied: set[Path], above: set[Path], scratch: Path
) -> Iterator[tuple[str, _Kind]]:
    if folder in copied:
        for path, is_entered in project_entries(folder, avoided=[scratch]):
            kind = _Kind.COPY if is_readable_file(path) else _Kind.LINK
            yield str(path), _Kind.FOLDER if is_entered else kind
        return
    for path in sorted(folder.iterdir()):
        if path.is_dir() and (path in copied or path in above):
            yield str(path), _Kind.FOLDER
            yield from _plan_copy(path, copied, above, scratch)
        elif path.name not in TOOL_STATE:
            small = is_readable_file(path) and path.stat().st_size <= _LARGEST_NEIGHBOUR
            yield str(path), _Kind.COPY if small or path in copied else _Kind.LINK
