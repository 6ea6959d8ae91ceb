"""Notice when a test runs a sibling through the other modules of a package that they share.

The target needs that package as it really is, with its siblings, so those cannot be stubs.
"""

from __future__ import annotations

import ast
import builtins
import os
import re
import sys
from collections.abc import Mapping
from functools import cached_property
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import FrameType
from typing import Any

from ..protocol import SiblingCode
from .missing_names import BindingLog
from .target import Target

_ENTERED = "__crosscov_entered__"


class SiblingWatcher:
    def __init__(
        self, target: Target, siblings: Mapping[str, str], api: str, log: BindingLog
    ) -> None:
        """`siblings` has the owner of each file under the target's root. Tests import `api`."""
        self._api = f"{api}."
        self._target = target
        self._root = os.path.join(target.root or "", "")
        self._owners = {self._root + file: name for file, name in siblings.items()}
        self._log = log

    def watch(self) -> None:
        setattr(builtins, _ENTERED, self._entered)
        compile_file = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if loader.path not in self._owners:
                return compile_file(loader, name)
            tree = _with_probes(ast.parse(loader.get_data(loader.path), loader.path))
            return compile(tree, loader.path, "exec", dont_inherit=True)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]

    def _entered(self) -> None:
        if self._log.collecting or self._log.sibling_code:
            return
        entered = sys._getframe(1)
        frame: FrameType | None = entered
        through = None
        while frame:
            file = frame.f_code.co_filename
            if self._target.owns(file) or frame.f_code.co_name == "<module>":
                return  # The target may build on a sibling.
            if file.startswith(self._root) and file not in self._owners:
                through = frame.f_globals.get("__name__")
            frame = frame.f_back
            if frame and frame.f_code.co_name == "pytest_runtest_protocol":
                break
        if through or self._is_replaced(entered):
            code = entered.f_code
            self._log.sibling_code = SiblingCode(
                sibling=self._owners[code.co_filename], function=code.co_name, through=through
            )

    def _is_replaced(self, frame: FrameType) -> bool:
        """Whether the test got hold of the donor's version of something that the target has."""
        is_api = f"{frame.f_globals.get('__name__')}.".startswith(self._api)
        return is_api and frame.f_code.co_name in self._targets_functions

    @cached_property
    def _targets_functions(self) -> set[str]:
        texts = (Path(file).read_bytes() for file in self._target.files if file.endswith(".py"))
        return {name.decode() for text in texts for name in re.findall(rb"def ((?!__)\w+)", text)}


def _with_probes(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            probe = ast.Expr(ast.Call(ast.Name(_ENTERED, ast.Load()), [], []))
            after_docstring = ast.get_docstring(node, clean=False) is not None
            node.body.insert(after_docstring, ast.copy_location(probe, node.body[0]))
    return ast.fix_missing_locations(tree)
