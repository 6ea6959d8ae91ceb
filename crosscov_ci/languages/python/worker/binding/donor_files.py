"""Notice when a cross test reads one of the donor's files, or runs it in another process."""

from __future__ import annotations

import os
import sys
from typing import Any

from ..protocol import unbound
from .missing_names import BindingLog


class DonorFileWatcher:
    """The donor's files are stubs here. One that runs in another process creates `file`."""

    def __init__(self, file: str, stubs: list[str], log: BindingLog) -> None:
        self._file = file
        self._stubs = frozenset(stubs)

        self._log = log
        if stubs:
            sys.addaudithook(self._audit)

    def check(self) -> None:
        if self._stubs and os.access(self._file, os.F_OK):
            os.unlink(self._file)
            self._log.used.insert(0, unbound("other-process", "subprocess"))

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self._log.collecting:
            return
        file = arguments[0]
        if isinstance(file, (str, os.PathLike)) and os.path.abspath(file) in self._stubs:
            reader = sys._getframe(1).f_globals.get("__name__", "")
            if not any(part in reader for part in ("importlib", "runpy", "coverage", "pkgutil")):
                self._log.used.append(unbound("source-file", os.path.basename(file)))
