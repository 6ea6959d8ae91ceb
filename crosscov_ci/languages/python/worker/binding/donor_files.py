"""Notice when a cross test reads a source file, or runs the donor in another process."""

from __future__ import annotations

import linecache
import os
import sys
import sysconfig
from collections.abc import Callable
from types import FrameType
from typing import Any

from ..protocol import WORKER_FOLDER, unbound
from .resolver import Binding

_READ_FOR_THEMSELVES = ("importlib", "runpy", "coverage", "pkgutil", "traceback", "warnings")
_STANDARD_LIBRARY = os.path.join(sysconfig.get_path("stdlib"), "")


class DonorFileWatcher:
    """The donor's files are stubs here. One that runs in another process creates `marker`."""

    def __init__(
        self, marker: str, stubs: list[str], binding: Binding, is_suite: Callable[[FrameType], bool]
    ) -> None:
        self._marker = marker
        self._stubs = frozenset(stubs)
        self._targets = binding.target.files
        self._is_suite = is_suite
        self._log = binding.log
        if stubs:
            sys.addaudithook(self._audit)

    def start_test(self) -> None:
        """`inspect.getsource` opens a file only the first time."""
        for file in self._targets.intersection(linecache.cache) if self._stubs else ():
            del linecache.cache[file]

    def check(self) -> None:
        if self._stubs and os.access(self._marker, os.F_OK):
            os.unlink(self._marker)
            self._log.used.insert(0, unbound("other-process", "subprocess"))

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if (
            event != "open"
            or self._log.collecting
            or not isinstance(arguments[0], (str, os.PathLike))
        ):
            return
        file = os.path.abspath(arguments[0])
        # Through `module.__file__`, a test that means the donor's source gets the target's.
        if (file in self._stubs or file in self._targets) and self._is_for_suite(
            sys._getframe(1), file
        ):
            self._log.used.append(unbound("source-file", os.path.basename(file)))

    def _is_for_suite(self, frame: FrameType | None, file: str) -> bool:
        while frame:
            name, module = frame.f_code.co_filename, frame.f_globals.get("__name__", "")
            is_stack_walk = module == "inspect" and frame.f_code.co_name == "getframeinfo"
            if (
                is_stack_walk
                or module.partition(".")[0] in _READ_FOR_THEMSELVES
                or "importlib" in name
            ):
                return False
            if self._is_suite(frame):
                return True
            if "-packages" in name or not name.startswith((_STANDARD_LIBRARY, "<frozen")):
                return file in self._stubs and not name.startswith(WORKER_FOLDER)
            frame = frame.f_back
        return False
