"""Expand a `discover` glob to the folders and source files that are implementations."""

import glob
import re
from collections.abc import Collection
from pathlib import Path

from crosscov_ci.manifest.model import Language

_SUFFIXES = {Language.PYTHON: ".py"}
_NEVER_A_SIBLING = re.compile(r"\..*|__.*__|tests?|test_.*|.*_test|conftest|setup")


def discover(pattern: str, home: Path, language: Language, tests: Collection[Path]) -> list[Path]:
    found = (home / match for match in glob.glob(pattern, root_dir=home, recursive=True))
    return sorted(
        path
        for path in found
        if not _NEVER_A_SIBLING.fullmatch(name_of(path))
        and not any(path.resolve().is_relative_to(suite) for suite in tests)
        and _holds_source(path, _SUFFIXES[language])
    )


def name_of(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def _holds_source(path: Path, suffix: str) -> bool:
    return any(path.rglob(f"*{suffix}")) if path.is_dir() else path.suffix == suffix
