"""Prepare an implementation: install it, instrument it with Istanbul, bundle it, and load it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.digests import digest_source
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.bridge import describe_link
from crosscov_ci.languages.javascript.keys import REQUIREMENT_PREFIX, SUFFIXES
from crosscov_ci.languages.javascript.project.generated_source import generate_source
from crosscov_ci.languages.javascript.project.install import Dependencies, Installer, reset
from crosscov_ci.languages.javascript.project.layout import Layout, bare_name, find_layout
from crosscov_ci.languages.javascript.project.test_command import Framework, find_test_command
from crosscov_ci.languages.javascript.project.toolchain import Toolchain
from crosscov_ci.languages.javascript.project.unbuilt_members import entries_from_source
from crosscov_ci.languages.javascript.protocol import Api, Build, Built, Survey
from crosscov_ci.languages.javascript.source.api import offered_names
from crosscov_ci.languages.javascript.source.declarations import declarations_in
from crosscov_ci.languages.javascript.source.modules import exports_of, imports_of, reachable_from
from crosscov_ci.languages.javascript.source.outline import outline
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.languages.locations import describe_location, reported_path
from crosscov_ci.model.goals import CoverageMap, Goal, GoalKind
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import SourceFile

STALE_CACHE = "StaleCacheError"
_ONLY_AT_HOME = f"""
;if (typeof process === "object" && process.env.CROSSCOV_CROSS_CELL)
  throw Object.assign(new (class {STALE_CACHE} extends Error {{}})(), {{ name: "{STALE_CACHE}" }});
"""
"""Its counters would pass for the target's, and so prove a pass that is none."""
_LEAVES_ITS_FOLDER = re.compile(
    r"(node:)?(fs(/promises)?|child_process|net|https?|http2|worker_threads)|.*(glob|fs-extra|execa).*"
)


@dataclass(frozen=True)
class JavaScriptProgram(Program):
    implementation: Implementation
    layout: Layout
    dependencies: Dependencies
    api: Api
    instrumented: Mapping[Path, bytes]
    may_read_outside: bool
    edited: Mapping[Path, str] = field(default_factory=dict)
    """Texts that are not the repository's: an experiment's edit, or a build's output."""
    generated: Mapping[Path, Path] = field(default_factory=dict)
    """Source that its scripts wrote: where each file would be, and where it is."""
    members_entries: Mapping[Path, Path] = field(default_factory=dict)
    """The same for the entry files of other packages of its workspace, which are not built."""
    copy: ScratchCopy | None = None
    """The one that it was built in."""
    links: Mapping[Path, Path] = field(default_factory=dict)

    @cached_property
    def asks_for_its_folder(self) -> bool:
        return b"CROSSCOV_RUNS_IN" in Path(self.api["bundle"]).read_bytes()

    def restore(self, copy: ScratchCopy) -> None:
        reset(copy, {file: text.encode() for file, text in self.edited.items()}, self.links)


class Builder(Protocol):
    """A worker."""

    workspace: Workspace

    def build(self, request: Build) -> Built: ...
    def survey(self, group: Group, entry: Implementation, api: Api, files: list[str]) -> Survey: ...


def prepare(
    group: Group,
    entry: Implementation,
    toolchain: Toolchain,
    installer: Installer,
    builder: Builder,
) -> JavaScriptProgram:
    layout = find_layout(group, entry)
    own = None if entry.requirements is None else npm_names(entry.requirements)
    dependencies = installer.install(
        layout.home, entry.tree, own, npm_names(entry.group_requirements)
    )
    folders = (layout.path, *layout.files, *layout.tests, *entry.adapters)
    shared = [
        file for file in reachable_from([*layout.files, *entry.adapters]) if file not in folders
    ]
    written = entry.settings.get("test_command")
    command = find_test_command(written, layout.package, layout.tests, dependencies.root)
    notes = [
        *dependencies.notes,
        *(
            f"crosscov runs one test command, and so not `{text}`; "
            "set `test-command` to one that runs all its tests"
            for text in command.left_out
            if layout.tests and layout.runner_finds_tests
        ),
    ]
    program = JavaScriptProgram(
        name=entry.name,
        location=describe_location(group, entry),
        digest=digest_source([*layout.files, *filter(None, [entry.adapter])]),
        coverage=None,
        has_suite=bool(layout.tests),
        sources={},
        implementation=entry,
        layout=layout,
        dependencies=dependencies,
        api=_unbuilt(entry, layout),
        instrumented={},
        may_read_outside=may_read_outside([*layout.files, *entry.adapters], folders)
        or bool(dependencies.members),
        folders=tuple(path for path in folders if layout.path not in path.parents),
        toolchain_digest=key_of(toolchain.identity, dependencies.digest, digest_source(shared)),
        test_places=tuple(
            dict.fromkeys(
                reported_path(group, entry, file.parent, layout.home) for file in layout.tests
            )
        ),
        notes=tuple(f"{entry.name}: {note}." for note in notes),
        is_slow_to_start=command.framework in (Framework.JEST, Framework.VITEST),
        shapes_common_suite=True,
        members_entries=entries_from_source(
            (member for member in dependencies.members if member != layout.home),
            toolchain.workspace.folder("builds"),
        ),
    )
    workspace = toolchain.workspace
    try:
        return build(group, program, workspace.folder("code"), builder)
    except MeasurementError:
        if not (generated := generate_source(group, entry, layout, dependencies, workspace)):
            raise
    digest = key_of(program.digest, digest_source(list(generated.files.values())))
    program = replace(
        program, generated=generated.files, digest=digest, notes=program.notes + generated.notes
    )
    return build(group, _with_build_output_measured(program), workspace.folder("code"), builder)


