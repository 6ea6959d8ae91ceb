"""Watch a sibling's real code, wherever a cell loads it, and notice when a test runs it.

Real code is loaded when the target builds on the donor, whether that lies in the same package or is
a published copy. What the target calls is its own business. A call that comes from the test's side
is sent to the target's function of that name. If that cannot be done, it is reported.
"""

from __future__ import annotations

import ast
import builtins
import functools
import os
import re
import sys
import sysconfig
from collections.abc import Callable
from functools import cached_property
from importlib.machinery import ExtensionFileLoader, SourceFileLoader
from types import FrameType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ..protocol import WORKER_FOLDER, SiblingCode
from .entry_probes import watched_class, with_entry_probes
from .names import is_within, split
from .neighbours import Neighbours
from .resolver import Binding
from .target import ABSENT

_ENTERED = "__crosscov_entered__"
_STANDARD_LIBRARY = os.path.join(sysconfig.get_path("stdlib"), "")


class _Route(NamedTuple):
    """How a test got to a sibling's code."""

    through: str | None
    """The outermost module on the way that is not part of the suite."""
    is_from_suite: bool
    """False in a thread whose stack does not say who started it."""


class SiblingWatcher:
    def __init__(
        self, binding: Binding, neighbours: Neighbours, is_suite: Callable[[FrameType], bool]
    ) -> None:
        self._binding, self._neighbours, self._is_suite = binding, neighbours, is_suite
        self._target, self._log = binding.target, binding.log
        self._owners = {file: str(info["name"]) for file, info in neighbours.owners.items()}

    def watch(self) -> None:
        setattr(builtins, _ENTERED, self._entered)
        compile_file = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if not self._is_watched(loader.path, name):
                return compile_file(loader, name)
            tree = with_entry_probes(ast.parse(loader.get_data(loader.path), loader.path), _ENTERED)
            return compile(tree, loader.path, "exec", dont_inherit=True)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
        for kind in (SourceFileLoader, ExtensionFileLoader):
            kind.exec_module = self._then_wrap(kind.exec_module)  # type: ignore[method-assign]

    def _is_watched(self, file: str, module: str) -> bool:
        donor, top = self._binding.donor, module.partition(".")[0]
        is_published_copy = (
            split(module) in donor.modules
            and top not in self._target.top_level_names
            and not file.startswith(donor.root or "\0")
            and ("-packages" in file or not file.startswith(_STANDARD_LIBRARY))
        )
        if is_published_copy:
            self._owners.setdefault(file, str(donor.name))
        return file in self._owners

    def _then_wrap(self, execute: Callable[[Any, ModuleType], None]) -> Any:
        def exec_module(loader: Any, module: ModuleType) -> None:
            execute(loader, module)
            if self._is_watched(loader.path, module.__name__):
                is_extension = isinstance(loader, ExtensionFileLoader)
                for name, item in list(vars(module).items()):
                    if _is_wrappable(item, module, is_extension):
                        call = self._dispatcher(
                            item, module.__name__, name, loader.path, is_extension
                        )
                        setattr(
                            module,
                            name,
                            watched_class(item, call)
                            if isinstance(item, type)
                            else functools.wraps(item)(call),
                        )

        return exec_module

    def _dispatcher(
        self, original: Any, module: str, name: str, file: str, is_extension: bool
    ) -> Any:
        def call(*arguments: Any, **keywords: Any) -> Any:
            route = self._route(sys._getframe(1), file)
            if route and (replacement := self._replacement(module, name, route)) is not ABSENT:
                self._log.touched = True
                return replacement(*arguments, **keywords)
            if route and is_extension:  # Python code has probes of its own.
                self._report(file, module, name, route)
            return original(*arguments, **keywords)

        return call

    def _replacement(self, module: str, name: str, route: _Route) -> Any:
        is_donors = self._is_donors(module)
        binding = self._neighbours.binding_for(module) or (self._binding if is_donors else None)
        # A test may name another sibling on purpose, to compare with it.
        if binding is None or not route.is_from_suite or not (route.through or is_donors):
            return ABSENT
        found = binding.resolve((*split(module), name))
        # The target's object may be a `partial` of this very function, which leaves no frame.
        is_function = type(found) is FunctionType and self._target.owns(found.__code__.co_filename)
        return (
            found if is_function or (route.through and self._target.has_code_of(found)) else ABSENT
        )

    def _entered(self, qualified_name: str) -> None:
        frame = sys._getframe(1)
        file = frame.f_code.co_filename
        if not self._log.sibling_code and (route := self._route(frame.f_back, file)):
            self._report(file, str(frame.f_globals.get("__name__")), qualified_name, route)

    def _route(self, frame: FrameType | None, file: str) -> _Route | None:
        """None if the target made the call, or an import, or code that was watched already."""
        through = None
        # An extension module has no frames, so what the test calls directly may be the target.
        may_be_hidden = self._target.has_extensions and (
            file in self._neighbours.used_by_target or file not in self._neighbours.owners
        )
        while frame:
            name = frame.f_code.co_filename
            if not name.startswith(WORKER_FOLDER):
                if self._is_suite(frame):
                    return _Route(through, True) if through or not may_be_hidden else None
                if (
                    self._target.owns(name)
                    or name in self._owners
                    or frame.f_code.co_name == "<module>"
                ):
                    return None
                if name in self._neighbours.used_by_target or (
                    self._neighbours.is_neighbour(name) and not may_be_hidden
                ):
                    through = frame.f_globals.get("__name__")
            frame = frame.f_back
        return _Route(through, False) if through else None

    def _report(self, file: str, module: str, qualified_name: str, route: _Route) -> None:
        outermost, function = qualified_name.partition(".")[0], qualified_name.rpartition(".")[2]
        is_replaced = function in self._defined_by_target
        if route.through:
            is_legitimate = self._target_offers(module, outermost) and not is_replaced
        else:
            # The target may have returned the object or closure that this code belongs to.
            is_member = outermost != function and function not in ("__init__", "__new__")
            is_shared = (
                is_member
                or outermost in self._targets_words
                or self._target_offers(module, outermost)
            )
            is_legitimate = not self._is_donors(module) or (is_shared and not is_replaced)
        if not is_legitimate and not self._log.sibling_code:
            self._log.sibling_code = SiblingCode(
                sibling=self._owners[file], function=function, through=route.through
            )

    def _is_donors(self, module: str) -> bool:
        donor = self._binding.donor
        if donor.name:
            return split(module) in donor.modules
        return is_within(module, ".".join(self._binding.donors_module))

    def _target_offers(self, module: str, name: str) -> bool:
        """Whether the target re-exports a function or class, or inherits from it."""
        wanted = getattr(sys.modules.get(module), name, ABSENT)
        own = (
            item
            for item in self._target.loaded_modules().values()
            if not self._target.is_neighbour(item)
        )
        values = [value for item in own for value in list(vars(item).values())]
        return any(
            wanted is base
            for value in values
            for base in (value.__mro__ if isinstance(value, type) else [value])
        )

    @cached_property
    def _targets_words(self) -> set[str]:
        return set(re.findall(r"\w+", self._target.text))

    @cached_property
    def _defined_by_target(self) -> set[str]:
        return set(re.findall(r"def ((?!__)\w+)", self._target.text))


def _is_wrappable(item: object, module: ModuleType, is_extension: bool) -> bool:
    if not is_extension:
        return type(item) is FunctionType and item.__module__ == module.__name__
    if isinstance(item, type):
        is_imported = (
            getattr(sys.modules.get(item.__module__), "__file__", module.__file__)
            != module.__file__
        )
        return not (issubclass(item, BaseException) or is_imported or item.__module__ == "builtins")
    return callable(item) and getattr(item, "__module__", None) in (
        module.__name__,
        module.__name__.rpartition(".")[2],
    )
