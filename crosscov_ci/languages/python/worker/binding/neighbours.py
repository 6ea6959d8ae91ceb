"""Bind the other modules of a package that the siblings share.

`shop/checkout.py` may say `from .old import total`. In a cell whose target is `shop.new`, it gets
the target's `total`. A module that the target itself imports is part of the target's behaviour, and
is left alone here; see `sibling_code.py` for those.
"""

from __future__ import annotations

import builtins
import os
from collections.abc import Sequence
from importlib import import_module  # The original, which `imports.py` does not intercept.
from types import FrameType, ModuleType
from typing import Any

from ..protocol import SiblingInfo
from .donor import Donor
from .facade import Facade
from .names import split
from .resolver import Binding
from .target import ABSENT


class Neighbours:
    def __init__(
        self, binding: Binding, siblings: Sequence[SiblingInfo], target_imports: Sequence[str]
    ) -> None:
        self._binding = binding
        self._root = root = os.path.join(binding.target.root or "", "")
        owners = {root + file: item["names"] for item in siblings for file in item["files"]}
        self.owners = {file: info for file, info in owners.items() if not binding.target.owns(file)}
        """The sibling that each file belongs to."""
        self.used_by_target = {root + file for file in target_imports}
        self._bindings = {binding.donor.name: binding}
        # Siblings that are classes are often listed side by side, and not chosen from.
        self._by_module = {
            info["module"]: info
            for info in self.owners.values()
            if info["api"] == info["module"] or split(info["api"]) == binding.donor.api
        }

    def is_neighbour(self, file: str) -> bool:
        return (
            file.startswith(self._root)
            and file not in self.owners
            and not self._binding.target.owns(file)
        )

    def binding_for(self, module: str) -> Binding | None:
        """The one that translates a sibling's module to the target."""
        parts = split(module)
        prefixes = (".".join(parts[:size]) for size in range(1, len(parts) + 1))
        info = next(filter(None, map(self._by_module.get, prefixes)), None)
        if info and info["name"] not in self._bindings:
            self._bindings[info["name"]] = Binding(
                Donor(info), self._binding.target, self._binding.log, {}
            )
        return self._bindings[info["name"]] if info else None

    def intercept(self, name: str, caller: FrameType, members: Sequence[str], whole: bool) -> Any:
        """What a neighbour's import gives, or `ABSENT` if it is not about a sibling."""
        file = str(caller.f_globals.get("__file__"))
        if not self._by_module or file in self.used_by_target or not self.is_neighbour(file):
            return ABSENT
        if facade := self._facade(name):
            top = name.partition(".")[0]
            return facade if whole else self._facade(top) or import_module(top)
        facades = {member: self._facade(f"{name}.{member}") for member in members}
        if not any(facades.values()):
            return ABSENT
        # As in `from . import old, tools`.
        package = builtins.__import__(
            name, fromlist=[member for member in members if not facades[member]]
        )
        view = ModuleType(name)
        vars(view).update(
            vars(package), **{member: item for member, item in facades.items() if item}
        )
        return view

    def _facade(self, module: str) -> Facade | None:
        binding = self.binding_for(module)
        if binding is None or not binding.is_module(split(module)):
            return None
        facade, (package, _, last) = binding.facade(split(module)), module.rpartition(".")
        # Importing a module makes it an attribute of its package, where other code may look for it.
        if package and not self.binding_for(package):
            files = (
                file for file, info in self.owners.items() if info["name"] == binding.donor.name
            )
            is_needed = not self.used_by_target.isdisjoint(files)
            vars(import_module(package)).setdefault(
                last, import_module(module) if is_needed else facade
            )
        return facade
