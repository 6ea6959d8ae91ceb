"""A scratch copy for a project's own build tool, and the key under which its result is kept."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.execution.digests import files_in, ignored_files, repository_files
from crosscov_ci.execution.git import share_history
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.manifest.load import FILE_NAMES

_OUTPUT_FOLDERS = {"target", "build", "dist"}


def copy_for_build(tree: Path, projects: Iterable[Path], workspace: Workspace) -> ScratchCopy:
    copy = ScratchCopy(workspace, tree, projects, workspace.folder("builds"))
    copy.reset()
    share_history(copy.tree, copy.root)
    return copy


@dataclass(frozen=True)
class BuildInputs:
    files: list[Path]
    scripts: str
    """The text of the build scripts among them."""


def build_inputs(
    path: Path,
    tree: Path,
    siblings: Collection[Path],
    script_names: re.Pattern[str],
    workspace: Workspace,
) -> BuildInputs:
    """A build may read anything: the whole repository, but for siblings that no script names."""
    own = (
        file
        for file in files_in(path)
        if _OUTPUT_FOLDERS.isdisjoint(file.relative_to(path).parts[:1])
    )
    ignored = (
        file
        for file in ignored_files(tree)
        if _OUTPUT_FOLDERS.isdisjoint(file.relative_to(tree).parts)
    )
    store = workspace.store.folder
    files = sorted(
        file
        for file in {*repository_files(tree), *ignored, *own}
        if file.name not in FILE_NAMES and not (store and file.is_relative_to(store))
    )
    others = [sibling for sibling in siblings if not path.is_relative_to(sibling)]
    scripts = "".join(
        file.read_text(errors="replace")
        for file in files
        if script_names.fullmatch(file.name) and not any(map(file.is_relative_to, others))
    )
    unrelated = [
        other for other in others if other.name not in scripts and not other.is_relative_to(path)
    ]
    return BuildInputs(
        [file for file in files if not any(map(file.is_relative_to, unrelated))], scripts
    )
