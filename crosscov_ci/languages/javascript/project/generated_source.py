"""Source files that are not in the repository, because one of the project's scripts writes them."""

import os
import re
import shutil
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.build_copy import build_inputs, copy_for_build
from crosscov_ci.execution.digests import digest_files, environ_digest
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.javascript.project.install import Dependencies, reset
from crosscov_ci.languages.javascript.project.layout import Layout
from crosscov_ci.languages.javascript.source.modules import imports_of, reachable_from, resolve
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.model.manifest import Group, Implementation

_SCRIPTS = ("pretest", "build", "prepare")
_BUILD_FILES = re.compile(r"package\.json|.*\.[cm]?js")
_ADVICE = "Make that work in the project's folder, or generate the source before crosscov runs."
_FAILED = "script-failed"


class GeneratedSource(NamedTuple):
    files: dict[Path, Path]
    """Where each would be in the repository, and where it is in the cache."""
    notes: tuple[str, ...]


def generate_source(
    group: Group,
    entry: Implementation,
    layout: Layout,
    dependencies: Dependencies,
    workspace: Workspace,
) -> GeneratedSource | None:
    declared = layout.package.table("scripts") if layout.package else {}
    script = next((name for name in _SCRIPTS if name in declared), None)
    if script is None:
        return None

    def fill(folder: Path) -> None:
        projects = [dependencies.root, *dependencies.members, layout.home]
        copy = copy_for_build(entry.tree, projects, workspace)
        reset(copy, {}, dependencies.link(copy, workspace.folder("builds")))
        try:
            workspace.run(
                ["npm", "run", script],
                "generate its source",
                advice=_ADVICE,
                cwd=copy.locate(layout.home),
                env=workspace.environ | dict(entry.env),
            )
        except MeasurementError:
            # A later step, such as a linter, may fail when the source is already there.
            needed = _imported_paths(reachable_from(map(copy.locate, layout.imported)))
            if not all(path.exists() and path.stat().st_size for path in needed):
                raise
            (folder / _FAILED).touch()
        for file in _imported_paths(reachable_from(map(copy.locate, layout.files))):
            original = copy.original(file)
            if file.is_file() and original.is_relative_to(entry.tree) and not original.exists():
                kept = folder / "files" / original.relative_to(entry.tree)
                kept.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, kept)

    # A script may read a sibling's data, as when all ports share the original's tables.
    inputs = build_inputs(
        layout.home, entry.tree, group.paths_of_siblings(entry), _BUILD_FILES, workspace
    )
    key = key_of(
        dependencies.digest,
        environ_digest({**workspace.environ, **entry.env}),
        os.path.relpath(layout.entry, entry.tree),
        digest_files(inputs.files, entry.tree),
    )
    folder = workspace.store.cached_folder("builds", key, fill, partial(workspace.folder, "builds"))
    files = {
        entry.tree / file.relative_to(folder / "files"): file
        for file in all_files(folder / "files")
    }
    note = f"{entry.name}: `npm run {script}` failed, but had generated the missing source by then."
    return GeneratedSource(files, (note,) if (folder / _FAILED).exists() else ()) if files else None


def _imported_paths(files: Iterable[Path]) -> set[Path]:
    """What they import by a relative path, data too, whether it exists or not."""
    return {
        resolve(file.parent, name) or Path(os.path.normpath(file.parent / name))
        for file in files
        for name in imports_of(read_source(file))
        if name.startswith(".")
    }
