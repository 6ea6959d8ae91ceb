"""A pytest plugin that runs a test which is a script, as one test."""

from __future__ import annotations

import re
import runpy
import sys
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pytest


class Scripts:
    def __init__(self, files: Iterable[str]) -> None:
        self._files = set(files)

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(self, module_path: Path, parent: pytest.Collector) -> Any:
        if str(module_path) not in self._files or _defines_tests(module_path, parent.config):
            return None
        return _ScriptFile.from_parent(parent, path=module_path)


def _defines_tests(file: Path, config: pytest.Config) -> bool:
    """By the project's own `python_functions`, each of which is a prefix or a glob."""
    names = re.findall(r"\bdef (\w+)", file.read_text(errors="replace"))
    patterns = config.getini("python_functions")
    return any(name.startswith(item) or fnmatch(name, item) for name in names for item in patterns)


class _ScriptFile(pytest.File):
    def collect(self) -> list[pytest.Item]:
        return [_ScriptRun.from_parent(self, name="__main__")]


class _ScriptRun(pytest.Item):
    def runtest(self) -> None:
        arguments, sys.argv = sys.argv, [str(self.path)]
        sys.path.insert(0, str(self.path.parent))
        try:
            runpy.run_path(str(self.path), run_name="__main__")
        except SystemExit as stop:
            if stop.code:
                raise AssertionError(f"the script exited with {stop.code!r}") from None
        finally:
            sys.argv = arguments
