"""What was measured for one group: its implementations, and each suite's results on each."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.model.experiments import Explanation
from crosscov_ci.model.goals import CoverageMap, union
from crosscov_ci.model.manifest import COMMON, Acceptance, Group
from crosscov_ci.model.outcomes import Outcome, Result
from crosscov_ci.model.source import SourceFile
from crosscov_ci.model.test_ids import function_of

Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""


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
    toolchain_digest: str = ""
    """A digest of what else its results rest on, such as its interpreter and libraries."""
    is_slow_to_start: bool = False
    """Whether each run of its suite costs seconds, however few of the tests are chosen."""
    shapes_common_suite: bool = False
    """Whether the common suite is compiled against it, and so changes with it."""
    is_changed_by_measuring: bool = False
    """Whether its counters are in its source, where a test of that text or its size sees them."""
    shapes_its_route: bool = False
    """Whether the way from a donor's tests to it depends on it, so it needs its own control."""
    notes: tuple[str, ...] = ()
    """What a user should know about how it was built, as sentences."""
    warnings: tuple[str, ...] = ()
    """The same, about tests of its own that are not run."""
    switches: tuple[str, ...] = ()
    """The settings by which one body of code is made to choose among its back ends."""
    is_fallback: bool = False
    """Whether it has an extension module, and its settings switch that off."""


class Cell(NamedTuple):
    """One suite on one target. A suite has the name of its donor, or is `COMMON`."""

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
    load_seconds: float = 0.0

    @cached_property
    def covered(self) -> int:
        return self.loaded | union(test.covered for test in self.tests.values())

    @cached_property
    def has_failure(self) -> bool:
        return any(test.reason.outcome.failing for test in self.tests.values())

    def passes(self, test: str) -> bool:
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
    explanations: tuple[Explanation, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """In the base's matrix, what its tests show of the head's code."""
    rulings: Mapping[tuple[Cell, str], Acceptance | None] = field(default_factory=dict)
    """The failing tests whose `accepted` entry, or lack of one, follows from the base."""

    def other_back_ends(self, name: str) -> list[str]:
        """The siblings that are the same code, switched to another back end."""
        alike = self.group.with_same_code(self.group.implementation(name))
        switches = {
            i.name: self.programs[i.name].switches for i in alike if i.name in self.programs
        }
        return [other for other in switches if switches[other] != switches.get(name)]

    def extensions_of_fallback(self, name: str) -> list[str]:
        """If it is a package with its extension switched off, the siblings that have that on."""
        if not self.programs[name].is_fallback:
            return []
        return [item for item in self.other_back_ends(name) if not self.programs[item].is_fallback]

    def is_evidence(self, cell: Cell, test: str) -> bool:
        """A cross test counts only if it passes on its donor, or is voted on."""
        if not cell.is_cross or self.cells[cell].tests[test].answers is not None:
            return True
        on_donor = self.cells[Cell(cell.suite, cell.suite)]
        is_voted = test in on_donor.tests and on_donor.tests[test].answers is not None
        return is_voted or on_donor.passes(test)


def describe_cell(group: Group, cell: Cell) -> str:
    return f"{group.name}: {cell.suite} on {cell.target}"
