"""Prepare a Python implementation: find it, copy it, give it an interpreter, and import it."""

import io
import marshal
import tokenize
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.util import decode_source
from pathlib import Path

from crosscov_ci.cases.read import is_only_cases
from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import digest_file, digest_source, files_in, tool_digest
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.locations import describe_location, reported_path
from crosscov_ci.languages.python.keys import SUFFIXES, PythonKeys
from crosscov_ci.languages.python.project.environments import Environment, Environments
from crosscov_ci.languages.python.project.extensions import (
    extensions_to_load,
    require_extension,
    switches_of,
    switches_off,
)
from crosscov_ci.languages.python.project.install import Installation, Installer
from crosscov_ci.languages.python.project.layout import Layout, find_layout, module_name
from crosscov_ci.languages.python.project.wheel import Wheel
from crosscov_ci.languages.python.source.imports import imported_files
from crosscov_ci.languages.python.source.outline import outline
from crosscov_ci.languages.python.worker.binding.donor import group_as_donor
from crosscov_ci.languages.python.worker.protocol import (
    ApiNames,
    ApiOutline,
    RunSurvey,
    Survey,
    TargetInfo,
)
from crosscov_ci.manifest.discover import find_tests
from crosscov_ci.model.goals import CoverageMap, Goal, GoalKind, union
from crosscov_ci.model.manifest import Group, Implementation, folder_of
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import SourceFile

_SETTINGS = (".coveragerc", ".coveragerc.toml", "setup.cfg", "tox.ini", "pyproject.toml")


Surveyor = Callable[[Environment, RunSurvey, float, str | None], Survey]
"""Asks a worker, with a time-out; or the cache, if there is a key."""


@dataclass(frozen=True)
class PythonProgram(Program):
    implementation: Implementation
    layout: Layout | None
    """None for a module that is built into the interpreter."""
    tree: Path
    copied: tuple[Path, ...]
    environment: Environment
    table: Path
    copy: ScratchCopy | None
    api_names: ApiNames
    wheel: Wheel | None
    adapter: Path | None
    """Its copy in the mirror."""
    edited: Mapping[Path, bytes] = field(default_factory=dict)
    """The files in which it is a variant of the original."""

    @cached_property
    def description(self) -> TargetInfo:
        return _describe(self.implementation, self.layout, self.copy, self.wheel, self.adapter)

    @cached_property
    def outline(self) -> ComputeOnce[ApiOutline]:
        """Made only for a group of several languages, or for `bind`."""
        return ComputeOnce[ApiOutline]()

    @cached_property
    def modules(self) -> list[str]:
        layout = self.layout
        return [module_name(file, layout.root) for file in layout.files] if layout else []

    @cached_property
    def helpers(self) -> dict[str, Path]:
        """Its modules that the API does not need, such as `testing.py`, by their names."""
        layout, loaded = self.layout, self.api_names["public"]
        if layout is None:
            return {}
        modules = {module_name(file, layout.root): file for file in layout.files}
        inside = f"{layout.module}." if self.api_names["offers_modules"] else "\0"
        needed = {
            file for name, file in modules.items() if name in loaded or name.startswith(inside)
        }
        if len(needed) < len(modules):
            needed = imported_files(needed, layout.root, layout.built)
        return {
            name: file
            for name, file in modules.items()
            if file not in needed and file.suffix == ".py" and file not in layout.built
        }

    @cached_property
    def helpers_of_tests(self) -> set[str]:
        """Those of `helpers` that its tests import."""
        if not (self.layout and self.helpers):
            return set()
        tests = (f for path in self.layout.tests for f in files_in(path) if f.suffix == ".py")
        imported = imported_files(list(tests), self.layout.root)
        return {name for name, file in self.helpers.items() if file in imported}

    @cached_property
    def imported(self) -> list[str]:
        """The other files under its root that it imports, relative to that."""
        if (layout := self.layout) is None:
            return []
        found = imported_files(layout.files, layout.root, layout.built) - set(layout.files)
        return sorted(str(file.relative_to(layout.root)) for file in found)


