"""What was measured, in terms that are the same for every language.

An implementation's code is a list of goals: its statements and branches. What a test executed is
an int with one bit for each goal, so the coverage of several tests is the `|` of theirs.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import Any, NamedTuple

from crosscov_ci.manifest.model import COMMON, Group
from crosscov_ci.source import SourceFile

DETOUR = "runs the sibling"
"""How the message starts, for a test that got to a sibling by way of shared code."""
NOT_CARRIED = "not carried"
"""How the message starts, for a test that could not be replayed."""

Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""


class Outcome(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    ERROR = "error"
    SKIPPED = "skipped"
    TIMEOUT = "timeout"
    CRASHED = "crashed"
    UNSUPPORTED = "unsupported"
    PRIVATE = "private"
    FLAKY = "flaky"

    @property
    def failing(self) -> bool:
        return self in _FAILING


_FAILING = {Outcome.FAILED, Outcome.ERROR, Outcome.TIMEOUT, Outcome.CRASHED, Outcome.UNSUPPORTED}


class GoalKind(StrEnum):
    STATEMENT = "statement"
    BRANCH = "branch"
    INSTRUCTION = "instruction"
    ATOM = "atom"
    """One way for part of a condition to go, where the coverage tool has no branch for it."""


class Goal(NamedTuple):
    file: str
    line: int
    kind: GoalKind


@dataclass(frozen=True)
class CoverageMap:
    goals: tuple[Goal, ...]
    free: int = 0
    """Goals that the coverage tool counts as covered by anything, as under `pragma: no branch`."""

    @cached_property
    def masks(self) -> Mapping[GoalKind, int]:
        return {
            kind: union(1 << bit for bit, goal in enumerate(self.goals) if goal.kind is kind)
            for kind in GoalKind
        }

    def select(self, mask: int) -> list[Goal]:
        return [self.goals[bit] for bit in bits(mask)]


@dataclass(frozen=True)
class Program:
    """An implementation that was prepared successfully."""

    name: str
    location: str
    """Where it comes from, for people: a path, a repository or a module name."""
    digest: str
    """Changes when, and only when, its source does."""
    coverage: CoverageMap | None
    has_suite: bool
    """Whether it has tests in its own language."""
    sources: Mapping[str, SourceFile]
    """By the paths that its goals have."""
    _: KW_ONLY
    offers: tuple[str, ...] | None = None
    """The public names of its API, with a member as `Owner.name`. None if it cannot tell."""
    test_places: tuple[str, ...] = ()
    """Where its own tests are, for people."""
    case_files: tuple[Path, ...] = ()
    folders: tuple[Path, ...] = ()
    """The files and folders that it and its suite consist of."""
    recipe: str = ""
    """A digest of what else its results rest on, such as its interpreter and libraries."""
    shapes_common_suite: bool = False
    """Whether the common suite is compiled against it, and so changes with it."""


@dataclass(slots=True)  # Not frozen, which would make it several times slower to create.
class Result:
    """One test on one target."""

    id: str
    outcome: Outcome
    message: str = ""
    seconds: float = 0.0
    covered: int = 0
    reached: bool = False
    """Whether the test ran the target's code or used one of its objects."""
    lacks: str | None = None
    """The name that the target lacks, for an unsupported or private test."""
    fingerprint: str | None = None
    """A digest of the test's body, by which it is recognised under another name."""
    expected: str | None = None
    actual: str | None = None
    wording: bool = False
    """Whether it got the exception that it wanted, and failed only over the message."""
    answers: tuple[dict[str, Any], ...] | None = None
    """What its calls gave: for a case that awaits the vote, and for a test being recorded."""
    tolerance: float = 0.0


class Cell(NamedTuple):
    suite: str
    target: str

    @property
    def is_cross(self) -> bool:
        return self.suite not in (COMMON, self.target)


@dataclass(frozen=True)
class CellResult:
    tests: Mapping[str, Result]
    loaded: int = 0
    """Goals executed outside any test, mostly by imports."""
    uses: frozenset[Path] | None = None
    """The files that it read beyond its suite and target; None if that is not known."""

    @cached_property
    def covered(self) -> int:
        return self.loaded | union(test.covered for test in self.tests.values())

    def vouches_for(self, test: str) -> bool:
        """Whether the test passed here. If these parameters are new, whether all others did."""
        if test in self.tests:
            return self.tests[test].outcome is Outcome.PASSED
        variants = [
            item for item in self.tests.values() if function_of(item.id) == function_of(test)
        ]
        return bool(variants) and all(item.outcome is Outcome.PASSED for item in variants)


@dataclass(frozen=True)
class Problem:
    """Something that could not be measured."""

    message: str
    implementation: str | None = None
    suite: str | None = None


@dataclass(frozen=True)
class Matrix:
    """Everything measured for one group."""

    group: Group
    programs: Mapping[str, Program]
    cells: Mapping[Cell, CellResult]
    problems: tuple[Problem, ...]
    suites_digest: str = ""
    """In a shard, by which to tell that the others ran the same tests."""

    def is_evidence(self, cell: Cell, test: str) -> bool:
        """A cross test counts only if it passes on its donor, or is voted on."""
        if not cell.is_cross or self.cells[cell].tests[test].answers is not None:
            return True
        on_donor = self.cells[Cell(cell.suite, cell.suite)]
        is_voted = test in on_donor.tests and on_donor.tests[test].answers is not None
        return is_voted or on_donor.vouches_for(test)


def union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def function_of(test_id: str) -> str:
    """A test's id without its parameters."""
    return test_id.partition("[")[0]


def holds(container: str, test: str) -> bool:
    """Whether a test lies in a folder, file, class or parametrised function."""
    rest = test.removeprefix(container)
    return container in ("", ".") or (rest != test and rest[:1] in ("", "/", ":", "[", "#", "$"))


def without_a_value(test: str, target: str) -> Result:
    """For a test whose parameters come from the implementation, as from an enum's members."""
    name = re.split("::|#", test, maxsplit=1)[-1]
    return Result(test, Outcome.UNSUPPORTED, f"{target} offers no value for `{name}`", lacks=name)
