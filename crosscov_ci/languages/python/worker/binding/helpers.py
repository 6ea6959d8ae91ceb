"""Run a module of the donor's that its API does not need, and that the target lacks.

It is then like a helper of the tests: whatever it imports from the donor leads to the target.
"""

from __future__ import annotations

import os
import sys
from types import ModuleType
from typing import Any

from .donor import Donor
from .facade import Facade, identify
from .missing_names import BindingLog
from .names import Dotted
from .target import ABSENT, HELPER_MARK, Target


class Helpers:
    def __init__(self, donor: Donor, target: Target, log: BindingLog) -> None:
        self._donor, self._target, self._log = donor, target, log
        self._loaded: dict[Dotted, Any] = {}

    def find(self, path: Dotted) -> Any:
        """The helper module of that name, or its member; or else `ABSENT`."""
        module = next(
            (path[:size] for size in range(len(path), 0, -1) if path[:size] in self._donor.helpers),
            None,
        )
        if module is None or path[: len(module) + 1] in self._donor.modules - {module}:
            return ABSENT
        found = self._loaded[module] if module in self._loaded else self._load(module)
        for part in path[len(module) :]:
            found = found if found is ABSENT else getattr(found, part, ABSENT)
            if type(found) is Facade and identify(found)[1][: len(module)] == module:
                return ABSENT  # A submodule that it makes up, whose facade would lead back here.
        return found

    def _load(self, path: Dotted) -> Any:
        """Its copy beside the tests is a stub, so the text comes from the original."""
        name, original = ".".join(path), self._donor.helpers[path]
        is_package = os.path.basename(original) == "__init__.py"
        stem = os.path.join(self._donor.root or "", *path)
        file = os.path.join(stem, "__init__.py") if is_package else f"{stem}.py"
        module = self._loaded[path] = ModuleType(name)
        vars(module).update(
            {HELPER_MARK: True},
            __file__=file,
            __package__=name if is_package else name.rpartition(".")[0],
        )
        sys.modules.setdefault(name, module)
        missing_before = len(self._log.used)
        try:
            with open(original, "rb") as source:
                exec(compile(source.read(), file, "exec", dont_inherit=True), vars(module))
        except Exception as error:
            del self._loaded[path]
            if sys.modules[name] is module:
                del sys.modules[name]
            if len(self._log.used) == missing_before and self._target.is_in_traceback(error):
                raise  # The target failed in what it was asked to do.
            self._loaded[path] = ABSENT  # It needs more of the donor than the target has.
        return self._loaded[path]
