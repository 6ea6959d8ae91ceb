"""Note what a cell uses beyond its suite and target, so that the cache can decline it."""

from __future__ import annotations

import functools
import os
import re
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from ..protocol import WORKER_FOLDER

_READS = frozenset({"open", "os.listdir", "os.scandir", "sqlite3.connect", "ctypes.dlopen"})
_MAY_USE_ANYTHING = frozenset(
    {"subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.fork", "socket.connect"}
)
_ASKING = ("genericpath", "pathlib")
_BYTECODE = re.compile(r"/__pycache__/([^./]+)[^/]*$")
_SYSTEM = re.compile(r"/(dev|proc|sys|etc|(usr/(local/)?)?(bin|lib|lib64|share))/")


def report_external_reads(own: list[str], report: Callable[[str | None], None]) -> None:
    """`own` are folders whose real files the cache's key covers, or that start out empty."""
    interpreter = (sys.prefix, sys.base_prefix, WORKER_FOLDER)
    known = tuple(os.path.join(os.path.realpath(folder), "") for folder in (*own, *interpreter))
    seen: set[str] = set()
    pid = os.getpid()

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _MAY_USE_ANYTHING and os.getpid() == pid:
            report(None)
        elif event in _READS and isinstance(arguments[0], (str, bytes, os.PathLike)):
            path = _BYTECODE.sub(r"/\1.py", os.path.abspath(os.fsdecode(arguments[0])))
            if path not in seen and os.getpid() == pid:
                seen.add(path)
                real = os.path.realpath(path)
                if not (f"{real}/".startswith(known) or _SYSTEM.match(f"{real}/")):
                    report(real)

    sys.addaudithook(audit)
    stat = os.stat

    @functools.wraps(stat)
    def watched(path: Any, **options: Any) -> os.stat_result:
        """Asking whether a file exists is not audited. Only the project's own code matters."""
        frame: FrameType | None = sys._getframe(1)
        while frame and frame.f_globals.get("__name__", "").startswith(_ASKING):
            frame = frame.f_back
        file = frame.f_code.co_filename if frame else "<"
        if not (file.startswith(("<", *interpreter)) or "-packages/" in file):
            audit("open", (path,))
        return stat(path, **options)

    for supported in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
        supported.add(watched)
    os.stat = watched
