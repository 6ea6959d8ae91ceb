"""A run's temporary folder, which a later run removes if this one is killed."""

import contextlib
import fcntl
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from crosscov_ci.execution import debug_log
from crosscov_ci.execution.deletion import remove

_PREFIX = "crosscov-"
_LOCK = ".crosscov-in-use"
"""The kernel releases the lock on this file when its run ends, however that happens."""


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
    with (draft := folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        draft.rename(folder / _LOCK)
        try:
            yield folder
        finally:
            if debug_log.is_enabled():
                (folder / _LOCK).unlink(missing_ok=True)
            else:
                _remove_lock_last(folder)


def remove_abandoned_folders() -> None:
    for file in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/{_LOCK}"):
        with contextlib.suppress(OSError):
            if file.parent.lstat().st_uid == os.geteuid() and not file.parent.is_symlink():
                with file.open() as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _remove_lock_last(file.parent)


def _remove_lock_last(folder: Path) -> None:
    """So that a run which is killed meanwhile leaves the rest to the next."""
    for path in sorted(folder.glob("*"), key=lambda path: path.name == _LOCK):
        remove(path)
    remove(folder)
