"""A scratch stand-in for the user's repository, so that tests can write beside themselves.

The folders that matter are copied. Everything around them is linked, so that a test which reads
`../../data` still finds it, and a large repository costs little.
"""

import os
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from pathlib import Path

from crosscov_ci.runners.deletion import remove

_LEFT_OUT = {".git", "__pycache__", ".mypy_cache", ".pytest_cache", ".ruff_cache"}
_TOO_BIG = {"node_modules", ".tox", ".nox", ".gradle"}
_LARGEST_NEIGHBOUR = 1 << 20
_NOTHING = ".crosscov-nothing"


class _Kind(Enum):
    FOLDER = auto()
    COPY = auto()
    LINK = auto()


class Mirror:
    def __init__(
        self, tree: Path, copied: Iterable[Path], destination: Path, through: Path | None = None
    ) -> None:
        """`through` is a folder that must be a real one, even if nothing in it is copied."""
        copied = {*copied, *([through / _NOTHING] if through else [])}
        self.tree = Path(os.path.commonpath([tree, *copied]))
        # coverage.py does not trace a path that is not UTF-8.
        self.root = destination / (self.tree.name.encode(errors="replace").decode() or "root")
        self._plan = dict(_surroundings(self.tree, copied, scratch=destination))
        self._replaced: Mapping[str, bytes | None] = {}
        self._written: dict[str, tuple[int, ...]] = {}

    def locate(self, original: Path) -> Path:
        return self.root / original.relative_to(self.tree)

    def reset(self, replacements: Mapping[Path, bytes | None] | None = None) -> None:
        """Undo whatever was written. Files in `replacements` get that content, or are absent."""
        replaced = {str(path): content for path, content in (replacements or {}).items()}
        for path in replaced.keys() ^ self._replaced.keys():
            self._written.pop(path, None)
        self._replaced = replaced
        intact = set(self._sweep(str(self.root), str(self.tree))) if self.root.is_dir() else set()
        self.root.mkdir(exist_ok=True)
        for original, kind in self._plan.items():
            if original not in intact:
                self._write(original, kind)

    def _sweep(self, folder: str, original_folder: str) -> Iterator[str]:
        """Remove what was added or changed, and yield the originals of what is intact."""
        for entry in list(os.scandir(folder)):
            original = os.path.join(original_folder, entry.name)
            if entry.name == "__pycache__":
                continue
            if self._written.get(original) != _signature(entry.path):
                remove(Path(entry.path))
                continue
            yield original
            if entry.is_dir(follow_symlinks=False):
                yield from self._sweep(entry.path, original)

    def _write(self, original: str, kind: _Kind) -> None:
        path = self.locate(Path(original))
        if original in self._replaced:
            content = self._replaced[original]
            if content is None:
                return
            path.write_bytes(content)
            os.utime(path, (1, 1))  # Bytecode cached for the original must not pass as fresh.
        elif kind is _Kind.FOLDER:
            path.mkdir()
        elif kind is _Kind.LINK:
            path.symlink_to(original)
        else:
            shutil.copy2(original, path)
        self._written[original] = _signature(str(path))


def walk(folder: Path) -> Iterator[Path]:
    """Every file that a mirror copies from `folder`."""
    return (Path(path) for path, kind in _contents(folder, ()) if kind is _Kind.COPY)


def _signature(path: str) -> tuple[int, ...]:
    status = os.lstat(path)
    if stat.S_ISDIR(status.st_mode):
        return (status.st_mode,)
    return (status.st_mode, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def _surroundings(folder: Path, copied: set[Path], scratch: Path) -> Iterator[tuple[str, _Kind]]:
    if folder in copied:
        yield from _contents(folder, (scratch,))
        return
    for path in sorted(folder.iterdir()):
        if path.is_dir() and any(wanted.is_relative_to(path) for wanted in copied):
            yield str(path), _Kind.FOLDER
            yield from _surroundings(path, copied, scratch)
        elif path.name not in _LEFT_OUT:
            small = _readable(path) and path.stat().st_size <= _LARGEST_NEIGHBOUR
            yield str(path), _Kind.COPY if small or path in copied else _Kind.LINK


def _contents(folder: Path, inside: tuple[Path, ...]) -> Iterator[tuple[str, _Kind]]:
    """Plan a copy. `inside` holds the folders being copied, to which links must not lead back."""
    inside = (*inside, folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name in _LEFT_OUT:
            continue
        if not os.path.isdir(path):
            yield str(path), _Kind.COPY if _readable(path) else _Kind.LINK
        elif (
            path.name in _TOO_BIG
            or not os.access(path, os.R_OK | os.X_OK)
            or (path / "pyvenv.cfg").exists()
            or any(outer.is_relative_to(path.resolve()) for outer in inside)
        ):
            yield str(path), _Kind.LINK
        else:
            yield str(path), _Kind.FOLDER
            yield from _contents(path, inside)


def _readable(path: Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)
