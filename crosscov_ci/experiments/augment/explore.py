"""Coverage-guided fuzzing: seek inputs that cover more of the least covered sibling."""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from crosscov_ci.execution import debug_log
from crosscov_ci.experiments.augment.input_source import InputSource
from crosscov_ci.experiments.augment.removals import Sample, noticing_removals
from crosscov_ci.experiments.augment.shrink import size
from crosscov_ci.experiments.augment.trials import Siblings, Trial
from crosscov_ci.experiments.augment.witnesses import Witness, Witnesses
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.cases import Case
from crosscov_ci.model.values import holds_object

_QUICK_LIMIT = 0.01
"""Seconds for a call while exploring. A slower call is rerun if the siblings seem to disagree."""
_FIRST_BATCH = 30
_BATCH_WHILE_GAINING = 400
_LARGEST_BATCH = 8000
_LARGEST_BATCH_IN_BYTES = 4 << 20
_MOST_WITHOUT_PROGRESS = 100_000
_MOST_MEASURED_IN_VAIN = 3000
"""After so many of a generator's inputs with no gain, coverage is only measured on disagreement."""
_MOST_PATHS = 2000
_RUNS_IN_A_REPLAY = 4
_SHARE_FOR_REMOVALS = 0.3
_LEAST_FOR_REMOVALS = 2
"""Seconds. With fewer, too few removals could be tried to be worth the time."""


@dataclass(frozen=True)
class Effort:
    seconds: float
    seed: int = 0
    inputs: int | None = None
    """The most to try."""
    writes_cases: bool = True
    """False if only witnesses matter, and not which inputs become cases with expectations."""


@dataclass
class Exploration:
    paths: list[Trial] = field(default_factory=list)
    """Inputs on which the siblings agree, one for each distinct set of executed goals."""
    witnesses: list[Witness] = field(default_factory=list)
    set_apart: list[Witness] = field(default_factory=list)
    """Those that come from a language's limits, unless the manifest asks for them."""
    tried: int = 0
    noticing: dict[str, list[Trial]] = field(default_factory=dict)
    """For each sibling's file, inputs that would notice a removal in the next sibling."""


