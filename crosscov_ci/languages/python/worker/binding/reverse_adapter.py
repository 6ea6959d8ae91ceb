"""The donor's API on top of the group's, through which its tests reach any target."""

from __future__ import annotations

import builtins
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from .facade import Facade
from .names import Dotted, is_within, split
from .target import ABSENT


class ReverseAdapter:
    def __init__(self, file: str, group_api: str, group_facade: Callable[[Dotted], Facade]) -> None:
        self._file, self._group_api, self._group_facade = file, group_api, group_facade
        self._module: ModuleType | None = None

    def find(self, names: Dotted) -> Any:
        """What it defines for a name within the donor's API, or `ABSENT`."""
        found: Any = self._load()
        for name in names:
            found = found if found is ABSENT else getattr(found, name, ABSENT)
        is_imported = isinstance(found, ModuleType) or not names or names[0].startswith("__")
        return ABSENT if is_imported else found

    def declares(self, kind: type) -> bool:
        return self._module is not None and kind.__module__ == self._module.__name__

    def _load(self) -> ModuleType:
        if self._module is None:
            module = ModuleType("crosscov_reverse_adapter")
            # The group's API may have the donor's name, which only here means the group's.
            vars(module).update(
                __file__=self._file, __builtins__={**vars(builtins), "__import__": self._import}
            )
            sys.modules[module.__name__] = module
            with open(self._file, "rb") as source:
                exec(compile(source.read(), self._file, "exec", dont_inherit=True), vars(module))
            self._module = module
        return self._module

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level or not (
            is_within(name, self._group_api) or (fromlist and is_within(self._group_api, name))
        ):
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        return self._group_facade(split(name) if fromlist else split(name)[:1])