def prepare(
    group: Group,
    implementation: Implementation,
    workspace: Workspace,
    installer: Installer,
    survey: Surveyor,
) -> PythonProgram:
    installation = installer.install(group, implementation)
    try:
        return _prepare(
            group, implementation, workspace, installer.environments, installation, survey
        )
    except MeasurementError as error:
        if installation.build_error is None:
            raise
        advice = (
            "Make `uv build --wheel` work in its folder, or build it in place before crosscov runs."
        )
        raise MeasurementError(f"{installation.build_error}\n{advice}\nUnbuilt, {error}") from None


def _prepare(
    group: Group,
    implementation: Implementation,
    workspace: Workspace,
    environments: Environments,
    installation: Installation,
    survey: Surveyor,
) -> PythonProgram:
    assert implementation.api
    folder, environment, wheel = (
        workspace.folder("code"),
        installation.environment,
        installation.wheel,
    )
    layout, tree, copied = None, implementation.tree, tuple(filter(None, [implementation.path]))
    if implementation.path:
        layout = _local_layout(group, implementation, implementation.path, wheel)
        require_extension(group, implementation, layout)
    elif installed := environments.locate(environment, implementation.api.partition(".")[0]):
        layout, tree = _installed_layout(group, implementation, installed), installed.parent
        copied = (installed,)
    copy = ScratchCopy(workspace, tree, copied, folder, added=layout.built) if layout else None
    if copy:
        copy.reset()
    made = [
        *(layout.built.values() if layout else ()),
        *(wheel.metadata.glob("*/[Me]*") if wheel else ()),
    ]

    program = PythonProgram(
        name=implementation.name,
        location=describe_location(group, implementation),
        digest=_digest(layout, implementation),
        coverage=None,
        has_suite=bool(layout and (layout.tests or layout.collects_itself)),
        sources={},
        implementation=implementation,
        layout=layout,
        tree=tree,
        copied=copied,
        environment=environment,
        table=folder / "goals.marshal",
        copy=copy,
        api_names=group_as_donor("")["api_names"],
        wheel=wheel,
        adapter=implementation.adapter and workspace.mirror.locate(implementation.adapter),
        notes=installation.notes,
        switches=switches_of(implementation),
        is_fallback=bool(layout and layout.has_extension and switches_off(implementation)),
        folders=(
            *copied,
            *(layout.tests if layout else ()),
            *implementation.adapters,
        ),
        toolchain_digest=key_of(
            environment.digest, switches_of(implementation), *map(digest_file, made)
        ),
        test_places=tuple(
            reported_path(group, implementation, path, layout.root)
            for path in (layout.tests if layout else ())
            if layout
        ),
    )
    if layout is None or workspace.store.folder is None:
        return _surveyed(group, program, survey, key=None)
    # The settings above it say what coverage.py counts.
    above = (up for up in (layout.root, *layout.root.parents) if up.is_relative_to(tree))
    settings = [digest_file(folder / name) for folder in above for name in _SETTINGS]
    entry = (
        implementation.api,
        dict(implementation.names),
        program.location,
        list(_reported(group, program)),
        extensions_to_load(group, implementation, layout),
    )
    key = key_of(tool_digest(), program.toolchain_digest, program.digest, settings, entry)
    return _surveyed(group, program, survey, key)


def prepare_variant(
    group: Group, program: PythonProgram, file: str, text: str, folder: Path, survey: Surveyor
) -> PythonProgram:
    assert program.copy
    copy = program.copy.another(folder)
    encoding = tokenize.detect_encoding(io.BytesIO(text.encode()).readline)[0]
    edited = {**program.edited, _reported(group, program)[file]: text.encode(encoding)}
    copy.reset(edited)
    digest = key_of(program.digest, file, text)
    changed = replace(
        program, digest=digest, table=folder / "goals.marshal", copy=copy, edited=edited
    )
    return _surveyed(group, changed, survey, key=None)


