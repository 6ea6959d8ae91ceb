"""Find the inputs that would notice if a sibling lost a branch or a part of a condition.

Coverage cannot tell. `1:00:00:00` and `x:y:z:w` both make `len(fields) > 3` true, but only the
first is accepted once that check is gone. So each removal is made in a scratch copy, and inputs are
run on it.
"""

import random
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, zip_longest

from crosscov_ci.cases.answers import read_row
from crosscov_ci.cases.expectations import check_case
from crosscov_ci.errors import MeasurementError
from crosscov_ci.experiments.augment.shrink import size
from crosscov_ci.experiments.augment.trials import Siblings, Trial
from crosscov_ci.experiments.mutants import Mutant, mutants
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.calls import CallLimits
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.matrix import Program

_KEPT_FOR_A_PATH = 200
_MOST_KEPT = 20_000
_LONGEST_KEPT = 500
"""Bytes in a case."""
_BATCHES = (40, 400, 4000)
"""Most removals show at once, so the first few inputs are tried by themselves."""
_SOFT_TIMEOUT, _HARD_TIMEOUT = 0.1, 1.0


class Sample:
    """A random choice of the inputs on which the siblings agree, for each set of executed goals."""

    def __init__(self, seed: int) -> None:
        self._rng = random.Random(seed)
        self._by_path: dict[object, list[Trial]] = {}
        self._size = 0

    def add(self, path: object, trial: Trial) -> None:
        if len(trial.case.line) > _LONGEST_KEPT:
            return
        kept = self._by_path.get(path, [])
        if len(kept) < _KEPT_FOR_A_PATH and self._size < _MOST_KEPT:
            self._by_path[path], self._size = [*kept, trial], self._size + 1
        elif kept and self._rng.random() < 0.05:
            kept[self._rng.randrange(len(kept))] = trial

    def in_turns(self) -> list[Trial]:
        """The smallest of each path, then the second smallest, and so on."""
        paths = (
            sorted(kept, key=lambda trial: size(trial.case)) for kept in self._by_path.values()
        )
        return [trial for trial in chain.from_iterable(zip_longest(*paths)) if trial]


def noticing_removals(siblings: Siblings, trials: Sequence[Trial]) -> dict[str, list[Trial]]:
    """By sibling, one of `trials` for each of its removals that any notices, until the deadline."""
    each = ([(program, item) for item in mutants(program)] for program in siblings.programs)
    work = [pair for pair in chain.from_iterable(zip_longest(*each)) if pair]
    found = siblings.pool.run_each(partial(_search, siblings, trials, *pair) for pair in work)
    noticing: dict[str, list[Trial]] = {program.name: [] for program in siblings.programs}
    for (program, _), trial in zip(work, found, strict=True):
        noticing[program.name] += [trial] if trial else []
    return noticing


def _search(
    siblings: Siblings, trials: Sequence[Trial], program: Program, mutant: Mutant, runner: Runner
) -> Trial | None:
    if siblings.time_left <= 0:
        return None
    waiting = [
        trial
        for trial in trials
        if program.name in trial.sides[0] and trial.rows[program.name].covered & mutant.reach
    ]
    if not waiting:
        return None
    try:
        with runner.variant(siblings.group, program, mutant.file, mutant.text) as variant:
            for count in _BATCHES:
                batch, waiting = waiting[:count], waiting[count:]
                if not batch or siblings.time_left <= 0:
                    break
                if found := next(iter(_failing(siblings, variant, batch, runner)), None):
                    return found
    except MeasurementError:  # It does not build, or does not load.
        pass
    return None


def _failing(
    siblings: Siblings, variant: Program, trials: Sequence[Trial], runner: Runner
) -> Iterable[Trial]:
    limits = CallLimits(_HARD_TIMEOUT, _SOFT_TIMEOUT, min(siblings.time_left, _HARD_TIMEOUT), False)
    calls = runner.call(siblings.group, variant, [trial.case for trial in trials], limits)
    for trial, row in zip(trials, calls.rows, strict=False):
        if row.text != trial.rows[variant.name].text:
            facts = read_row("", row, siblings.group.compare)
            if check_case(trial.with_expectations(), facts).ending is not Ending.PASSED:
                yield trial
