"""A suite in a scratch copy of its own, described for the worker."""

import os
import re
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from crosscov_ci.languages.javascript.commands import hooked_command, node_for, quoted
from crosscov_ci.languages.javascript.project.build_output import build_output
from crosscov_ci.languages.javascript.project.install import Files, Installer, reset
from crosscov_ci.languages.javascript.project.layout import code_files, is_test_file
from crosscov_ci.languages.javascript.project.package import Package
from crosscov_ci.languages.javascript.project.program import (
    JavaScriptProgram,
    copy_project,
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
from crosscov_ci.languages.javascript.source.inner_tests import MARK
from crosscov_ci.languages.javascript.source.modules import imported_files, reachable_from
from crosscov_ci.languages.javascript.source.syntax import read_source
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
        siblings: Sequence[JavaScriptProgram],
        is_common: bool,
    ) -> None:
        """The `author` of the common suite is the sibling whose API it may import by a path."""
        self._toolchain, self.group, self.author, self.is_common = (
            toolchain,
            group,
            author,
            is_common,
        )
        layout, entry = author.layout, author.implementation
        self.top = toolchain.workspace.folder("code")
        self.tests, self._home, package = list(layout.tests), layout.home, layout.package
        dependencies, written = author.dependencies, entry.settings.get("test_command")
        if is_common:
            self.tests, self._home, written = code_files(group.common_tests), group.home, None
            package = Package.around(self.tests[0].parent, group.tree)
            more = npm_names(entry.group_requirements)
            dependencies = installer.install(
                package.folder if package else group.home, group.tree, None, more
            )
        self.command = find_test_command(written, package, self.tests, dependencies.root)
        self._is_whole = layout.runner_finds_tests and not is_common and bool(self.command.program)
        usual = package.folder if package else self._home
        self._working_directory = (None if is_common else entry.working_directory) or usual
        data = [*(group.common_tests if is_common else ()), *dependencies.members]
        neighbours = [item for item in siblings if _is_neighbour(item, author)]
        self.neighbours = {item.name for item in neighbours}
        """The siblings that are in its copy, each in its own place."""
        self.copy = copy_project(
            toolchain.workspace,
            author,
            self.tests,
            self.top,
            self._working_directory,
            data,
            neighbours,
        )
        self._links = dependencies.link(self.copy, self.top / "links")
        self.packages = self._links.get(
            self._home / "node_modules", next(iter(self._links.values()))
        )

    @cached_property
    def may_read_outside(self) -> bool:
        own = [*self.author.folders, *self.group.common_tests]
        return may_read_outside(self.tests, own)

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
        return node_for([*self.tests, *self.author.layout.files], self._toolchain)

    @cached_property
    def code(self) -> set[Path]:
        """Its tests, and their helpers."""
        own = set(self.author.layout.files)
        scripted = (file for file in reachable_from(self.author.layout.scripted) if file not in own)
        return {*self.tests, *scripted, *(f for files in self._imported.values() for f in files)}

    @cached_property
    def imports_only_source(self) -> bool:
        """And neither a build's output, which may be in another language, nor a package's name."""
        layout = self.author.layout
        folders = {place.relative_to(layout.home).parts[0] for place in build_output(layout)}
        names = "|".join(map(re.escape, layout.api_names)) or "$^"
        output = rf"""|\./({"|".join(map(re.escape, folders))})\b|["'](\.\./?)+["']"""
        imports = re.compile(rf"""["']({names})["'/]{output * bool(folders)}""")
        return not (self.is_common or any(imports.search(read_source(f)) for f in self.code))

    @property
    def build_script(self) -> str | None:
        """What a user would run first, if the tests import what it makes."""
        layout = self.author.layout
        has_build = layout.package and "build" in layout.package.table("scripts")
        is_needed = has_build and build_output(layout) and not self.imports_only_source
        return "npm run build" if is_needed else None

    def file_id(self, file: Path) -> str:
        return os.path.relpath(file, self._home)

    def reset(self, files: Files) -> None:
        reset(self.copy, files, self._links)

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
            tools = (self._toolchain, self.top, self._runner_version)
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

    def job(self, request: Request) -> Job:
        entry = self.author.implementation
        others = [
            path for path in self.group.paths_of_siblings(entry) if self._home in path.parents
        ]
        excluded = [] if self.is_common else [*others, *self.group.common_tests]
        target = self.group.implementation(request.target.name).path
        is_shared = (
            self.is_common
            or request.is_own
            or not target
            or self.author.layout.path.is_relative_to(target)
        )
        return Job(
            donor=self.author.api,
            target_name=request.target_name,
            is_common=self.is_common,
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
        self._toolchain.workspace.discard(self.top)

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
        own = set(self.author.layout.imported)
        return {
            test: [
                file for file in reachable_from(set(imported_files(test)) - own) if file not in own
            ]
            for test in self.tests
        }

    @cached_property
    def _test_files(self) -> list[Path]:
        """Without the helpers that lie among them."""
        helpers = {file for files in self._imported.values() for file in files}
        top = Path(os.path.commonpath([file.parent for file in self.tests] or [self._home]))
        inner = (file for file, text in self.author.texts.items() if MARK in text)
        named = [file for file in self.tests if is_test_file(Path(file.name), Path())]
        return [
            file
            for file in self.tests
            if file in named
            or not (
                file in helpers
                or any(map(_HELPER.fullmatch, file.relative_to(top).with_suffix("").parts))
            )
        ] + [*inner] * (self.command.framework is Framework.VITEST and not self.is_common)


def _is_neighbour(sibling: JavaScriptProgram, author: JavaScriptProgram) -> bool:
    """Whether it is of the author's package or workspace, and needs none of the author's code."""
    ours, theirs = author.layout.package, sibling.layout.package
    if not (ours and theirs) or sibling.dependencies != author.dependencies:
        return False
    reached = reachable_from(sibling.modules.values())
    borrowed = (file for file in reached if file in author.texts and file not in sibling.texts)
    is_dependency = ours != theirs and ours.name in theirs.dependencies
    return not (any(borrowed) or is_dependency or author.layout.entry in sibling.texts)
