"""A suite in a mirror of its own, described for the worker.

For a cross cell, every file of the donor in that mirror is replaced by a stub. This is the proof
that the cell tested the target: however a test reaches for the donor, the donor is not there.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crosscov_ci.manifest.discover import holds_source
from crosscov_ci.manifest.model import Group, Language
from crosscov_ci.runners.deletion import remove
from crosscov_ci.runners.digests import files_in
from crosscov_ci.runners.mirror import Mirror, walk
from crosscov_ci.runners.python.layout import has_tests, is_test_code, module_name, package_root
from crosscov_ci.runners.python.program import PythonProgram
from crosscov_ci.runners.workspace import Workspace

_STUB = Path(__file__).with_name("stub.py.in").read_text()
# A conftest that uses one of these has to be loaded before pytest is configured.
_EARLY_HOOKS = re.compile(
    rb"pytest_(addoption|addhooks|plugins|cmdline|configure|unconfigure|session|collection\b)"
)
_NO_SURFACE: dict[str, object] = {
    **{key: {} for key in ("public", "present", "imports", "reexported")},
    **{key: [] for key in ("members", "public_members", "parameters", "adapted")},
}


class Suite:
    def __init__(self, workspace: Workspace, group: Group, donor: PythonProgram | None) -> None:
        self.group = group
        self.donor = donor
        self._layout = layout = donor.layout if donor else None
        self._tests = (
            layout.tests
            if layout
            else tuple(path for path in group.common_tests if holds_source(path, Language.PYTHON))
        )
        self._folder = workspace.folder("code")
        self.temporary = workspace.folder("temporary")
        if donor and layout:
            self.mirror = Mirror(donor.tree, [*donor.copied, *self._tests], self._folder)
        else:
            self.mirror = Mirror(group.tree, self._tests, self._folder, through=group.home)
        self._home = layout.home if layout else group.home
        self._stubs = {
            file: _STUB.replace("MODULE", repr(module_name(file, layout.root))).encode()
            if file.suffix == ".py"
            else None
            for file in (layout.files if layout else ())
            if layout
        }

    @property
    def root(self) -> Path | None:
        """Where the donor's modules are in the mirror."""
        return self.mirror.locate(self._layout.root) if self._layout else None

    def reset(self, target: PythonProgram) -> list[Path]:
        """Get ready for an attempt on `target`, and return the stubs."""
        stubs = {} if target is self.donor else self._stubs
        self.mirror.reset(stubs)
        for leftover in self.temporary.iterdir():
            remove(leftover)
        return [self.mirror.locate(file) for file in stubs]

    def test_files(self) -> Iterator[Path]:
        """Their copies in the mirror."""
        files = (file for path in self._tests for file in files_in(path))
        return map(self.mirror.locate, filter(has_tests, files))

    def describe(self, target: PythonProgram) -> dict[str, Any]:
        home = self.mirror.locate(self._home)
        # A test's own dependencies come from the donor's environment, after the target's.
        theirs = self.donor.environment.packages if self.donor else None
        return {
            "home": home,
            "mirror": os.path.join(self.mirror.root, ""),
            "conftests_from": self.mirror.locate(self._conftests_from()),
            "temporary": self.temporary,
            "tests": [self.mirror.locate(path) for path in self._tests],
            "path": list(dict.fromkeys(filter(None, [self.root, home]))),
            "fallback": [theirs] if theirs and theirs != target.environment.packages else [],
            "environ": {"TMPDIR": self.temporary, "CROSSCOV_TRIPWIRE": self.temporary / "tripwire"},
            "warm": not any(_EARLY_HOOKS.search(file.read_bytes()) for file in self._conftests()),
            "donor": self.describe_author(self.donor),
        }

    def discard(self) -> None:
        remove(self._folder)
        remove(self.temporary)

    def _conftests_from(self) -> Path:
        """As in pytest, the folder of the nearest settings; failing that, the manifest's."""
        top = self.mirror.tree
        start = Path(os.path.commonpath([self._home, *self._tests]))
        for folder in (start, *start.parents):
            if not folder.is_relative_to(top):
                break
            for name in ("pytest.ini", "pytest.toml", "pyproject.toml", "tox.ini", "setup.cfg"):
                file = folder / name
                if file.is_file() and b"pytest" in name.encode() + file.read_bytes():
                    return folder
        inside = start.is_relative_to(self.group.home) and self.group.home.is_relative_to(top)
        return self.group.home if inside else start

    def _conftests(self) -> Iterator[Path]:
        top = self._conftests_from()
        for path in self._tests:
            above = (up / "conftest.py" for up in path.parents if up.is_relative_to(top))
            yield from filter(Path.is_file, [*above, *path.rglob("conftest.py")])

    def describe_author(self, donor: PythonProgram | None) -> dict[str, Any]:
        """For the worker's `Donor`."""
        layout, group = donor.layout if donor else None, self.group
        known: dict[str, object]
        if donor is None or layout is None:
            known = {"name": None, "api": group.api, "module": group.api, "names": {}}
            aliases, group_alias, modules = [], None, set()
        else:
            own = donor.implementation
            known = {"name": own.name, "api": layout.api, "module": layout.module}
            known["names"] = dict(own.names)
            aliases = [own.api] if own.api != layout.api else []
            group_alias = group.api if own.adapter and group.api != own.api else None
            modules = {
                module_name(path, layout.root)
                for file in layout.files
                for path in (file, *file.parents)
                if path.is_relative_to(layout.root) and path != layout.root
            }
        return known | {
            "aliases": aliases,
            "group_alias": group_alias,
            "has_adapter": bool(donor and donor.implementation.adapter),
            "modules": sorted(modules),
            "root": self.root,
            "suite_modules": dict(self._suite_modules()),
            "surface": donor.surface if donor else _NO_SURFACE,
        }

    def _suite_modules(self) -> Iterator[tuple[str, Path]]:
        """The test modules and packages that have a name inside the API's package."""
        if not self._layout:
            for path in self._tests:
                yield module_name(path, package_root(path)), self.mirror.locate(path)
            return
        root, code = self._layout.root, self._layout.files
        packages = {folder for file in code for folder in file.parents if root in folder.parents}
        for folder in packages:
            for path in folder.iterdir():
                files = walk(path) if path.is_dir() else [path]
                first = next((file for file in files if file.suffix == ".py"), None)
                is_code = path in packages or path in code
                if first and not is_code and is_test_code(first, root, self._tests):
                    yield module_name(path, root), self.mirror.locate(path)
