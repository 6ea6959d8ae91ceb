"""How reports refer to an implementation and its files, wherever they were measured."""

import os
from pathlib import Path

from crosscov_ci.execution.secrets import without_credentials
from crosscov_ci.model.manifest import Group, Implementation


def describe_location(
    group: Group, implementation: Implementation, origin: str | None = None
) -> str:
    """`origin` is where one that has no `path` comes from, if it is not simply installed."""
    if git := implementation.git:
        url = os.path.relpath(git.url, group.home) if os.path.isabs(git.url) else git.url
        return f"{without_credentials(url)}@{git.ref}:{git.path}"
    if implementation.path:
        return os.path.relpath(implementation.path, group.home)
    return origin or f"installed:{implementation.api}"


def reported_path(group: Group, implementation: Implementation, file: Path, root: Path) -> str:
    """Relative to the manifest; or, for a file outside the repository, `name:path`."""
    if implementation.git:
        return f"{implementation.name}:{os.path.relpath(file, implementation.tree)}"
    if implementation.path:
        return os.path.relpath(file, group.home)
    return f"{implementation.name}:{os.path.relpath(file, root)}"
