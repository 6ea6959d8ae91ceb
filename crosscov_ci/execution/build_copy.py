"""A scratch copy for a project's own build tool, and the key under which its result is kept."""

from collections.abc import Collection, Iterable
from pathlib import Path

from crosscov_ci.execution.digests import files_in, repository_files
from crosscov_ci.execution.git import share_history
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.manifest.load import FILE_NAMES

_OUTPUT_FOLDERS = {"target", "build", "dist"}


def copy_for_build(tree: Path, projects: Iterable[Path], workspace: Workspace) -> ScratchCopy:
    copy = ScratchCopy(tree, projects, workspace.folder("builds"))
    copy.reset()
    share_history(copy.tree, copy.root)
    return copy


def build_inputs(
    path: Path, tree: Path, unrelated: Collection[Path], workspace: Workspace
) -> list[Path]:
    """A build script may read anything, so these are the whole repository but for `unrelated`."""
    own = (
        file
        for file in files_in(path)
        if _OUTPUT_FOLDERS.isdisjoint(file.relative_to(path).parts[:1])
    )
    left_out = list(filter(None, [*unrelated, workspace.store.folder]))
    return sorted(
        file
        for file in {*repository_files(tree), *own}
        if file.name not in FILE_NAMES and not any(map(file.is_relative_to, left_out))
    )
