"""A content-addressed cache on disk. Entries are verified, and crosscov works without them.

Entries are written atomically, so runs may share the cache and may be killed. A damaged entry is a
miss. If the folder cannot be written, nothing is stored.
"""

import contextlib
import hashlib
import os
import shutil
import tempfile
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from crosscov_ci.execution import debug_log
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.file_walk import all_files

_CHECKSUM_FILE = ".crosscov-seal"
_LARGEST_CHECKSUMMED = 1 << 20
_IN_USE_SECONDS = 6 * 3600
_SHORTEST_SECRET_IN_PACKAGES = 16
"""A shorter one, such as `postgres`, is a word that many packages have anyway."""


class Store:
    def __init__(
        self, folder: Path | None, most_bytes: int = 0, secrets: Secrets | None = None
    ) -> None:
        """With no `folder`, it keeps nothing. Nor does it keep what holds one of the `secrets`."""
        self.folder = folder
        self._secrets = secrets
        self._most_bytes = most_bytes
        self._has_grown = False
        self._checked: set[Path] = set()
        self._locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    def get(self, kind: str, key: str) -> bytes | None:
        if self.folder is None:
            return None
        try:
            file = self.folder / kind / key
            content = zlib.decompress(file.read_bytes())
        except (OSError, zlib.error):
            return None
        _touch(file)
        return content.removeprefix(key.encode()) if content.startswith(key.encode()) else None

    def put(self, kind: str, key: str, content: bytes) -> None:
        if self._secrets and self._secrets.are_in(content.decode(errors="replace")):
            debug_log.log("not cached: %s/%s holds a secret", kind, key)
            return
        with contextlib.suppress(OSError), self._draft_folder(kind) as draft:
            if draft:
                (draft / key).write_bytes(zlib.compress(key.encode() + content, 1))
                (draft / key).replace(draft.with_name(key))

    def cached_folder(
        self, kind: str, key: str, fill: Callable[[Path], None], otherwise: Callable[[], Path]
    ) -> Path:
        """The entry's folder, filled on a miss. With no usable cache, `otherwise` gives one."""
        with self._locks[key]:
            path = self.folder / kind / key if self.folder else None
            if path and (path in self._checked or _is_intact(path)):
                self._checked.add(path)
                _touch(path)
                debug_log.log("cache hit: %s", path)
                return path
            is_damaged = path and path.exists()
            why = "it is damaged" if is_damaged else "nothing is stored for this content"
            debug_log.log("cache miss: %s/%s: %s", kind, key, why if path else "it is never cached")
            with self._draft_folder(kind) as draft:
                folder = draft / key if draft else otherwise()
                folder.mkdir(exist_ok=True)
                fill(folder)
                if not (draft and path):
                    return folder
                if self._holds_secret(kind, folder):
                    debug_log.log("not cached: %s/%s holds a secret", kind, key)
                    return Path(shutil.move(folder, otherwise()))
                (folder / _CHECKSUM_FILE).write_text(_checksum(folder))
                if not _is_intact(path):  # Else another run was first, and may be using it.
                    with contextlib.suppress(OSError):
                        path.rename(draft / "damaged")
                    with contextlib.suppress(OSError):
                        folder.rename(path)
                return path

    def prune(self) -> None:
        """Delete the least recently used entries until the cache fits its size limit."""
        if self.folder is None or not self._has_grown:
            return
        entries = []
        for path in self.folder.glob("*/*"):
            with contextlib.suppress(OSError):
                if path.parent.name in KINDS:
                    entries.append((path.lstat().st_mtime, _remembered_size(path), path))
        total = sum(size for _, size, _ in entries)
        for used, size, path in sorted(entries):
            is_idle = time.time() - used > _IN_USE_SECONDS
            is_abandoned = path.name.startswith(".") and is_idle
            # Another run may still be using a folder, but it reads a file all at once.
            if is_abandoned or (total > self._most_bytes and (is_idle or path.is_file())):
                remove(path)
                remove(_size_file(path))
                total -= size

    def _holds_secret(self, kind: str, folder: Path) -> bool:
        least = _SHORTEST_SECRET_IN_PACKAGES if kind == "environments" else 0
        return bool(self._secrets) and any(
            self._secrets.are_whole_in(file.read_bytes(), least)
            for file in all_files(folder)
            if self._secrets and file.is_file() and not file.is_symlink()
        )

    @contextlib.contextmanager
    def _draft_folder(self, kind: str) -> Iterator[Path | None]:
        assert kind in KINDS
        draft = None
        if self.folder:
            with contextlib.suppress(OSError):
                (self.folder / kind).mkdir(parents=True, exist_ok=True)
                draft = Path(tempfile.mkdtemp(dir=self.folder / kind, prefix=".draft-"))
                self._has_grown = True
        try:
            yield draft
        finally:
            if draft:
                remove(draft)


KINDS = ("cells", "experiments", "surveys", "bytecode", "environments", "builds", "tools")
"""Only these subfolders are pruned, as the user may point the cache at a folder with others."""


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:40]


def _checksum(folder: Path) -> str:
    def state(file: Path) -> object:
        size = file.stat().st_size if file.is_file() else None
        is_small = size is not None and size <= _LARGEST_CHECKSUMMED
        return str(file.relative_to(folder)), size, is_small and zlib.crc32(file.read_bytes())

    return key_of(*map(state, (file for file in all_files(folder) if file.name != _CHECKSUM_FILE)))


def _is_intact(folder: Path) -> bool:
    try:
        return (folder / _CHECKSUM_FILE).read_bytes() == _checksum(folder).encode()
    except OSError:
        return False


def _size_file(entry: Path) -> Path:
    return entry.parents[1] / f".size-{entry.parent.name}-{entry.name}"


def _remembered_size(entry: Path) -> int:
    """A finished folder is measured once, since walking installed packages takes seconds."""
    if entry.name.startswith(".") or not entry.is_dir():
        return _size(entry)
    with contextlib.suppress(OSError, ValueError):
        return int(_size_file(entry).read_text())
    size = _size(entry)
    with contextlib.suppress(OSError):
        _size_file(entry).write_text(str(size))
    return size


def _size(path: Path) -> int:
    return sum(file.lstat().st_size for file in (all_files(path) if path.is_dir() else [path]))


def _touch(path: Path) -> None:
    with contextlib.suppress(OSError):
        os.utime(path)