class Explorer:
    def __init__(self, siblings: Siblings, source: InputSource, effort: Effort) -> None:
        self._siblings, self._source, self._effort = siblings, source, effort
        self._witnesses = Witnesses(siblings, source, min(effort.seconds, 60))
        self._covered = {program.name: 0 for program in siblings.programs}
        self._productive: dict[str, list[Case]] = {name: [] for name in self._covered}
        self._paths: dict[object, Trial] = {}
        self._sample = Sample(effort.seed)
        self._quick_limit = _QUICK_LIMIT
        self._tried = 0
        self._next: list[Case] = []

    def explore(self, deadline: float, progress: Callable[[int], None]) -> Exploration:
        """`progress` is told how many inputs have been tried."""
        siblings, rules, most = self._siblings, self._siblings.group.augment, self._effort.inputs
        for_removals = self._seconds_for_removals()
        siblings.deadline = deadline = deadline - for_removals
        self._next = self._source.valid(self._source.seeds)
        batch, since_progress, drawn_in_vain, spent = _FIRST_BATCH, 0, 0, 0.0
        # With a generator a rare fault need not take a new path, so the whole budget is used.
        patience = math.inf if most or rules.generator else _MOST_WITHOUT_PROGRESS
        for round_number in itertools.count():
            is_over = siblings.time_left <= 0 and round_number > 1
            if is_over or self._tried == most or since_progress >= patience:
                break
            started, cases = time.monotonic(), self._next[: most - self._tried if most else None]
            is_measured = not rules.generator or since_progress < _MOST_MEASURED_IN_VAIN
            prepare = partial(self._prepare, batch, self._parents())
            trials = siblings.run(cases, self._quick_limit, None, prepare, is_measured)
            self._tried += len(trials)
            spent += time.monotonic() - started
            is_progress = self._record(trials if is_measured else self._measure_odd_ones(trials))
            since_progress = 0 if is_progress else since_progress + batch
            batch = self._adapt(batch, trials, is_progress and not rules.generator)
            replay = _RUNS_IN_A_REPLAY * len(self._paths) * spent / max(self._tried, 1)
            siblings.deadline = deadline - min(replay, self._effort.seconds / 4)
            debug_log.log("tried %d inputs in %.2f s", len(trials), time.monotonic() - started)
            progress(self._tried)
            drawn_in_vain = 0 if trials else drawn_in_vain + batch
            if drawn_in_vain >= _MOST_WITHOUT_PROGRESS:  # No valid input is left to try.
                break
        noticing = self._noticing_removals(deadline + for_removals) if for_removals else {}
        siblings.deadline = max(deadline, time.monotonic()) + self._effort.seconds / 10
        paths = self._confirmed(self._paths.values())
        noticing = {name: self._confirmed(trials) for name, trials in noticing.items()}
        found = self._witnesses.best()
        apart = [item for item in found if item.limit and not rules.language_limits]
        return Exploration(paths, found[: len(found) - len(apart)], apart, self._tried, noticing)

    def _seconds_for_removals(self) -> float:
        """A generator or a number of inputs is for a rare fault, which needs all the time."""
        effort, seconds = self._effort, self._effort.seconds * _SHARE_FOR_REMOVALS
        is_wanted = effort.writes_cases and not (
            effort.inputs or self._siblings.group.augment.generator
        )
        return seconds if is_wanted and seconds >= _LEAST_FOR_REMOVALS else 0

    def _noticing_removals(self, deadline: float) -> dict[str, list[Trial]]:
        """A sibling's own tests are no cross tests for it, so each one's inputs go to another."""
        self._siblings.deadline = deadline
        found = noticing_removals(self._siblings, self._sample.in_turns())
        names = list(found)
        return dict(zip([names[-1], *names[:-1]], found.values(), strict=True))

    def _confirmed(self, trials: Iterable[Trial]) -> list[Trial]:
        distinct = list({id(trial.case): trial for trial in trials}.values())
        valid = self._source.valid_trials(distinct)
        again = self._siblings.repeatable(valid, 10 * self._quick_limit) if valid else []
        return [trial for trial in again if trial.finished and not trial.blamed]

    def _measure_odd_ones(self, trials: Sequence[Trial]) -> list[Trial]:
        odd = [trial.case for trial in trials if not trial.is_unanimous and trial.blamed]
        return self._siblings.run(odd[:_BATCH_WHILE_GAINING], self._quick_limit) if odd else []

    def _prepare(self, count: int, parents: Sequence[Sequence[Case]], runner: Runner) -> None:
        self._next = self._source.batch(runner, count, parents)

    def _parents(self) -> Sequence[Sequence[Case]]:
        shares = {
            item.name: self._covered[item.name].bit_count() / len(item.coverage.goals)
            for item in self._siblings.programs
            if item.coverage and item.coverage.goals
        }
        least = self._productive[min(shares, key=shares.__getitem__)] if shares else []
        return least, least[-3:], [trial.case for trial in self._paths.values()]

    def _adapt(self, batch: int, trials: Sequence[Trial], is_gaining: bool) -> int:
        """The next batch's size. If many calls were cut short, allow more time or ask for less."""
        slow = sum(not (trial.is_unanimous or trial.finished) for trial in trials)
        if slow > len(trials) / 2:
            self._quick_limit = min(
                4 * self._quick_limit,
                self._siblings.group.timeout,
                max(_QUICK_LIMIT, self._effort.seconds / 20),
            )
        if slow > len(trials) / 100:
            self._source.inputs.scalars.extreme_share *= 0.6
        largest = (
            _LARGEST_BATCH_IN_BYTES
            * (len(trials) or 1)
            // (1 + sum(len(trial.case.line) for trial in trials))
        )
        limit = min(largest, _BATCH_WHILE_GAINING if is_gaining else _LARGEST_BATCH)
        return max(
            _FIRST_BATCH, min(batch * 2 if slow < 5 + len(trials) / 200 else batch // 2, limit)
        )

    def _record(self, trials: Sequence[Trial]) -> bool:
        """Keep the inputs that cover something new or show a disagreement, and say if any did."""
        disagreements, is_progress = [], False
        for trial in filter(self._source.counts, trials):
            if len(trial.sides) > 1:
                disagreements.append(trial)
            if not trial.finished:
                continue
            path = trial.symptom, tuple([row.covered for row in trial.rows.values()])
            known = self._paths.get(path)
            is_new = not known and self._note_coverage(trial)
            is_progress |= is_new
            has_room = is_new or len(self._paths) < _MOST_PATHS
            is_better = size(trial.case) < size(known.case) if known else has_room
            if len(trial.sides) == 1:
                self._sample.add(path, trial)
                if is_better and not all(
                    holds_object(answer.get("returns")) for answer in trial.answers
                ):
                    self._paths[path] = trial
        return (
            self._witnesses.consider(self._source.valid_trials(disagreements), self._quick_limit)
            or is_progress
        )

    def _note_coverage(self, trial: Trial) -> bool:
        gaining = [name for name, row in trial.rows.items() if row.covered & ~self._covered[name]]
        for name in gaining:
            self._covered[name] |= trial.rows[name].covered
            self._productive[name].append(trial.case)
        return bool(gaining)
