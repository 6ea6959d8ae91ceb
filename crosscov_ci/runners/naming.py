"""How reports refer to an implementation and its files, wherever they were measured."""

import os
import re
from pathlib import Path

from crosscov_ci.manifest.model import Group, Implementation


def describe_location(group: Group, implementation: Implementation) -> str:
    if git := implementation.git:
        url = os.path.relpath(git.url, group.home) if os.path.isabs(git.url) else git.url
        return f"{without_credentials(url)}@{git.ref}:{git.path}"
    if implementation.path:
        return os.path.relpath(implementation.path, group.home)
    if implementation.artifact or implementation.command:
        return implementation.artifact or " ".join(implementation.command)
    return f"installed:{implementation.api}"


def reported_path(group: Group, implementation: Implementation, file: Path, root: Path) -> str:
    """Relative to the manifest; or, for a file outside the repository, `name:path`."""
    if implementation.git:
        return f"{implementation.name}:{os.path.relpath(file, implementation.tree)}"
    if implementation.path:
        return os.path.relpath(file, group.home)
    return f"{implementation.name}:{os.path.relpath(file, root)}"


def without_credentials(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)
