"""Refuse a manifest that names paths outside the checkout, as a pull request's might in CI."""

import os
from collections.abc import Iterator
from pathlib import Path

from crosscov_ci.errors import ManifestError
from crosscov_ci.file_walk import is_environment, walk
from crosscov_ci.manifest.discover import expand
from crosscov_ci.model.manifest import Group, Manifest, folder_of

_REMOTE = ("https://", "http://", "ssh://", "git://", "git@")


def confine(manifest: Manifest, boundary: Path) -> None:
    for group in manifest.groups:
        for key, path in _paths(group):
            for place in (path, *_links(path)):
                if not place.resolve().is_relative_to(boundary):
                    shown = os.path.relpath(place, group.home)
                    where = f"{manifest.path}: groups.{group.name}.{key}"
                    raise ManifestError(f"{where}: `{shown}` leads outside the checkout")


def _paths(group: Group) -> Iterator[tuple[str, Path]]:
    yield from (("common-tests", path) for path in group.common_tests)
    yield from (("augment", path) for path in group.augment.files)
    for item in group.implementations:
        key = f"implementations.{item.name}"
        base = folder_of(item.path) if item.path else group.home
        yield from (
            (key, path) for path in (item.path, *item.adapters, item.working_directory) if path
        )
        for written in item.tests or ():
            for path in expand(written, base) or [base / written]:
                yield f"{key}.tests", path
        if item.git and not item.git.url.startswith(_REMOTE):
            yield f"{key}.git", group.home / item.git.url.removeprefix("file://")


def _links(folder: Path) -> Iterator[Path]:
    # A virtual environment links to its interpreter, and is never read as source.
    entries = walk(folder, lambda path: not (path.is_symlink() or is_environment(path)))
    return (entry.path for entry in entries if entry.path.is_symlink())
