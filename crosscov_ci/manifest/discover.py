"""Expand the manifest's globs to implementations and to tests."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import Language

_SUFFIXES = {Language.PYTHON: ".py", Language.JAVA: ".java"}
_NEVER_A_SIBLING = re.compile(
    r"\..*|__.*__|tests?|test_.*|.*_test|.*[a-z0-9]Tests?|.*-info|conftest|setup"
)


def discover(pattern: str, home: Path, language: Language, tests: Collection[Path]) -> list[Path]:
    return sorted(
        path
        for path in _glob(pattern, home)
        if not _NEVER_A_SIBLING.fullmatch(name_of(path))
        and not any(path.resolve().is_relative_to(suite) for suite in tests)
        and holds_source(path, language)
    )


def expand(pattern: str, base: Path) -> list[Path]:
    """What a path or glob in the manifest stands for."""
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


def holds_source(path: Path, language: Language) -> bool:
    suffix = _SUFFIXES.get(language)
    return bool(suffix) and (
        any(path.rglob(f"*{suffix}")) if path.is_dir() else path.suffix == suffix
    )
