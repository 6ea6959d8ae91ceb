"""Try `names` entries on the tests that they would unblock, and keep those that pass them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import NamedTuple

from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.measure import measure
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.model.declarations import Declaration, SignaturePair
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Cell, Matrix, Problem, Progress
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.onboarding.bind.candidates import Candidates, NameEntry
from crosscov_ci.onboarding.bind.trial import CellTest, Results, run_trial

_MOST_STAGES = 5
"""A test that gets past one name may stop at the next, as at a method of a renamed class."""
_MOST_TRIALS_IN_A_STAGE = 8


class Blocked(NamedTuple):
    name: str
    cell: Cell


class Tally(NamedTuple):
    passed: int
    failed: int
    blocked: int
    is_mutual: bool
    """Whether two siblings each pass a test of the other, which a wrong name seldom allows.

    Tests that expect an error pass with many a wrong function, so their number can mislead.
    """

    @property
    def is_borne_out(self) -> bool:
        return self.is_mutual or (self.passed > 0 and self.passed >= self.failed)


@dataclass
class Suggestions:
    """What `bind` found for one group."""

    group: Group
    problems: Sequence[Problem]
    entries: dict[NameEntry, Tally] = field(default_factory=dict)
    signatures: dict[str, dict[SignaturePair, int]] = field(default_factory=dict)
    """For each sibling that needs an adapter, its functions, with how many tests each blocks."""
    unmatched: Counter[tuple[str, str]] = field(default_factory=Counter)
    """Tests, by the target and the public name for which nothing was found."""


def find_names(group: Group, pool: Pool, progress: Progress) -> Suggestions:
    pool.require_confinement()
    search = _Search(group, pool, progress)
    with pool.confined():  # A wrong name calls a function with another's arguments.
        return search.run()


class _Search:
    def __init__(self, group: Group, pool: Pool, progress: Progress) -> None:
        self._group, self._pool = group, pool
        (self._first,) = measure([group], pool, progress)
        self._blocked_at_first = {
            (cell, test.id): test
            for cell, run in self._first.cells.items()
            for test in run.tests.values()
            if test.blocked_by
            and cell.suite != cell.target
            and self._first.is_evidence(cell, test.id)
        }
        self._measured = {frozenset[NameEntry](): self._blocked_at_first}
        self._tried = {frozenset[NameEntry](): set(self._blocked_at_first)}
        self._trial_numbers = count(1)
        self._declarations: dict[str, list[Declaration]] = {}
        self._unblocks: dict[NameEntry, set[CellTest]] = {}

    def run(self) -> Suggestions:
        first = self._first
        if self._blocked_at_first:
            self._pool.run(
                Task((self._group.name, name), partial(self._declare, first, name))
                for name in first.programs
            )
        kept: list[NameEntry] = []
        tried: set[Blocked] = set()
        for _ in range(_MOST_STAGES):
            blocked = {
                key: tests
                for key, tests in _blocked_tests(self._measure(kept)).items()
                if key not in tried and not _is_call(key.name)
            }
            candidates = Candidates(self._with(kept), self._declarations)
            # One entry for a class may do for all of its members, so classes go first.
            classes = [key for key in blocked if candidates.is_class(key.name, *key.cell)]
            blocked = {key: blocked[key] for key in classes} or blocked
            tried |= blocked.keys()
            kept += self._stage(kept, blocked, candidates)
        while True:
            results = self._measure(kept)
            tallies = {entry: self._tally(entry, results) for entry in kept}
            if all(tally.is_borne_out for tally in tallies.values()):
                break
            kept = [entry for entry in kept if tallies[entry].is_borne_out]
        found = Suggestions(self._group, first.problems, tallies)
        self._add_what_is_left(found, results)
        return found

    def _stage(
        self, kept: list[NameEntry], blocked: dict[Blocked, set[CellTest]], candidates: Candidates
    ) -> list[NameEntry]:
        """Each trial has one candidate for every name, as a trial builds the group once."""
        choices = {
            key: [
                entry
                for entry in candidates.entries_for(key.name, *key.cell)
                if entry not in kept and not any(map(entry.clashes_with, kept))
            ]
            for key in blocked
        }
        for key, entries in choices.items():
            for entry in entries:
                self._unblocks.setdefault(entry, set()).update(blocked[key])
        tallies: dict[NameEntry, Tally] = {}
        for _ in range(_MOST_TRIALS_IN_A_STAGE):
            trial = _compatible(_next_candidates(choices.values(), tallies))
            at_stake = {test for entry in trial for test in self._unblocks[entry]}
            results = self._measure([*kept, *trial], at_stake)
            tallies |= {entry: self._tally(entry, results) for entry in trial}

        def merit(entry: NameEntry) -> tuple[bool, int]:
            return tallies[entry].is_mutual, tallies[entry].passed - tallies[entry].failed

        # One that only leads on to another name is kept for now, and judged at the end.
        best = (
            max((entry for entry in entries if entry in tallies), key=merit, default=None)
            for entries in choices.values()
        )
        hopeful = (entry for entry in best if entry and merit(entry) >= (False, 0))
        return _compatible(sorted(hopeful, key=merit, reverse=True))

    def _tally(self, entry: NameEntry, measured: Results) -> Tally:
        tests = self._unblocks[entry]
        results = [(test[0], measured[test]) for test in tests if test in measured]
        passed = [cell for cell, item in results if item.outcome is Outcome.PASSED]
        blocked = sum(_is_blocked_again(item) for _, item in results)
        is_mutual = any(Cell(cell.target, cell.suite) in passed for cell in set(passed))
        return Tally(len(passed), len(tests) - len(passed) - blocked, blocked, is_mutual)

    def _add_what_is_left(self, found: Suggestions, results: Results) -> None:
        candidates = Candidates(self._with(found.entries), self._declarations)
        for (name, cell), tests in _blocked_tests(results).items():
            example = results[min(tests)]
            if example.reason is Reason.OTHER_SIGNATURE and (
                pair := candidates.signatures(name, *cell)
            ):
                pairs = found.signatures.setdefault(pair[0], {})
                pairs[pair[1]] = pairs.get(pair[1], 0) + len(tests)
            elif example.lacks:
                found.unmatched[cell.target, name] += len(tests)

    def _measure(self, entries: Iterable[NameEntry], tests: set[CellTest] | None = None) -> Results:
        """By default, every test that was blocked at first. None runs twice with the same names."""
        key = frozenset(entries)
        results, tried = self._measured.setdefault(key, {}), self._tried.setdefault(key, set())
        if new := (set(self._blocked_at_first) if tests is None else tests) - tried:
            # Runners keep a compiled suite under its group's name.
            name = f"{self._group.name} {next(self._trial_numbers)}"
            group = replace(self._with(sorted(key)), name=name)
            results |= run_trial(group, sorted(new), self._first, self._pool)
            tried |= new
        return results

    def _with(self, entries: Iterable[NameEntry]) -> Group:
        names = {item.name: dict(item.names) for item in self._group.implementations}
        for entry in entries:
            names[entry.implementation][entry.shared] = entry.own
        changed = (replace(item, names=names[item.name]) for item in self._group.implementations)
        return replace(self._group, implementations=tuple(changed))

    def _declare(self, matrix: Matrix, name: str, runner: Runner) -> list[Task]:
        self._declarations[name] = runner.declarations(self._group, matrix.programs[name])
        return []


def _blocked_tests(results: Results) -> dict[Blocked, set[CellTest]]:
    found: dict[Blocked, set[CellTest]] = {}
    for (cell, test), result in sorted(results.items()):
        if result.blocked_by:
            found.setdefault(Blocked(result.blocked_by, cell), set()).add((cell, test))
    return found


def _is_blocked_again(result: Result) -> bool:
    """Other parameters say that this was the wrong function, and count against it."""
    return result.reason is not Reason.OTHER_SIGNATURE and bool(
        result.blocked_by or not result.outcome.is_compared
    )


def _next_candidates(
    choices: Iterable[list[NameEntry]], tallies: dict[NameEntry, Tally]
) -> Iterator[NameEntry]:
    for entries in choices:
        done = [tallies[entry] for entry in entries if entry in tallies]
        if not any(tally.passed and not (tally.failed or tally.blocked) for tally in done):
            yield from [entry for entry in entries if entry not in tallies][:1]


def _compatible(entries: Iterable[NameEntry]) -> list[NameEntry]:
    chosen: list[NameEntry] = []
    for entry in entries:
        if entry not in chosen and not any(map(entry.clashes_with, chosen)):
            chosen.append(entry)
    return chosen


def _is_call(name: str) -> bool:
    """Such as `gain(...)`, for a function that the target has with other parameters."""
    return name.endswith(")") and not name.endswith("=)")
