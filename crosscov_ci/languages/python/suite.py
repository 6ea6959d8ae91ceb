"""A suite in a scratch copy of its own, described for the worker.

For a cross cell, every file of the donor in that copy is replaced by a stub that leads to the
target, so that the donor's code is not there to be loaded.
"""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.digests import files_in
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import project_files
from crosscov_ci.languages.python.keys import SUFFIXES
from crosscov_ci.languages.python.project.layout import (
    has_tests,
    is_test_code,
    module_name,
    package_root,
)
from crosscov_ci.languages.python.project.program import PythonProgram
from crosscov_ci.languages.python.project.pytest_settings import pytest_settings
from crosscov_ci.languages.python.project.rest_of_package import rest_of_package
from crosscov_ci.languages.python.source.scripts import is_script
from crosscov_ci.languages.python.worker.binding.donor import group_as_donor
from crosscov_ci.languages.python.worker.protocol import DonorInfo, OpenSuite, SiblingInfo
from crosscov_ci.manifest.discover import holds_source
from crosscov_ci.model.manifest import Group

_STUB = Path(__file__).with_name("stub.py.in").read_text()
# A conftest that uses one of these has to be loaded before pytest is configured.
_EARLY_HOOKS = re.compile(
    rb"pytest_(addoption|addhooks|plugins|cmdline|configure|unconfigure|session|collection\b)"
)