def _surveyed(
    group: Group, program: PythonProgram, survey: Surveyor, key: str | None
) -> PythonProgram:
    """Fill in what can only be learnt by reading and importing its copy."""
    layout, copy, files = program.layout, program.copy, _reported(group, program)
    names = {str(path.relative_to(layout.root)): file for file, path in files.items() if layout}

    program.table.write_bytes(marshal.dumps({}))
    request = RunSurvey(
        do="survey",
        target=program.description,
        home=str(copy.locate(layout.home) if copy and layout else program.table.parent),
        original_root=str(layout.root) if layout else "",
        tree=str(program.tree),
        files=list(names),
        table=str(program.table),
        extensions=extensions_to_load(group, program.implementation, layout) if layout else [],
    )
    found = survey(program.environment, request, group.timeout, key)
    if found["unknown_names"]:
        raise MeasurementError(f"`names` maps to `{found['unknown_names'][0]}`, which it lacks")
    goals = tuple(Goal(names[name], line, GoalKind(kind)) for name, line, kind in found["goals"])
    measured = {goal.file for goal in goals}
    return replace(
        program,
        coverage=CoverageMap(goals, union(1 << bit for bit in found["free"])) if files else None,
        sources={
            file: SourceFile(decode_source(copy.locate(path).read_bytes()), "python", outline)
            for file, path in files.items()
            if copy and file in measured
        },
        api_names=found["api_names"],
        offers=tuple(dict.fromkeys(found["offers"])),
    )


def _reported(group: Group, program: PythonProgram) -> dict[str, Path]:
    """Its source files, by the paths that reports give them."""
    layout = program.layout
    if layout is None:
        return {}
    return {
        reported_path(group, program.implementation, file, layout.root): file
        for file in layout.sources
    }


def _local_layout(
    group: Group, implementation: Implementation, path: Path, wheel: Wheel | None
) -> Layout:
    assert implementation.api
    others = [
        *group.paths_of_siblings(implementation),
        *(file for other in group.implementations for file in other.adapters),
        *group.common_tests,
    ]
    tests = _named_tests(implementation, [folder_of(path)])
    return find_layout(
        path,
        implementation.api,
        tests,
        others,
        implementation.tree,
        wheel.files if wheel else None,
    )


def _installed_layout(group: Group, implementation: Implementation, installed: Path) -> Layout:
    assert implementation.api
    tests = _named_tests(implementation, [installed, group.home])
    # Listing it among the others says that the folder is shared, so that only `api` is measured.
    return find_layout(installed, implementation.api, tests, [installed], installed)


def _named_tests(implementation: Implementation, bases: list[Path]) -> tuple[Path, ...] | None:
    if implementation.tests is None:
        return None
    return tuple(
        path
        for path in find_tests(implementation.tests, bases)
        if not is_only_cases(path, SUFFIXES)
    )


def _describe(
    implementation: Implementation,
    layout: Layout | None,
    copy: ScratchCopy | None,
    wheel: Wheel | None,
    adapter: Path | None,
) -> TargetInfo:
    module = layout.module if layout else str(implementation.api)
    names = {module_name(file, layout.root) for file in layout.files} if layout else set()
    return {
        "name": implementation.name,
        "root": str(copy.locate(layout.root)) if layout and copy else None,
        "module": module,
        "attribute": list(layout.attribute) if layout else [],
        "names": dict(implementation.names),
        "is_installed": implementation.path is None,
        "adapter": str(adapter) if adapter else None,
        "metadata": str(wheel.metadata_without_plugins) if wheel else None,
        "top_level_names": sorted({name.partition(".")[0] for name in (module, *names)}),
        "without": list(PythonKeys.of(implementation).without),
        "imported_beside": [],
        "files": [str(file.relative_to(layout.root)) for file in layout.files] if layout else [],
    }


def _digest(layout: Layout | None, implementation: Implementation) -> str:
    own = [file for file in layout.files if file not in layout.built] if layout else []
    files = filter(None, (*own, implementation.adapter))
    return digest_source(files, "" if layout else str(implementation.api))