def _with_build_output_measured(program: JavaScriptProgram) -> JavaScriptProgram:
    """If the entry only passes on what a build wrote, then that is the implementation."""
    layout = program.layout
    if any(outline(read_source(file)).functions for file in layout.imported):
        return program
    built = {
        file: read_source(kept)
        for file, kept in program.generated.items()
        if file.suffix in SUFFIXES
    }
    layout = replace(layout, files=(*layout.imported, *built), imported=(*layout.imported, *built))
    return replace(program, layout=layout, edited=built)


def build(
    group: Group, program: JavaScriptProgram, folder: Path, builder: Builder
) -> JavaScriptProgram:
    entry, layout = program.implementation, program.layout
    texts = {file: program.edited.get(file) or read_source(file) for file in layout.files}
    copy = copy_project(builder.workspace, program, entry.adapters, folder)
    links = program.dependencies.link(copy, folder / "links")
    program = replace(program, copy=copy, links=links)
    program.restore(copy)
    home, api = copy.locate(layout.home), _unbuilt(entry, layout)
    api["bundle"] = str(folder / "node_modules/bundle.cjs")
    imported = [layout.name_of(file) for file in layout.imported if file in texts]
    request = Build(
        do="build",
        home=str(home),
        files={layout.name_of(file): exports_of(text).is_es_module for file, text in texts.items()},
        required=imported,
        entry=api["entry"],
        adapter=str(copy.locate(entry.adapter)) if entry.adapter else None,
        reverse_adapter=str(copy.locate(entry.reverse_adapter)) if entry.reverse_adapter else None,
        api_names=list(layout.api_names),
        group_api_names=group_api_names(group),
        bundle=api["bundle"],
    )
    built = builder.build(request)
    files = {layout.name_of(file): file for file in texts}
    reported = {
        name: reported_path(group, entry, file, layout.home) for name, file in files.items()
    }
    goals: list[Goal] = []
    for name, listed in built["goals"].items():
        api["first_goals"][name] = len(goals)
        goals += [Goal(reported[name], line, GoalKind(kind)) for line, kind in listed]
    adapted = [(entry.adapter.stem, read_source(entry.adapter))] if entry.adapter else []
    api["declared"] = declarations_in(
        [*adapted, *((file.stem, text) for file, text in texts.items())]
    )
    api["words"] = sorted(
        {word for _, text in (*adapted, *texts.items()) for word in re.findall(r"\w+", text)}
    )
    try:
        survey = builder.survey(group, entry, api, imported)
    except MeasurementError as error:
        raise MeasurementError(str(error).replace(f"{home}/", "")) from None
    api["exports"], api["adapter"] = survey["exports"], survey["adapter"]
    offers = tuple(offered_names(api))
    public = {name.rpartition(".")[2] for name in offers}
    for name, lines in built["functions"].items():
        functions = outline(texts[files[name]]).functions
        starts = {item.lines.start for item in functions if item.short_name in public}
        api["public_functions"][name] = [at for at, line in enumerate(lines) if line in starts]
    return replace(
        program,
        api=api,
        coverage=CoverageMap(tuple(goals)),
        instrumented={
            files[name]: (text + _ONLY_AT_HOME).encode()
            for name, text in built["instrumented"].items()
        },
        sources={
            reported[name]: SourceFile(texts[files[name]], "javascript", outline)
            for name, listed in built["goals"].items()
            if listed
        },
        offers=offers,
    )


def copy_project(
    workspace: Workspace,
    program: JavaScriptProgram,
    more: Iterable[Path],
    folder: Path,
    through: Path | None = None,
    data: Iterable[Path] = (),
) -> ScratchCopy:
    """With `more` files and whatever they import, and with the `data` beside them."""
    layout, dependencies = program.layout, program.dependencies
    whole = (
        [dependencies.root, *dependencies.members, layout.home] if layout.package else [layout.path]
    )
    written = (file for file in layout.files if file not in program.generated)
    copied = [*whole, *data, *reachable_from([*written, *more])]
    added = {**program.members_entries, **program.generated}
    return ScratchCopy(workspace, program.implementation.tree, copied, folder, through, added)


def group_api_names(group: Group) -> list[str]:
    """By which common tests and reverse adapters import the group's API."""
    return list(dict.fromkeys(filter(None, [bare_name(group.api), group.name])))


def may_read_outside(files: Iterable[Path], own: Iterable[Path]) -> bool:
    """Going by what they import, as Node does not tell which files it opens."""
    reached, own = reachable_from(files), list(own)
    texts = list(map(read_source, reached))
    return (
        not all(any(map(file.is_relative_to, own)) for file in reached)
        or any(_LEAVES_ITS_FOLDER.fullmatch(name) for text in texts for name in imports_of(text))
        or any("fetch(" in text or re.search(r"\.\./.*\.json", text) for text in texts)
    )


def npm_names(requirements: Iterable[str]) -> list[str]:
    return [item.removeprefix(REQUIREMENT_PREFIX) for item in requirements]


def _unbuilt(entry: Implementation, layout: Layout) -> Api:
    link = describe_link(layout.home, entry.names)
    return Api(
        name=entry.name,
        bundle="",
        entry=layout.name_of(layout.entry),
        other_entries=list(map(layout.name_of, layout.entries[1:])),
        exports={},
        adapter=None,
        declared={},
        first_goals={},
        public_functions={},
        words=[],
        to_own=link["to_own"],
        to_group=link["to_group"],
    )