class Suite:
    def __init__(self, workspace: Workspace, group: Group, donor: PythonProgram | None) -> None:
        self._workspace = workspace
        self.group = group
        self.donor = donor
        self._layout = layout = donor.layout if donor else None
        self._tests = (
            layout.tests
            if layout
            else tuple(path for path in group.common_tests if holds_source(path, SUFFIXES))
        )
        self._rest_of_package = ComputeOnce[dict[str, str | None]]()
        self._folder = workspace.folder("code")
        self.temporary = workspace.folder("temporary")
        if donor and layout:
            self._working_directory = donor.implementation.working_directory or layout.home
            self.copy = ScratchCopy(
                workspace,
                donor.tree,
                [*donor.copied, *self._tests],
                self._folder,
                self._working_directory,
                layout.built,
            )
        else:
            self._working_directory = group.home
            self.copy = ScratchCopy(workspace, group.tree, self._tests, self._folder, group.home)
        self._home = layout.home if layout else group.home
        self._stubs = {
            file: _STUB.replace("MODULE", repr(module_name(file, layout.root))).encode()
            if file.suffix == ".py"
            else None
            for file in (layout.files if layout else ())
            if layout
        }

    @property
    def root(self) -> str | None:
        """Where the donor's modules are in the scratch copy."""
        return str(self.copy.locate(self._layout.root)) if self._layout else None

    def reset(self, is_own_cell: bool) -> dict[str, str]:
        """Get ready for an attempt, and return each stub with its original."""
        stubs = {} if is_own_cell else self._stubs
        self.copy.reset(stubs)
        for leftover in self.temporary.iterdir():
            remove(leftover)
        return {str(self.copy.locate(file)): str(file) for file in stubs}

    def test_files(self) -> Iterator[Path]:
        """As they lie in the scratch copy."""
        files = (file for path in self._tests for file in files_in(path))
        return map(self.copy.locate, filter(has_tests, files))

    def describe(self, target: PythonProgram, siblings: Sequence[PythonProgram]) -> OpenSuite:
        home = self.copy.locate(self._home)
        # A test's own dependencies come from the donor's environment, after the target's.
        theirs = self.donor.environment.packages if self.donor else None
        wheel = self.donor.wheel if self.donor else None
        working_directory = self.copy.locate(self._working_directory)
        return OpenSuite(
            do="open",
            working_directory=str(working_directory),
            scripts=[str(self.copy.locate(file)) for file in self._scripts()],
            home=str(home),
            copy=os.path.join(self.copy.root, ""),
            conftests_from=str(self.copy.locate(self._conftests_from())),
            temporary=str(self.temporary),
            tests=self.pytest_arguments(self.copy),
            path=list(
                dict.fromkeys(
                    filter(
                        None,
                        [
                            self.root,
                            str(working_directory),
                            str(home),
                            str(wheel.metadata) if wheel else None,
                        ],
                    )
                )
            ),
            fallback_path=[str(theirs)] if theirs and theirs != target.environment.packages else [],
            environ={
                "PWD": str(working_directory),
                "TMPDIR": str(self.temporary),
                "CROSSCOV_STUB_MARKER": str(self.temporary / "stub-ran"),
                "CROSSCOV_PYTHON": str(target.environment.python),
                "PATH": os.pathsep.join(self._executables(target)),
            },
            can_configure_once=not any(
                _EARLY_HOOKS.search(file.read_bytes()) for file in self._conftests()
            ),
            donor=self.describe_as_donor(self.donor)
            | {
                "root": self.root,
                "suite_modules": {name: str(path) for name, path in self._suite_modules(target)},
                "helpers": {
                    name: str(file)
                    for name, file in (self.donor.helpers if self.donor else {}).items()
                },
            },
            siblings={
                item.name: SiblingInfo(
                    names=self.describe_as_donor(item), files=item.description["files"]
                )
                for item in siblings
                if sharing_root(item, siblings)
            },
        )

    def rest_of_package(
        self, target: PythonProgram, siblings: Sequence[PythonProgram]
    ) -> dict[str, str | None]:
        """Common tests are written for the package of the sibling that has the group's API."""
        with_groups_api = (item for item in siblings if item.implementation.api == self.group.api)
        author = self.donor or next(with_groups_api, None)
        if author is None:
            return {}
        return self._rest_of_package.get(
            target.name, lambda: dict(rest_of_package(author, target, self._tests))
        )

    def pytest_arguments(self, copy: ScratchCopy) -> list[str]:
        """What to collect, in a scratch copy of the suite."""
        if not (self.donor and self._layout and self._layout.collects_itself):
            return [str(copy.locate(path)) for path in self._tests]
        entry, home = self.donor.implementation, self._home
        others = [*self.group.paths_of_siblings(entry), *self.group.common_tests]
        ignored = [f"--ignore={copy.locate(path)}" for path in others if home in path.parents]
        settings = pytest_settings(home, copy.tree)
        if settings.testpaths and settings.folder == home == self._working_directory:
            return ignored
        return [*ignored, str(copy.locate(home))]

    def _scripts(self) -> Iterator[Path]:
        is_named = not (self.donor and self.donor.implementation.tests is None)
        for path in self._tests:
            for file in files_in(path):
                is_chosen = is_named and file == path
                if (
                    file.suffix == ".py"
                    and (is_chosen or has_tests(file))
                    and is_script(file.read_bytes(), is_chosen)
                ):
                    yield file

    def _executables(self, target: PythonProgram) -> Iterator[str]:
        """Folders for `PATH`, as in an activated environment."""
        if self.donor and self.donor.wheel:
            yield str(self.donor.wheel.scripts)
        if target.environment.packages:
            yield str(target.environment.python.parent)
        yield target.implementation.env.get("PATH", self._workspace.environ.get("PATH", os.defpath))

    def discard(self) -> None:
        self._workspace.discard(self._folder)
        self._workspace.discard(self.temporary)

    def _conftests_from(self) -> Path:
        """As in pytest, the folder of the nearest settings; failing that, the manifest's."""
        top = self.copy.tree
        start = Path(os.path.commonpath([self._home, *self._tests]))
        if folder := pytest_settings(start, top).folder:
            return folder
        inside = start.is_relative_to(self.group.home) and self.group.home.is_relative_to(top)
        return self.group.home if inside else start

    def _conftests(self) -> Iterator[Path]:
        top = self._conftests_from()
        for path in [self._home] if self._layout and self._layout.collects_itself else self._tests:
            above = (up / "conftest.py" for up in path.parents if up.is_relative_to(top))
            below = (file for file in project_files(path) if file.name == "conftest.py")
            yield from filter(Path.is_file, [*above, *below])

    def describe_as_donor(self, donor: PythonProgram | None) -> DonorInfo:
        """None stands for the group, for which the common suite is written."""
        info = group_as_donor(str(self.group.api))
        if donor:
            own = donor.implementation
            info |= {
                "has_adapter": bool(own.adapter),
                "reverse_adapter": str(self._workspace.mirror.locate(own.reverse_adapter))
                if own.reverse_adapter
                else None,
                "group_api": str(self.group.api or own.api),
                "api_names": donor.api_names,
            }
        if donor is None or (layout := donor.layout) is None:
            return info
        modules = {
            module_name(path, layout.root)
            for file in layout.files
            for path in (file, *file.parents)
            if path.is_relative_to(layout.root) and path != layout.root
        }
        return info | {
            "name": own.name,
            "api": layout.api,
            "module": layout.module,
            "names": dict(own.names),
            "aliases": [str(own.api)] if own.api != layout.api else [],
            "group_alias": self.group.api if own.adapter and self.group.api != own.api else None,
            "modules": sorted(modules),
        }

    def _suite_modules(self, target: PythonProgram) -> Iterator[tuple[str, Path]]:
        """The test modules and packages that have a name inside the API's package."""
        if not self._layout:
            for path in self._tests:
                top = package_root(path)
                # Above the outermost `__init__.py` there may be a namespace package.
                if target.layout and path.is_relative_to(target.layout.package):
                    top = min(top, target.layout.root)
                yield module_name(path, top), self.copy.locate(path)
            return
        root, code = self._layout.root, self._layout.files
        packages = {folder for file in code for folder in file.parents if root in folder.parents}
        for folder in packages:
            for path in folder.iterdir() if folder.is_dir() else ():
                files = project_files(path) if path.is_dir() else [path]
                first = next((file for file in files if file.suffix == ".py"), None)
                is_code = path in packages or path in code
                if first and not is_code and is_test_code(first, root, self._tests):
                    yield module_name(path, root), self.copy.locate(path)


def sharing_root(program: PythonProgram, siblings: Sequence[PythonProgram]) -> list[str]:
    """The siblings that can be imported from the same folder, as those of one package can."""
    root = program.layout and program.layout.root
    return [
        item.name
        for item in siblings
        if item.name != program.name and item.layout and item.layout.root == root
    ]
