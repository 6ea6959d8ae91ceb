"""Answer each name of the donor's API with the target's object, or note that it has none."""

from __future__ import annotations

import inspect
import os
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

from ..protocol import Unbound, unbound
from .donor import Donor, group_as_donor
from .facade import Facade, identify
from .helpers import Helpers
from .members import MemberNames
from .missing_names import BindingLog, is_ready_for_absence
from .names import Dotted, Renaming, is_within, split
from .reverse_adapter import ReverseAdapter
from .target import ABSENT, Target

_SET_BY_IMPORT = {
    "__builtins__",
    "__cached__",
    "__file__",
    "__annotations__",
    "__getattr__",
    "__dir__",
}


class Binding:
    def __init__(
        self, donor: Donor, target: Target, log: BindingLog, siblings: Mapping[str, str]
    ) -> None:
        """`siblings` has the owner of each other implementation's file under the target's root."""
        self._donor_files = {
            os.path.join(target.root or "", file)
            for file, name in siblings.items()
            if donor.name in (None, name)
        }
        self.donor = donor
        self.target = target
        self.log = log
        self.is_own = donor.name == target.name
        is_class = donor.name is None and target.attribute and len(donor.api) > 1
        self.donors_module = donor.api[:-1] if is_class else donor.module
        self._renaming = Renaming(target.names)
        self._facades: dict[Dotted, Facade] = {}
        self._handed_out: dict[int, object] = {}
        self._patched: set[Dotted] = set()
        self._helpers = Helpers(donor, target, log)
        self.named_directly: dict[int, object] = {}
        """What the suite asked for under the target's own name."""
        self.internal_names: dict[int, str] = {}
        """The target's classes and data that the suite got by a name that is internal."""
        # The group's API may be the package that picks one of the siblings as its back end.
        is_inside = is_within(target.module, ".".join(donor.api)) and not target.is_foreign
        self._is_back_end = donor.name is None and is_inside
        self._member_names = MemberNames(
            donor, target, lambda shared: target.lookup(*self._locate_group_name(shared))
        )
        self.reverse_adapter = None
        if donor.reverse_adapter and not self.is_own:
            group = Binding(Donor(group_as_donor(donor.group_api)), target.for_group(), log, {})
            self.reverse_adapter = ReverseAdapter(
                donor.reverse_adapter, donor.group_api, group.facade
            )

    def facade(self, path: Dotted) -> Facade:
        if path not in self._facades:
            folders = [os.path.join(self.donor.root, *path)] if self.donor.root else []
            self._facades[path] = Facade(self, path, folders)
            self.resolve(path)  # An import must run the target's module, as it would the donor's.
        return self._facades[path]

    def is_module(self, path: Dotted) -> bool:
        """Whether `import path` should succeed."""
        return (
            self.donor.name is None
            or self._leads_to_api(path)
            or self.donor.canonical(path) in self.donor.modules
            or isinstance(self.resolve(path), ModuleType)
        )

    def get(self, parent: Dotted, name: str, caller: FrameType | None) -> Any:
        path = (*parent, name)
        if caller and caller.f_globals.get("__name__") == "doctest" and name == "__doc__":
            self.log.used.append(unbound("docstrings", name))
        if self.donor.is_suite_module(path):
            return import_module(".".join(path))
        if name == "__all__":
            return self._star_names(parent)
        if (adapted := self._from_reverse_adapter(path)) is not ABSENT:
            return adapted
        found = self.resolve(path)
        if found is ABSENT and name.startswith("__") and not self._is_donors_dunder(path):
            raise AttributeError(name)
        is_module = self.target.is_own_module(found) or self._leads_to_api(path, strictly=True)
        may_be_module = found is ABSENT and not self.target.hides_module(path)
        if is_module or (may_be_module and self._is_needed_as_module(path)):
            return self.facade(path)
        if found is ABSENT:
            return self._report_absence(path, caller)
        if self._is_helper(path):
            return self.facade(path) if path in self.donor.helpers else found
        if self._is_in_neighbour(path):
            exported = self._reexported_name(found, name)
            return self.get(self.donors_module, exported, caller) if exported else found
        if self._is_back_end and self.target.defines(found) and not self.target.has_code_of(found):
            return found
        return self._hand_out(found, path)

    def _hand_out(self, found: object, path: Dotted) -> Any:
        if self.target.is_foreign:
            return found  # The bridge itself knows when the target is used.
        self.log.touched = self.log.touched or not path[-1].startswith("__")
        if self._is_targets_own_name(path):
            self.note_named_directly(found)
        else:
            self._handed_out[id(found)] = found
        if isinstance(found, (type, dict)) and not self._is_public(path):
            self.internal_names[id(found)] = ".".join(path)
        if self.is_own:
            return found
        self._member_names.adapt_classes()
        return self._member_names.with_donors_keywords(found)

    def _from_reverse_adapter(self, path: Dotted) -> Any:
        """It is one file, which stands for all of the donor's modules."""
        if self.reverse_adapter is None:
            return ABSENT
        path = self.donor.canonical(path)
        inside = path[:-1] in self.donor.modules and path not in self.donor.modules
        return self.reverse_adapter.find(path[-1:]) if inside else ABSENT

    def note_named_directly(self, found: object) -> None:
        """Exceptions and constants are left out, because a rewrite often shares them."""
        is_exception = isinstance(found, type) and issubclass(found, BaseException)
        if isinstance(found, ModuleType) or (callable(found) and not is_exception):
            self.log.names_target = True
            self.named_directly[id(found)] = found

    def names_target(self, values: Sequence[object]) -> bool:
        """Whether a test's globals include the target under its own name, and not the donor's."""
        counts = Counter(id(value) for value in values if id(value) in self.named_directly)
        return any(count > 1 or key not in self._handed_out for key, count in counts.items())

    def resolve(self, path: Dotted) -> Any:
        found = self._resolve_in_target(path)
        return self._helpers.find(path) if found is ABSENT and self._is_helper(path) else found

    def _is_helper(self, path: Dotted) -> bool:
        """Whether the name is in a helper module that the target has no counterpart of."""
        modules = (
            path[:size] for size in range(len(path), 0, -1) if path[:size] in self.donor.modules
        )
        module = next(modules, ()) if self.donor.helpers and not self.is_own else ()
        return (
            module in self.donor.helpers
            and not (self.donor.name and self.donor.is_public(module, target_has_parent=False))
            and self._resolve_in_target(module) is ABSENT
        )

    def _is_targets_own_name(self, path: Dotted) -> bool:
        module = split(self.target.module)
        is_theirs = module in self.donor.modules or self.donor.name is None or self.is_own
        return path[: len(module)] == module and not (is_theirs or self._is_under_api(path))

    def _is_donors_dunder(self, path: Dotted) -> bool:
        """Such as `__author__`. Python and pytest look for many others, which nobody has."""
        is_defined = self.donor.has(self.donor.canonical(path)) and not self.is_own
        return path[-1] == "__version__" or (is_defined and path[-1] not in _SET_BY_IMPORT)

    def _resolve_in_target(self, path: Dotted) -> Any:
        start, rest = self._locate(path)
        found = self.target.lookup(start, rest)
        is_module = isinstance(found, ModuleType)
        if (
            self.donor.imports.get(self.donor.canonical(path), is_module) != is_module
            and path not in self._patched
        ):
            found = ABSENT  # Such as `import time` here, and `from time import time` there.
        if found is ABSENT and self._is_back_end:
            return self.target.lookup(self.target.load(path[0]), path[1:])
        exported_as = self.donor.reexported.get(self.donor.canonical(path))
        if found is ABSENT and exported_as and not self.is_own:
            return self.resolve((*self.donor.module, exported_as))
        return found

    def owner(self, parent: Dotted, name: str) -> tuple[object, str]:
        """The object and attribute to which an assignment must go."""
        path = (*parent, name)
        if self._is_helper(parent):
            return self.resolve(parent), name
        start, rest = self._locate(path)
        if self._is_back_end and self.target.lookup(start, rest) is ABSENT:
            start, rest = self.target.load(path[0]), path[1:]
        owner = self.target.lookup(start, rest[:-1])
        if parent in self.donor.modules and inspect.isroutine(owner):  # It hides its module.
            owner = sys.modules.get(
                str(self.target.lookup(start, (*rest[:-1], "__spec__", "name"))), owner
            )
        exists = path in self._patched or (
            hasattr(owner, rest[-1]) and self.resolve(path) is not ABSENT
        )
        if owner is ABSENT or not (exists or self._may_create(path)):
            self.log.use(self._missing(path))
            return ModuleType("nowhere"), name
        self._patched.add(path)
        if not (self._is_public(path) or self._is_in_neighbour(path) or self.donor.lacks_too(path)):
            self.log.patched.append(".".join(path))
        return owner, rest[-1]

    def contents(self, path: Dotted) -> dict[str, object]:
        """The target's module under the donor's names, as `vars` gives it."""
        contents = dict(getattr(self.resolve(path), "__dict__", {}))
        if self._is_back_end and path == self.donor.api:
            contents = {**vars(self.target.load(".".join(path))), **contents}
        renamed = (*self._renaming.own_names, *self.donor.renaming.own_names.values())
        for name in (*(key[-1] for key in renamed), *self._adapted_names()):
            found = self.resolve((*path, name))
            if found is not ABSENT:
                contents[name] = found
        return contents

    def is_from_target(self, value: object) -> bool:
        if type(value) is Facade:
            inside = (*identify(value)[1], "")
            return not (self._is_in_neighbour(inside) or self._is_helper(inside))
        is_code = isinstance(value, type) or inspect.isroutine(value)
        return (id(value) in self._handed_out and not _is_plain(value)) or self.target.has_code_of(
            value if is_code else type(value)
        )

    def _is_under_api(self, path: Dotted) -> bool:
        apis = (self.donors_module, self.donor.group_alias, *self.donor.aliases)
        return any(api and path[: len(api)] == api for api in apis)

    def _is_public(self, path: Dotted) -> bool:
        return self.is_own or self.donor.is_public(
            self.donor.canonical(path), target_has_parent=True
        )

    def _is_in_neighbour(self, path: Dotted) -> bool:
        """Whether the name is in a module that only shares a package with the target."""
        if self.is_own or self._is_under_api(path):
            return False
        return self.target.is_neighbour(self.resolve(path[:-1]))

    def _reexported_name(self, found: object, name: str) -> str | None:
        """What the donor calls `found`, if a neighbour only passes it on."""
        home = sys.modules.get(str(getattr(found, "__module__", None)))
        if home is None or type(home) is Facade:
            return None
        is_api = split(home.__name__) == self.donors_module
        if not (is_api or getattr(home, "__file__", None) in self._donor_files):
            return None
        own_name = getattr(found, "__name__", "")
        has_class_api = self.donor.name is None and self.donors_module != self.donor.module
        if has_class_api and not is_api and own_name != self.donor.api[-1]:
            return None  # A common test names another sibling's class, and means that one.
        # A common test may compare two siblings that the package offers under different names.
        is_bound = getattr(home, own_name, None) is found and (self.donor.name or own_name == name)
        return own_name if is_bound else None

    def _locate(self, path: Dotted) -> tuple[Any, Dotted]:
        """An object of the target's, and the attributes that lead from it to `path`."""
        donor, target = self.donor, self.target
        if donor.group_alias and path[: len(donor.group_alias)] == donor.group_alias:
            return self._locate_group_name(path[len(donor.group_alias) :])
        path = donor.canonical(path)
        if path[: len(donor.api)] == donor.api:
            inner = path[len(donor.api) :]
            if self.is_own:
                return target.api(), inner
            shared = donor.renaming.to_group(inner)
            if shared is None or (inner and inner[0] in donor.adapted):
                return ABSENT, inner
            return self._locate_group_name(shared)
        beside_api = (
            len(path) >= len(donor.api) > 1 and path[: len(donor.api) - 1] == donor.api[:-1]
        )
        if beside_api and target.attribute:  # The API is a class, and this is in the same module.
            return target.load(target.module), path[len(donor.api) - 1 :]
        return target.load(path[0]), path[1:]

    def _locate_group_name(self, shared: Dotted) -> tuple[Any, Dotted]:
        adapter = self.target.adapter()
        if adapter and shared and hasattr(adapter, shared[0]):
            return adapter, shared
        if adapter and not shared and self.target.attribute:  # The API is a class.
            for name in (self.donor.api[-1], self.target.attribute[-1]):
                if hasattr(adapter, name):
                    return adapter, (name,)
        return self.target.api(), self._renaming.to_own(shared)

    def _leads_to_api(self, path: Dotted, strictly: bool = False) -> bool:
        apis = (self.donor.api, self.donor.group_alias, *self.donor.aliases)
        return any(api[: len(path)] == path and not (strictly and api == path) for api in apis)

    def _is_needed_as_module(self, path: Dotted) -> bool:
        """A module that the target lacks may still hold names that it has elsewhere."""
        inner = self.donor.canonical(path)[len(self.donor.api) :]
        renamed = any(key[: len(inner)] == inner != key for key in self._renaming.own_names)
        return self.donor.canonical(path) in self.donor.modules or (bool(inner) and renamed)

    def _may_create(self, path: Dotted) -> bool:
        """Any name but one that the donor offers. Whether that mattered shows if the test fails."""
        is_offered = self.donor.has(self.donor.canonical(path)) and self._is_public(path)
        return self.is_own or not is_offered

    def _adapted_names(self) -> list[str]:
        adapter = None if self.is_own and not self.donor.group_alias else self.target.adapter()
        return [name for name in dir(adapter) if not name.startswith("_")]

    def _star_names(self, path: Dotted) -> list[str]:
        names = {name for name in self.contents(path) if not name.startswith("_")}
        module = self.resolve(path)
        names |= self.donor.exports(self.donor.canonical(path)) or set()
        if hasattr(module, "__all__"):
            names -= set(vars(module)) - {*module.__all__, *self._adapted_names()}
        return sorted(names)

    def _report_absence(self, path: Dotted, caller: FrameType | None) -> Any:
        missing = self._missing(path)
        if caller is None:
            return self.log.use(missing)
        if caller.f_code.co_name == "_resolve_warning_category":
            return type(path[-1], (Warning,), {})  # pytest filters a warning that cannot occur.
        if not (self.is_own or self.donor.lacks_too(self.donor.canonical(path))):
            if not is_ready_for_absence(caller):
                return self.log.use(missing)
            self.log.probe(missing)
        raise AttributeError(f"module {'.'.join(path[:-1])!r} has no attribute {path[-1]!r}")

    def _missing(self, path: Dotted) -> Unbound:
        donor = self.donor
        path = donor.canonical(path)
        public = donor.is_public(path, target_has_parent=self.resolve(path[:-1]) is not ABSENT)
        public = public and not any(is_within(".".join(path), n) for n in self.target.without)
        if path in donor.reexported:
            path = (*donor.module, donor.reexported[path])
        inner = path[len(donor.api) :] if path[: len(donor.api)] == donor.api else path
        name = ".".join((donor.renaming.to_group(inner) or inner) if public else path)
        return unbound("name", name, public)


def forget_facades(top: str) -> None:
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == top and type(module) is Facade:
            del sys.modules[name]


def _is_plain(value: object) -> bool:
    """Such a value is shared by everything, so its identity says nothing."""
    return type(value) in (bool, int, str, type(None))
