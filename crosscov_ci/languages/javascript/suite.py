"""A suite in a scratch copy of its own, described for the worker."""

import os
import re
import sys
from functools import cached_property
from pathlib import Path

from crosscov_ci.languages.javascript.commands import hooked_command, node_for, quoted
from crosscov_ci.languages.javascript.keys import TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.install import Installer, reset
from crosscov_ci.languages.javascript.project.layout import code_files, is_test_file
from crosscov_ci.languages.javascript.project.package import Package
from crosscov_ci.languages.javascript.project.program import (
    JavaScriptProgram,
    copy_project,
    group_api_names,
    may_read_outside,
    npm_names,
)
from crosscov_ci.languages.javascript.project.test_command import (
    Framework,
    command_for_file,
    find_test_command,
)
from crosscov_ci.languages.javascript.project.toolchain import Toolchain
from crosscov_ci.languages.javascript.protocol import Job, Script
from crosscov_ci.languages.javascript.source.modules import imported_files, reachable_from
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.languages.javascript.stubs import NO_TYPE_CHECK, Stubs
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.manifest import Group

_HELPER = re.compile(r"helpers?|fixtures?|support|utils?|setup|common|data", re.IGNORECASE)


class Suite:
    def __init__(
        self,
        toolchain: Toolchain,
        installer: Installer,
        group: Group,
        author: JavaScriptProgram,
        is_common: bool,
    ) -> None:
        """The `author` of the common suite is the sibling whose API it may import by a path."""
        self._toolchain, self._group, self._author, self._is_common = (
            toolchain,
            group,
            author,
            is_common,
        )
        layout, entry = author.layout, author.implementation
        self._folder = toolchain.workspace.folder("code")
        self._tests, self._home, package = list(layout.tests), layout.home, layout.package
        dependencies, written = author.dependencies, entry.settings.get("test_command")
        if is_common:
            self._tests, self._home, written = code_files(group.common_tests), group.home, None
            package = Package.around(self._tests[0].parent, group.tree)
            more = npm_names(entry.group_requirements)
            dependencies = installer.install(
                package.folder if package else group.home, group.tree, None, more
            )
        self.command = find_test_command(written, package, self._tests, dependencies.root)
        self._is_whole = layout.runner_finds_tests and not is_common and bool(self.command.program)
        usual = package.folder if package else self._home
        self._working_directory = (None if is_common else entry.working_directory) or usual
        data = [*(group.common_tests if is_common else ()), *dependencies.members]
        self.copy = copy_project(
            toolchain.workspace, author, self._tests, self._folder, self._working_directory, data
        )
        self._links = dependencies.link(self.copy, self._folder / "links")
        self._stubs = Stubs(author, toolchain.worker)
        self._write_packages()

    @cached_property
    def may_read_outside(self) -> bool:
        own = [*self._author.folders, *self._group.common_tests]
        return may_read_outside(self._tests, own)

    @property
    def folder(self) -> Path:
        return self.copy.locate(self._working_directory)

    @property
    def home(self) -> Path:
        return self.copy.locate(self._home)

    @property
    def files(self) -> list[Path]:
        """Those to name to the runner: none, if it finds them itself."""
        return [] if self._is_whole else [self.copy.locate(file) for file in self._test_files]

    @property
    def node(self) -> list[str]:
        return node_for([*self._tests, *self._author.layout.files], self._toolchain)

    @property
    def build_script(self) -> str | None:
        """What a user would run first, if the tests import what it makes."""
        package, texts = self._author.layout.package, map(read_source, self._tests)
        if not (package and self._build_output and "build" in package.table("scripts")):
            return None
        folders = "|".join(
            {place.relative_to(package.folder).parts[0] for place in self._build_output}
        )
        imports_it = rf"""\./({folders})\b|["'](\.\./?|{re.escape(package.name)})["']"""
        return "npm run build" if any(re.search(imports_it, text) for text in texts) else None

    def reset(self, own: JavaScriptProgram | None) -> None:
        """Get ready for an attempt on `own`, the donor itself; or on any other target."""
        replaced = own.instrumented if own else self._for_other_target
        reset(self.copy, {**replaced, **dict.fromkeys(self._build_output)}, self._links)
        for place, text in self._build_output.items():
            file = self.copy.locate(place)
            if file.resolve().is_relative_to(self.copy.root):  # Not through a link to the user's.
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(text)

    def reset_to_original(self) -> None:
        reset(self.copy, {}, self._links)

    def environ(self, target: JavaScriptProgram) -> dict[str, str]:
        environ = self._toolchain.workspace.environ | dict(target.implementation.env)
        bins = [str(folder / ".bin") for folder in reversed(self._links.values())]
        return environ | {
            "PATH": os.pathsep.join([*bins, environ.get("PATH", os.defpath)]),
            "NO_COLOR": "1",
        }

    def hooked(self, request: Request) -> tuple[str, list[Script]]:
        """The command that runs it; or, for plain scripts, one for each test."""
        command = self.command
        if command.framework is not Framework.SCRIPT:
            tools = (self._toolchain, self._folder, self._runner_version)
            return hooked_command(command, self.node, self.files, *tools), []
        return "", [script for script in self.scripts() if request.wants(script["id"])]

    def scripts(self) -> list[Script]:
        if self._is_whole:
            return [Script(id="package.json::test", command=" ".join(self.command.program))]
        program = command_for_file(self.command, self.node)
        return [
            Script(
                id=os.path.relpath(file, self.home), command=" ".join([*program, *quoted([file])])
            )
            for file in self.files
        ]

    def job(self, request: Request, is_own: bool) -> Job:
        entry = self._author.implementation
        others = [
            path for path in self._group.paths_of_siblings(entry) if self._home in path.parents
        ]
        excluded = [] if self._is_common else [*others, *self._group.common_tests]
        target = self._group.implementation(request.target.name).path
        is_shared = (
            self._is_common
            or is_own
            or not target
            or self._author.layout.path.is_relative_to(target)
        )
        return Job(
            donor=self._author.api,
            target_name=request.target_name,
            is_common=self._is_common,
            has_reverse_adapter=bool(entry.reverse_adapter) and not (self._is_common or is_own),
            home=str(self.home),
            files=None
            if self._is_whole
            else [os.path.relpath(file, self.home) for file in self.files],
            excluded=[os.path.relpath(path, self._home) for path in excluded],
            only=None if request.only is None else list(request.only),
            skip=list(request.skip),
            verbose=request.verbose,
            record=request.record,
            naming_target=[
                os.path.relpath(test, self._home)
                for test, files in self._imported.items()
                if target and not is_shared and any(file.is_relative_to(target) for file in files)
            ],
        )

    def discard(self) -> None:
        self._toolchain.workspace.discard(self._folder)

    @cached_property
    def _runner_version(self) -> int:
        """Its major version. One that the project does not install is taken to be recent."""
        folders = (links / self.command.framework for links in reversed(self._links.values()))
        versions = (
            Package(folder).data.get("version", "") for folder in folders if folder.exists()
        )
        major = re.match(r"\d+", next(versions, ""))
        return int(major[0]) if major else sys.maxsize

    @cached_property
    def _imported(self) -> dict[Path, list[Path]]:
        """What each test file leads to, other than through the donor."""
        own = set(self._author.layout.imported)
        return {
            test: [
                file for file in reachable_from(set(imported_files(test)) - own) if file not in own
            ]
            for test in self._tests
        }

    @cached_property
    def _test_files(self) -> list[Path]:
        """Without the helpers that lie among them."""
        helpers = {file for files in self._imported.values() for file in files}
        top = Path(os.path.commonpath([file.parent for file in self._tests]))
        named = [file for file in self._tests if is_test_file(Path(file.name), Path())]
        return [
            file
            for file in self._tests
            if file in named
            or not (
                file in helpers
                or any(map(_HELPER.fullmatch, file.relative_to(top).with_suffix("").parts))
            )
        ]

    @cached_property
    def _for_other_target(self) -> dict[Path, bytes]:
        """A stub has no types, so ts-jest and ts-node must not check the tests against it."""
        files = {*self._tests, *(file for files in self._imported.values() for file in files)}
        unchecked = {
            file: NO_TYPE_CHECK + re.sub("^#!.*", "", read_source(file)).encode()
            for file in files
            if file.suffix in TYPESCRIPT_SUFFIXES
        }
        return unchecked | self._stubs.of_source()

    @cached_property
    def _build_output(self) -> dict[Path, bytes]:
        return self._stubs.of_build_output()

    def _write_packages(self) -> None:
        """Let tests import the API by name."""
        names = group_api_names(self._group) if self._is_common else ()
        for name in dict.fromkeys([*names, *self._author.layout.api_names]):
            package = self._folder / "node_modules" / name
            package.mkdir(parents=True, exist_ok=True)
            (package / "package.json").write_text('{"main": "index.cjs"}')
            (package / "index.cjs").write_bytes(
                self._stubs.of_package(name, self._tests, name in names)
            )
