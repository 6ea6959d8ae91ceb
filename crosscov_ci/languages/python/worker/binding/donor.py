"""What a suite was written against: the names that it imports, and which of them are public."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from ..protocol import ApiNames, DonorInfo
from .names import Dotted, Renaming, split

_INTERNAL = frozenset({"internal", "internals", "impl", "private"})


class Donor:
    """For the common suite, all that is known is the name of the group's API."""

    def __init__(self, description: DonorInfo) -> None:
        self.name = description["name"]
        self.api = split(description["api"])
        self.module = split(description["module"])
        self.aliases = [split(alias) for alias in description["aliases"]]

        self.group_alias = split(description["group_alias"] or "")

        self.renaming = Renaming(description["names"])
        self.modules = {split(name) for name in description["modules"]}
        self.root = description["root"]
        self._suite_modules: dict[Dotted, str] = {
            split(name): file for name, file in description["suite_modules"].items()
        }
        api_names = description["api_names"]
        self._public = {split(name): set(names) for name, names in api_names["public"].items()}
        self._present = {split(name): set(names) for name, names in api_names["present"].items()}
        self._offers_modules = api_names["offers_modules"]
        self.reexported = {split(path): name for path, name in api_names["reexported"].items()}
        self.imports = {split(path): is_module for path, is_module in api_names["imports"].items()}

        self.members = set(api_names["members"])
        self.public_members = set(api_names["public_members"])
        self.parameters = set(api_names["parameters"])
        self.attributes = set(api_names["attributes"])
        self.helpers = {split(name): file for name, file in description["helpers"].items()}
        self.adapted = set(api_names["adapted"])
        self.signatures = api_names["signatures"]
        self.reverse_adapter, self.group_api = (
            description["reverse_adapter"],
            description["group_api"],
        )
        self._has_only_adapter = description["has_adapter"] and not self.reverse_adapter

    def add_modules(self, helper_files: Mapping[str, str | None]) -> None:
        self.modules.update(map(split, helper_files))
        self.helpers.update({split(name): file for name, file in helper_files.items() if file})

    def canonical(self, path: Dotted) -> Dotted:
        for alias in self.aliases:
            if path[: len(alias)] == alias:
                return self.api + path[len(alias) :]
        return path

    def suite_module_file(self, path: Dotted) -> str | None:
        return self._suite_modules.get(path)

    def is_suite_module(self, path: Dotted) -> bool:
        """Whether the name is that of a test, or of a test's helper, kept inside the package."""
        return any(path[:length] in self._suite_modules for length in range(2, len(path) + 1))

    def lacks_too(self, path: Dotted) -> bool:
        present, name = self._present.get(path[:-1]), path[-1]
        if present is None or name in present or path in self.modules:
            return False
        # A module's `__getattr__` may supply any name, but in practice no other dunder.
        return "__getattr__" not in present or (name.startswith("__") and name != "__version__")

    def has(self, path: Dotted) -> bool:
        return path[-1] in self._present.get(path[:-1], ())

    def is_method(self, name: str) -> bool:
        return name in self._methods

    @cached_property
    def _methods(self) -> set[str]:
        return {name.rpartition(".")[2] for name in self.signatures if "." in name}

    def exports(self, module: Dotted) -> set[str] | None:
        return self._public.get(module)

    def public_paths(self) -> list[Dotted]:
        return [(*module, name) for module, names in self._public.items() for name in sorted(names)]

    def hides(self, function: str) -> bool:
        """Whether the donor has a function or class of this name, and does not offer it."""
        name = function.rpartition(".")[2]
        if self.name is None or name.startswith("__"):
            return False
        offered = name in self.public_members or any(
            name in names for names in self._public.values()
        )
        known = name in self.members or any(name in names for names in self._present.values())
        return name.startswith("_") or (known and not offered)

    def is_public(self, path: Dotted, target_has_parent: bool) -> bool:
        if self.name is None:
            return True  # The common suite is the specification: all that it needs is required.
        if self._has_only_adapter or path[: len(self.module)] != self.module:
            return False
        inner = path[len(self.module) :]
        if any(part.startswith("_") or part in self.adapted for part in inner):
            return False
        if path in self.reexported or any(own[: len(inner)] == inner for own in self._renamed()):
            return True
        if not target_has_parent or path in self.modules:
            is_offered = self._offers_modules and _INTERNAL.isdisjoint(inner)
            return is_offered or inner[0] in self._public.get(self.module, ())
        public = self._public.get(path[:-1])
        return public is None or path[-1] in public

    def _renamed(self) -> list[Dotted]:
        return [own for own in self.renaming.own_names.values() if own]


def group_as_donor(api: str) -> DonorInfo:
    """For code that is written against the group's API: the common suite, or a reverse adapter."""
    names = ApiNames(
        public={},
        present={},
        imports={},
        offers_modules=True,
        reexported={},
        members=[],
        public_members=[],
        parameters=[],
        signatures={},
        attributes=[],
        adapted=[],
    )
    return DonorInfo(
        name=None,
        api=api,
        module=api,
        names={},
        aliases=[],
        group_alias=None,
        has_adapter=False,
        reverse_adapter=None,
        group_api=api,
        modules=[],
        root=None,
        suite_modules={},
        helpers={},
        api_names=names,
    )
