"""A request to run some tests, and what came of one attempt at it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import COMMON, Group
from crosscov_ci.model.matrix import Cell, Program


@dataclass(frozen=True)
class Bridge:
    """For a suite whose target is in another language."""

    author: Program
    """The sibling whose API the stand-ins copy: the donor, or one in the suite's language."""
    pipes: Path
    """The folder of the two named pipes, at the other end of which the target's host waits."""
    orders: Mapping[str, list[int]]
    """The calls whose arguments the target takes in another order, as in `Link.orders`."""


@dataclass(frozen=True)
class Request:
    """Run some of a suite on a target, in a state that nothing else has touched."""

    group: Group
    donor: Program | None
    """None for the common suite."""
    target: Program
    siblings: tuple[Program, ...]
    """All of the group's implementations that were prepared, in the manifest's order."""
    timeout: float
    only: frozenset[str] | None = None
    skip: frozenset[str] = frozenset()
    """Ids of tests not to run, and of containers not to load."""
    verbose: bool = False
    """Give whole tracebacks as messages."""
    record: bool = False
    """Report the calls that each test makes at the API, as seeds for `augment`."""
    bridge: Bridge | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    """Time-outs below `timeout`, for tests that are known to be quick."""
    load_timeout: float | None = None
    """For loading a file of tests, if that is not the group's `timeout`."""
    is_unmeasured: bool = False
    """Run a target that `is_changed_by_measuring` as it is written."""
    control_for: Program | None = None
    """If set, the target is the donor, and is to be reached as this sibling would be."""

    @property
    def is_control(self) -> bool:
        return self.control_for is not None

    @property
    def is_own(self) -> bool:
        return self.cell.suite == self.target.name and not self.is_control

    @property
    def target_name(self) -> str:
        """For a worker, which takes a target with the donor's name for the donor."""
        return self.target.name + " (control)" * self.is_control

    def wants(self, test: str) -> bool:
        return test not in self.skip and (self.only is None or test in self.only)

    @property
    def home_program(self) -> Program:
        """The sibling in whose language and environment the tests run."""
        return self.bridge.author if self.bridge else self.target

    @property
    def cell(self) -> Cell:
        return Cell(self.donor.name if self.donor else COMMON, self.target.name)

    @property
    def suite_key(self) -> Hashable:
        """Equal for the requests of one suite. The same name at the base is another suite."""
        return self.group.home, self.group.name, self.donor and self.donor.name


@dataclass
class Attempt:
    """What happened until the tests ran out, or until one hung or ended the process."""

    collected: list[str] | None = None
    tests: dict[str, Facts] = field(default_factory=dict)
    not_loaded: list[Facts] = field(default_factory=list)
    """The folders, files, classes and parametrised functions that gave no tests, and why."""
    loaded: int = 0
    """Goals executed outside any test."""
    load_seconds: float = 0.0
    """What the slowest file took to load."""
    complete: bool = False
    """If not, whatever cut the attempt short is the last of `tests` or of `not_loaded`."""
    uses: set[Path | None] = field(default_factory=set)
    """Files read beyond the suite and the target. None stands for anything, as a subprocess may."""
    output: str = ""
    """The end of what the tests printed."""

    @property
    def reported(self) -> set[str]:
        """The ids that another attempt need not try again."""
        return self.tests.keys() | {container.id for container in self.not_loaded}

    def add(self, other: "Attempt") -> None:
        self.tests |= other.tests
        self.not_loaded += [item for item in other.not_loaded if item not in self.not_loaded]
        self.loaded |= other.loaded
        self.load_seconds = max(self.load_seconds, other.load_seconds)
        self.uses |= other.uses
        self.output += other.output


@dataclass
class HostReport:
    """What a target's host knows of an attempt, and the suite's worker does not."""

    loaded: int = 0
    uses: set[Path | None] = field(default_factory=set)
    output: str = ""
    early_end: tuple[Ending, str] | None = None
    """How it ended, if that was in the middle of a call."""
