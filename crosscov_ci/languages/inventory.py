"""What a repository holds that could be an implementation or a test, going by its text alone."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

Offers = Mapping[str, tuple[str, ...] | None]
"""Public names, each with its parameters if it is a function. A member is `Owner.name`."""

_TEST_FOLDER = re.compile(r"(.*[_-])?(tests?|testcases|testing|specs?|checks)([_-].*)?", re.I)


class Scope(IntEnum):
    PACKAGE = 1
    MODULE = 2
    CLASS = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    language: str
    scope: Scope
    api: str
    code: Path
    """Its file or folder."""
    offers: Offers
    mention: re.Pattern[str]
    """Finds it in a test's text."""
    homes: tuple[Path, ...] = ()
    """Folders around `code` that could be its `path` if no sibling is there, the largest first."""
    project: Path | None = None
    """A folder that has to be its `path`, as it holds its build."""
    is_top_level: bool = True
    """False for a module inside a package, which is less likely to be a whole library."""


@dataclass
class Inventory:
    candidates: list[Candidate] = field(default_factory=list)
    tests: dict[Path, str] = field(default_factory=dict)
    """Each test file's text."""
    support: dict[Path, str] = field(default_factory=dict)
    """The text of what a test file uses without importing it, such as a fixture."""


def is_test_folder(folder: Path) -> bool:
    return bool(_TEST_FOLDER.fullmatch(folder.name))


def in_test_folder(file: Path, root: Path) -> bool:
    return any(map(is_test_folder, file.relative_to(root).parents))
