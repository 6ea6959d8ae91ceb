"""Delete scratch files, whatever tests have done to them."""

import contextlib
import shutil
from pathlib import Path


def remove(path: Path) -> None:
    """Delete a file or a tree, even one that a test has made read-only."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    shutil.rmtree(path, ignore_errors=True)
    if path.exists():
        with contextlib.suppress(OSError):
            path.chmod(0o700)
            for child in path.iterdir():
                remove(child)
            path.rmdir()
