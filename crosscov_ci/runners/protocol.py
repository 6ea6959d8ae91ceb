"""What the matrix asks of a language.

A runner prepares implementations and makes single attempts at a cell. Resuming after a crash,
rerunning failures and judging the results are the same for every language, and are not its job.
"""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from crosscov_ci.cases.model import Case
from crosscov_ci.cases.signature import Signature
from crosscov_ci.manifest.model import Group, Implementation
from crosscov_ci.results import Outcome, Program, Result, holds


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
    """Give the calls that each test makes at the API, as its `answers`."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """Time-outs below `timeout`, for tests that are known to be quick."""

    def wants(self, test: str) -> bool:
        return test not in self.skip and (self.only is None or test in self.only)

    @property
    def suite_key(self) -> Hashable:
        """Equal for the requests of one suite. The same name at the base is another suite."""
        return self.group.home, self.group.name, self.donor and self.donor.name


@dataclass(frozen=True)
class Loss:
    """A container of tests (a folder, file, class or parametrised function) that did not load."""

    container: str
    outcome: Outcome
    message: str
    lacks: str | None = None

    def holds(self, test: str) -> bool:
        return holds(self.container, test)


@dataclass
class Attempt:
    """What happened until the tests ran out, or until one hung or ended the process."""

    collected: list[str] | None = None
    results: dict[str, Result] = field(default_factory=dict)
    losses: list[Loss] = field(default_factory=list)
    loaded: int = 0
    complete: bool = False
    """If not, whatever cut the attempt short is the last of `results` or of `losses`."""
    uses: set[Path | None] = field(default_factory=set)
    """Files read beyond the suite and the target. None stands for anything, as a subprocess may."""
    output: str = ""
    """The end of what the tests printed."""

    def absorb(self, other: "Attempt") -> None:
        self.results |= other.results
        self.losses += [loss for loss in other.losses if loss not in self.losses]
        self.loaded |= other.loaded
        self.uses |= other.uses
        self.output += other.output


class Attempter(Protocol):
    def attempt(self, request: Request) -> Attempt: ...


class Caller(Protocol):
    def call(
        self,
        group: Group,
        target: Program,
        cases: Sequence[Case],
        timeout: float,
        patience: float | None = None,
    ) -> Attempt:
        """Make each case's calls. One that could be made is `passed`, and has its `answers`.

        After `patience` seconds a case is interrupted if it can be; `timeout` costs a worker.
        """


class Lane(Attempter, Caller, Protocol):
    """A runner's share of one thread, with whatever it keeps warm between requests."""

    def prepare(self, group: Group, implementation: Implementation) -> Program:
        """Build an implementation for every lane of the runner, or raise `MeasurementError`."""

    def variant(
        self, group: Group, program: Program, file: str, text: str
    ) -> AbstractContextManager[Program]:
        """`program` with other text in one of its `sources`, or `MeasurementError`."""

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        """What its API offers that takes plain values, under its own names."""

    def close(self) -> None: ...


class Runner(Protocol):
    def open_lane(self) -> Lane: ...
