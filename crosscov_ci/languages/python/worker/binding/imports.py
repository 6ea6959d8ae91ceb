"""Send the suite's imports of the donor to the binding, and leave everyone else's alone.

The target keeps its real modules under their real names, even if they are the donor's names too.
So what an import gives depends on who asks, which `sys.modules` alone could not express.
"""

from __future__ import annotations

import builtins
import importlib
import importlib.metadata
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import FrameType, ModuleType
from typing import Any

from ..protocol import WORKER_FOLDER, unbound
from ..supervise import CANNOT_CONFIGURE_ONCE
from .facade import Facade, identify
from .missing_names import has_fallback
from .names import Dotted, is_within, split
from .neighbours import Neighbours
from .resolver import Binding, forget_facades
from .target import ABSENT, load_file

# These import a dotted string for whoever called them.
_IMPORT_FOR_CALLER = {
    *("pkgutil", "pydoc", "unittest.mock", "mock.mock", "pytest_mock.plugin", "importlib.metadata"),
    *("_pytest.config", "_pytest.monkeypatch", "_pytest.outcomes"),
}
_RESOURCE_READERS = ("importlib._common", "importlib.resources._common")
_LIBRARIES = (os.path.join(sysconfig.get_path("stdlib"), ""), WORKER_FOLDER)

_ALIAS = "crosscov_suite_"
_active: Imports | None = None


def bind_stub(namespace: dict[str, Any], module: str) -> None:
    """Called by the stubs that replace the donor's files."""
    if _active is None:  # pytest's settings import the donor, so each cell must read them.
        os._exit(CANNOT_CONFIGURE_ONCE)
    _active.bind_stub(namespace, module)


