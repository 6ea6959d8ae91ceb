"""Expand the manifest's globs to implementations and to tests."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.file_walk import all_files
from crosscov_ci.manifest.language_keys import LanguageKeys
from crosscov_ci.model.manifest import matches

_HIDDEN_OR_TEST = re.compile(r"\..*|tests?|test_.*|.*_test|.*[a-z0-9]Tests?")


def discover(
    pattern: str, home: Path, language: LanguageKeys, tests: Collection[Path]
) -> list[Path]:
    """The matches of a `discover` glob that could be implementations."""
    return sorted(
        path
        for path in _glob(pattern, home)
        if not _HIDDEN_OR_TEST.fullmatch(name_of(path))
        and not matches(name_of(path), language.support_files)
        and not any(path.resolve().is_relative_to(suite) for suite in tests)
        and holds_source(path, language.suffixes)
    )


def expand(pattern: str, base: Path) -> list[Path]:
    """The resolved paths that match a path or glob of the manifest."""
    return [path.resolve() for path in _glob(pattern, base)]


def find_tests(written: Iterable[str], bases: Sequence[Path]) -> tuple[Path, ...]:
    """An implementation's `tests`, each from the first of `bases` that has it."""
    found = []
    for pattern in written:
        paths = next(filter(None, (expand(pattern, base) for base in bases)), None)
        if paths is None:
            raise MeasurementError(f"its tests, `{pattern}`, do not exist")
        found += paths
    return tuple(found)


def _glob(pattern: str, base: Path) -> list[Path]:
    if os.path.exists(base / pattern):
        return [base / pattern]
    return sorted(base / match for match in glob.glob(pattern, root_dir=base, recursive=True))


def name_of(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def holds_source(path: Path, suffixes: tuple[str, ...]) -> bool:
    return any(file.suffix in suffixes for file in (all_files(path) if path.is_dir() else [path]))
