"""A resolved manifest: defaults applied, siblings discovered, paths absolute."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.symptoms import Symptom

COMMON = "common"
"""The name of the suite that no implementation owns."""


@dataclass(frozen=True)
class GitSource:
    url: str
    ref: str
    path: str


@dataclass(frozen=True)
class Implementation:
    name: str
    language: str
    api: str | None
    path: Path | None
    """None for an installed module, and for a `git` sibling until it has been fetched."""
    tree: Path
    """The top of the repository that holds `path`."""
    git: GitSource | None
    names: Mapping[str, str]
    adapter: Path | None
    tests: tuple[str, ...] | None
    """As written, relative to `path`. None leaves the choice to the runner."""
    private_tests: tuple[str, ...]
    requirements: tuple[str, ...] | None
    """Its own. None leaves it to what its project declares."""
    group_requirements: tuple[str, ...]
    """Those of the group's that are for its language."""
    settings: Mapping[str, Any]
    """The values of its language's own manifest keys, from its entry or else from the group's."""
    extra_cases: Path | None = None
    """A file that was generated for this run alone."""
    env: Mapping[str, str] = field(default_factory=dict)
    """Set wherever it is the target."""
    working_directory: Path | None = None
    """That of its suite, if the manifest sets one."""
    reverse_adapter: Path | None = None

    @property
    def adapters(self) -> list[Path]:
        return list(filter(None, [self.adapter, self.reverse_adapter]))


@dataclass(frozen=True)
class Acceptance:
    """A known difference, which is shown but never fails the build."""

    target: str
    tests: tuple[str, ...]
    lacks: tuple[str, ...]
    suite: str | None
    reason: str
    symptoms: Mapping[str, tuple[Symptom, ...]] = field(default_factory=dict, hash=False)
    """By a test's id, how it failed. A test with none is accepted however it fails."""

    def is_for(self, target: str, suite: str) -> bool:
        return matches(target, (self.target,)) and self.suite in (None, suite)

    def covers(self, target: str, suite: str, test: str, lacks: str | None = None) -> bool:
        """Whether it names the test, however that fails."""
        return self.is_for(target, suite) and (
            matches(test, self.tests) or (lacks is not None and matches(lacks, self.lacks))
        )


@dataclass(frozen=True)
class Gates:
    """In percent: limits on every implementation's `all` view, and on the tests compared."""

    min_statements: float | None = None
    min_branches: float | None = None
    max_drop: float | None = None
    min_compared: float | None = None


@dataclass(frozen=True)
class UserFunction:
    """A generator or a precondition. Its file is prepared and called as a sibling is."""

    code: Implementation
    name: str


@dataclass(frozen=True)
class AugmentRules:
    functions: tuple[str, ...]
    ranges: Mapping[str, Sequence[tuple[float, float] | None]]
    """For each argument of a function, the limits of a number or of a length."""
    nulls: bool
    generator: UserFunction | None = None
    precondition: UserFunction | None = None
    language_limits: bool = False
    """Whether a difference that comes from one language's limits is a witness too."""

    @property
    def files(self) -> list[Path]:
        return [
            item.code.path
            for item in (self.generator, self.precondition)
            if item and item.code.path
        ]


@dataclass(frozen=True)
class Group:
    name: str
    language: str
    api: str | None
    home: Path
    """The manifest's folder, to which reported paths are relative."""
    tree: Path
    common_tests: tuple[Path, ...]
    implementations: tuple[Implementation, ...]
    accepted: tuple[Acceptance, ...]
    gates: Gates
    augment: AugmentRules
    compare: tuple[str, ...]
    """What a vote compares besides results: `error` and `output`."""
    timeout: float
    reruns: int
    trials: int = 0
    """The most edits that experiments try for one finding."""
    reference: str | None = None
    """The sibling whose answer decides, in place of a vote."""

    def paths_of_siblings(self, implementation: Implementation) -> list[Path]:
        """Leaves out a sibling that is the same code, as under another interpreter."""
        own = (implementation.path, implementation.api)
        return [i.path for i in self.implementations if i.path and (i.path, i.api) != own]

    def with_same_code(self, entry: Implementation) -> list[Implementation]:
        """Those that differ from it only in their settings, and the entry itself."""
        own = (entry.path, entry.api)
        return [other for other in self.implementations if (other.path, other.api) == own]

    def implementation(self, name: str) -> Implementation:
        return next(item for item in self.implementations if item.name == name)


@dataclass(frozen=True)
class Manifest:
    path: Path
    groups: tuple[Group, ...]
    fail_on: FailOn


def matches(text: str, globs: tuple[str, ...]) -> bool:
    """Whether any glob matches. Brackets are literal, because test ids are full of them."""
    return any(_compile(glob).fullmatch(text) for glob in globs)


@cache
def _compile(glob: str) -> re.Pattern[str]:
    return re.compile(re.escape(glob).replace(r"\*", ".*").replace(r"\?", "."), re.DOTALL)


def folder_of(path: Path) -> Path:
    """An implementation's folder: its `path`, or the parent if that is a single file."""
    return path if path.is_dir() else path.parent