class Imports:
    def __init__(
        self, binding: Binding, neighbours: Neighbours, copy: str, target_in_copy: str | None
    ) -> None:
        self._binding = binding
        self._neighbours = neighbours
        self._target_in_copy = target_in_copy
        self._donor, self._target = binding.donor, binding.target
        self._copy = copy
        apis = [self._donor.group_alias, *self._donor.aliases]
        if not binding.is_own:
            apis += [self._donor.api, *self._donor.modules]
        self._claimed = {api[0] for api in apis if api}
        self._import, self._import_module = builtins.__import__, importlib.import_module
        self._reload = importlib.reload

    def install(self) -> None:
        global _active
        _active = self
        self._target.install()
        sys.meta_path.insert(0, self)
        if self._claimed:
            builtins.__import__ = self._import_statement  # type: ignore[assignment]
            importlib.import_module = self._import_function
            importlib.reload = self._reload_function
            vars(importlib.metadata)["import_module"] = self._import_function  # For entry points.

    def is_suite(self, frame: FrameType) -> bool:
        """Whether the frame runs a test or a test's helper, and not the target or a library."""
        file = str(frame.f_globals.get("__file__", ""))
        if file.startswith(self._copy):
            return not self._target.owns(file)
        return not (self._is_target(frame) or file.startswith(_LIBRARIES) or "-packages" in file)

    def bind_stub(self, namespace: dict[str, Any], module: str) -> None:
        """Bind a donor's file that was loaded by its path, or under an unforeseen name."""
        name = namespace["__name__"]
        if name == "__main__":
            self._binding.log.use(unbound("program", module))
            return
        was_registered = getattr(sys.modules.get(name), "__dict__", None) is namespace
        if was_registered:
            del sys.modules[name]  # The target may need this very name.
        facade = self._binding.facade(split(module))
        if was_registered:
            self._binding.resolve(split(module))  # It takes the name back, if it had it.
            sys.modules.setdefault(name, facade)
        namespace.update({key: item for key, item in vars(facade).items() if key[:2] != "__"})
        namespace["__getattr__"] = lambda key: self._binding.get(
            split(module), key, sys._getframe(1)
        )

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find tests that live inside the donor's package, whose name may now be the target's."""
        file = self._donor.suite_module_file(split(name))
        if file is None or "." not in name:
            return None
        others = (finder for finder in sys.meta_path if finder is not self)
        specs = (finder.find_spec(name, [os.path.dirname(file)], target) for finder in others)
        return next(filter(None, specs), None)

    def _import_statement(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        absolute = name
        if level and globals and globals.get("__package__"):
            absolute = importlib.util.resolve_name("." * level + name, globals["__package__"])
        caller, members = sys._getframe(1), fromlist or ()
        found = self._neighbours.intercept(absolute, caller, members, whole=bool(members))
        if found is not ABSENT:
            return found
        # C code, such as `pickle`, passes an empty list, and has the test's frame as its caller.
        if fromlist != [] or absolute.partition(".")[0] in self._claimed:
            found = self._intercept(absolute, caller, members, whole=bool(members))
        if found is ABSENT:
            return self._import(name, globals, None, fromlist or (), level)
        if isinstance(found, ModuleType) and type(found) is not Facade:
            return self._import(found.__name__, None, None, fromlist or ())
        return found

    def _import_function(self, name: str, package: str | None = None) -> Any:
        absolute = importlib.util.resolve_name(name, package)
        found = self._neighbours.intercept(absolute, sys._getframe(1), (), whole=True)
        if found is ABSENT:
            found = self._intercept(absolute, sys._getframe(1), (), whole=True)
        if found is not ABSENT:
            return found
        module = self._import_module(absolute)
        # `importlib.resources` needs a package, and the target of that name may be a single file.
        is_for_data = sys._getframe(1).f_globals.get("__name__") in _RESOURCE_READERS
        if (
            is_for_data
            and not hasattr(module, "__path__")
            and split(absolute) in self._donor.modules
        ):
            return self._binding.facade(split(absolute))
        return module

    def _reload_function(self, module: ModuleType) -> ModuleType:
        if type(module) is not Facade:
            return self._reload(module)
        real = self._binding.resolve(identify(module)[1])
        if isinstance(real, ModuleType) and not self._target.is_foreign:
            self._reload(real)
        return module

    def _intercept(self, name: str, caller: FrameType, members: Sequence[str], whole: bool) -> Any:
        top = name.partition(".")[0]
        if top not in self._claimed:
            shadowed = top in self._target.top_level_names and not self._binding.is_own
            return self._as_at_home(name, caller, members) if shadowed else ABSENT
        path = split(name)
        if self._donor.is_suite_module(path):
            self._register_packages(path)
            module = self._import_module(name)
            return module if whole else self._binding.facade(path[:1])
        if not self._asks_for_suite(caller):
            if top not in self._target.top_level_names and self._is_target(caller):
                self._import_real_donor(top)
            return ABSENT
        facade = self._module(path, caller)
        if top not in self._target.top_level_names:
            for size in range(1, len(path) + 1):
                sys.modules.setdefault(".".join(path[:size]), self._binding.facade(path[:size]))
        return facade if whole else self._binding.facade(path[:1])

    def _module(self, path: Dotted, caller: FrameType) -> Facade:
        binding = self._binding
        optional = len(path) > 1 and binding.resolve(path) is ABSENT and has_fallback(caller)
        if optional or not binding.is_module(path):
            name = ".".join(path)
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        return binding.facade(path)

    def _register_packages(self, path: Dotted) -> None:
        """Python imports a module's packages first, and those around a test are the donor's."""
        for length in range(1, len(path)):
            package = path[:length]
            if not self._donor.is_suite_module(package):
                facade = self._binding.facade(package)
                self._target.load(".".join(package))
                module = sys.modules.setdefault(".".join(package), facade)
                if not hasattr(module, "__path__"):
                    module.__path__ = []

    def _as_at_home(self, name: str, caller: FrameType, members: Sequence[str]) -> Any:
        """The suite imports a name that is the target's too, and must get what it gets at home.

        That may be a helper of its own, or a published copy of the target that it compares the
        donor with. It is loaded under an alias, beside the target.
        """
        top = name.partition(".")[0]
        alias = f"{_ALIAS}{top}"
        if not is_within(str(caller.f_globals.get("__name__")), alias):
            # An extension module has no frames, so its own imports seem to come from the test.
            is_targets = self._target.has_extensions and not _spells_out(caller, top)
            if is_targets or not self.is_suite(caller):
                return ABSENT
            is_searched = (
                self._in_copy
                if self._target.is_installed
                else lambda folder: folder != self._target.root
            )
            spec = PathFinder.find_spec(top, list(filter(is_searched, sys.path)))
            if spec is None or spec.origin is None or self._is_targets_original(spec.origin):
                self._note_named_directly(name, members)
                return ABSENT
            if alias not in sys.modules:
                try:
                    load_file(alias, spec.origin)
                except Exception:
                    if self._in_copy(spec.origin):
                        raise
                    # A published copy that works only under its own name, which is the target's.
                    return self._binding.log.use(unbound("target-by-name", name))
        return self._import_module(_ALIAS + name)

    def _is_targets_original(self, file: str) -> bool:
        inside = os.path.relpath(file, self._target_in_copy or os.sep)
        return self._target.owns(os.path.join(self._target.root or "", inside))

    def _note_named_directly(self, name: str, members: Sequence[str]) -> None:
        if (
            self._donor.name
            and not self._target.is_installed
            and is_within(name, self._target.module)
        ):
            module = self._import_module(name)
            for found in [getattr(module, member, None) for member in members] or [module]:
                self._binding.note_named_directly(found)

    def _import_real_donor(self, top: str) -> None:
        """The target wraps the donor. It gets the real one if it would outside crosscov too."""
        forget_facades(top)
        entries = list(sys.path)
        sys.path[:] = [path for path in entries if not self._in_copy(path)]
        try:
            self._import_module(top)
        finally:
            sys.path[:] = entries + [path for path in sys.path if path not in entries]

    def _in_copy(self, folder: str) -> bool:
        return f"{os.path.abspath(folder)}/".startswith(self._copy)

    def _asks_for_suite(self, caller: FrameType) -> bool:
        if caller.f_globals.get("__name__") not in _IMPORT_FOR_CALLER:
            return self.is_suite(caller)
        while caller.f_globals.get("__name__") in _IMPORT_FOR_CALLER and caller.f_back:
            caller = caller.f_back
        return not self._is_target(caller)

    def _is_target(self, frame: FrameType) -> bool:
        file = str(frame.f_globals.get("__file__", ""))
        beside = not self._binding.is_own and file.startswith(self._target.root or "\0")
        return beside or self._target.owns(file)


def _spells_out(frame: FrameType, package: str) -> bool:
    words = (*frame.f_code.co_names, *frame.f_code.co_consts)
    return any(type(word) is str and is_within(word, package) for word in words)
