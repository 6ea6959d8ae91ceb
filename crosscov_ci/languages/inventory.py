"""What a repository holds that could be an implementation or a test, going by its text alone."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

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


class BackEnd(NamedTuple):
    name: str
    api: str
    settings: Mapping[str, str | list[str] | dict[str, str]]
    """The manifest keys that choose it."""


@dataclass(frozen=True)
class BackEnds:
    """A package or module that chooses among implementations of its own, as it is imported."""

    package: Candidate
    choices: tuple[BackEnd, ...]
    """The one that it prefers is first."""


@dataclass(frozen=True)
class NearMiss:
    """What might have been taken for a sibling, and why it is none."""

    text: str
    places: tuple[Path, ...] = ()
    """If siblings are found in all of them after all, it is not worth a word."""
    is_variant: bool = False
    """Whether it is another edition of a sibling, and so forms no group of its own."""


@dataclass
class Inventory:
    candidates: list[Candidate] = field(default_factory=list)
    tests: dict[Path, str] = field(default_factory=dict)
    """Each test file's text."""
    support: dict[Path, str] = field(default_factory=dict)
    """The text of what a test file uses without importing it, such as a fixture."""
    back_ends: list[BackEnds] = field(default_factory=list)
    known_siblings: list[list[Candidate]] = field(default_factory=list)
    """Candidates that their language can tell are siblings, though their names do not show it."""
    for_ports: list[Candidate] = field(default_factory=list)
    """Candidates too wide to compare with others of their language, such as the root's package."""
    on_request: list[Candidate] = field(default_factory=list)
    """Candidates that are siblings only if the user names them, such as private modules."""
    passed_over: list[NearMiss] = field(default_factory=list)

    @property
    def variants(self) -> set[Path]:
        return {place for miss in self.passed_over if miss.is_variant for place in miss.places}


def is_test_folder(folder: Path) -> bool:
    return bool(_TEST_FOLDER.fullmatch(folder.name))


def in_test_folder(file: Path, root: Path) -> bool:
    return any(map(is_test_folder, file.relative_to(root).parents))
