"""Prepare a Python implementation: find it, copy it, give it an interpreter, and import it."""

import io
import marshal
import os
import tokenize
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from crosscov_ci.cases.read import is_only_cases
from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.discover import find_tests
from crosscov_ci.manifest.model import Group, Implementation, folder_of
from crosscov_ci.results import CoverageMap, Goal, GoalKind, Program, union
from crosscov_ci.runners.digests import digest_file, digest_source, tool_digest
from crosscov_ci.runners.mirror import Mirror
from crosscov_ci.runners.naming import describe_location, reported_path
from crosscov_ci.runners.python.environments import Environment, Environments
from crosscov_ci.runners.python.layout import Layout, find_layout, module_name
from crosscov_ci.runners.python.outline import outline
from crosscov_ci.runners.python.requirements import declared_requirements
from crosscov_ci.runners.store import key_of
from crosscov_ci.runners.workspace import Workspace
from crosscov_ci.source import SourceFile

_SETTINGS = (".coveragerc", ".coveragerc.toml", "setup.cfg", "tox.ini", "pyproject.toml")

Survey = Callable[[Environment, Mapping[str, object], str | None], Mapping[str, Any]]


@dataclass(frozen=True)
class PythonProgram(Program):
    implementation: Implementation
    layout: Layout | None
    """None for a module that is built into the interpreter."""
    tree: Path
    copied: tuple[Path, ...]
    environment: Environment
    table: Path
    mirror: Mirror | None
    description: Mapping[str, Any] = field(default_factory=dict)
    """For the worker's `Target`."""
    surface: Mapping[str, Any] = field(default_factory=dict)


def prepare(
    group: Group,
    implementation: Implementation,
    workspace: Workspace,
    environments: Environments,
    survey: Survey,
) -> PythonProgram:
    assert implementation.api
    folder = workspace.folder("code")
    layout, tree, copied = None, implementation.tree, tuple(filter(None, [implementation.path]))
    if implementation.path:
        layout = _local_layout(group, implementation, implementation.path)
    else:
        requirements = (
            *(implementation.requirements or ()),
            *group.requirements_for(implementation.language),
        )
        environment = environments.get(_python(group, implementation), requirements, group.home)
        if installed := environments.locate(environment, implementation.api.partition(".")[0]):
            layout, tree = _installed_layout(group, implementation, installed), installed.parent
            copied = (installed,)

    mirror = Mirror(tree, copied, folder) if layout else None
    if mirror:
        mirror.reset()
    if mirror and implementation.path:
        environment = _environment(group, implementation, mirror, environments)

    program = PythonProgram(
        name=implementation.name,
        location=describe_location(group, implementation),
        digest=_digest(layout, implementation),
        coverage=None,
        has_suite=bool(layout and layout.tests),
        sources={},
        implementation=implementation,
        layout=layout,
        tree=tree,
        copied=copied,
        environment=environment,
        table=folder / "goals.marshal",
        mirror=mirror,
        folders=(
            *copied,
            *(layout.tests if layout else ()),
            *filter(None, [implementation.adapter]),
        ),
        recipe=environment.digest,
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
    )
    key = key_of(tool_digest(), program.recipe, program.digest, settings, entry)
    return _surveyed(group, program, survey, key)


def vary(
    group: Group, program: PythonProgram, file: str, text: str, folder: Path, survey: Survey
) -> PythonProgram:
    mirror = Mirror(program.tree, program.copied, folder)
    encoding = tokenize.detect_encoding(io.BytesIO(text.encode()).readline)[0]
    mirror.reset({_reported(group, program)[file]: text.encode(encoding)})
    digest = key_of(program.digest, file, text)
    changed = replace(program, digest=digest, table=folder / "goals.marshal", mirror=mirror)
    return _surveyed(group, changed, survey, key=None)


def _surveyed(
    group: Group, program: PythonProgram, survey: Survey, key: str | None
) -> PythonProgram:
    """Fill in what can only be learnt by reading and importing its copy."""
    layout, mirror, files = program.layout, program.mirror, _reported(group, program)
    names = {str(path.relative_to(layout.root)): file for file, path in files.items() if layout}
    description = _describe(program.implementation, layout, mirror)
    program.table.write_bytes(marshal.dumps({}))
    found = survey(
        program.environment,
        {
            "target": description,
            "home": mirror.locate(layout.home) if mirror and layout else program.table.parent,
            "original": layout and layout.root,
            "tree": program.tree,
            "files": list(names),
            "table": program.table,
            "timeout": group.timeout,
        },
        key,
    )
    if found["unknown_names"]:
        raise MeasurementError(f"`names` maps to `{found['unknown_names'][0]}`, which it lacks")
    goals = tuple(
        Goal(names[name], line, GoalKind(kind)) for name, line, kind in found.get("goals", ())
    )
    measured = {goal.file for goal in goals}
    return replace(
        program,
        coverage=CoverageMap(goals, union(1 << bit for bit in found["free"])) if files else None,
        sources={
            file: SourceFile(decode_source(mirror.locate(path).read_bytes()), "python", outline)
            for file, path in files.items()
            if mirror and file in measured
        },
        description=description,
        surface=found["surface"],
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


def _local_layout(group: Group, implementation: Implementation, path: Path) -> Layout:
    assert implementation.api
    others = [
        *group.paths_beside(implementation),
        *(other.adapter for other in group.implementations),
        *group.common_tests,
    ]
    tests = _named_tests(implementation, [folder_of(path)])
    return find_layout(
        path, implementation.api, tests, list(filter(None, others)), implementation.tree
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
        path for path in find_tests(implementation.tests, bases) if not is_only_cases(path)
    )


def _python(group: Group, implementation: Implementation) -> str | None:
    python = implementation.python
    return os.path.join(group.home, python) if python and "/" in python else python


def _environment(
    group: Group, implementation: Implementation, mirror: Mirror, environments: Environments
) -> Environment:
    assert implementation.path
    # In the mirror, because `-e .` in a requirements file builds where it stands.
    folder = mirror.locate(folder_of(implementation.path))
    own = implementation.requirements
    if own is None:
        own = declared_requirements(folder) if implementation.path.is_dir() else ()
    return environments.get(
        _python(group, implementation),
        (*own, *group.requirements_for(implementation.language)),
        folder,
    )


def _describe(
    implementation: Implementation, layout: Layout | None, mirror: Mirror | None
) -> dict[str, Any]:
    module = layout.module if layout else str(implementation.api)
    names = {module_name(file, layout.root) for file in layout.files} if layout else set()
    return {
        "name": implementation.name,
        "root": str(mirror.locate(layout.root)) if layout and mirror else None,
        "module": module,
        "attribute": layout.attribute if layout else (),
        "names": dict(implementation.names),
        "adapter": implementation.adapter and str(implementation.adapter),
        "tops": sorted({name.partition(".")[0] for name in (module, *names)}),
        "files": [str(file.relative_to(layout.root)) for file in layout.files] if layout else [],
    }


def _digest(layout: Layout | None, implementation: Implementation) -> str:
    files = filter(None, (*(layout.files if layout else ()), implementation.adapter))
    return digest_source(files, "" if layout else str(implementation.api))
