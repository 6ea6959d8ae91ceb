"""Coverage-guided fuzzing: seek inputs that cover more of the least covered sibling."""

import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from crosscov_ci.experiments.augment.case_generator import (
    CaseGenerator,
    guess_types,
    merge_signatures,
)
from crosscov_ci.experiments.augment.inputs import Inputs
from crosscov_ci.experiments.augment.literals import literals_in
from crosscov_ci.experiments.augment.shrink import simpler_cases, size
from crosscov_ci.experiments.augment.trials import Trial, alike, run_trials
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.cases import Case
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.outcomes import Outcome

_QUICK_LIMIT = 0.01
"""Seconds for a call while exploring. A slower call is rerun if the siblings seem to disagree."""
_BATCHES = (30, 400)
_MOST_WITHOUT_PROGRESS = 30_000
_MOST_PATHS = 2000
_MOST_FOR_ONE_SYMPTOM = 3
_MOST_INVESTIGATIONS = 4
_SHRINK_ROUNDS = 12


@dataclass
class Exploration:
    paths: list[Trial] = field(default_factory=list)
    """Inputs on which the siblings agree, one for each distinct set of executed goals."""
    disagreements: list[Trial] = field(default_factory=list)
    tried: int = 0


class Explorer:
    def __init__(
        self,
        runner: Runner,
        group: Group,
        programs: Sequence[Program],
        seeds: Sequence[Case],
        seed: int,
    ) -> None:
        self._runner, self._group, self._programs = runner, group, programs
        self._rng = random.Random(seed)
        sources = (source for program in programs for source in program.sources.values())
        self._inputs = Inputs(self._rng, literals_in(sources), group.augment.nulls)
        self.offered = offered = {
            program.name: runner.signatures(group, program) for program in programs
        }
        self.signatures = signatures = [
            guess_types(item, self._inputs, self._score_guess)
            for item in merge_signatures(group, offered, seeds)
        ]
        self.generator = CaseGenerator(group, signatures, self._inputs)
        self._seeds = [case for case in seeds if self.generator.allows(case)]
        self._found = Exploration()
        self._covered = dict.fromkeys(offered, 0)
        self._productive: dict[str, list[Case]] = {name: [] for name in offered}
        self._paths: dict[object, Trial] = {}
        self._seen: set[str] = set()
        self._investigations: dict[object, int] = {}
        self._causes: dict[object, list[dict[str, int]]] = {}
        self._soft_timeout = self._deadline = 0.0

    def explore(self, budget: float, progress: Callable[[float], None]) -> Exploration:
        started = time.monotonic()
        self._deadline = started + budget
        self._soft_timeout = min(self._group.timeout, max(0.2, budget / 20))
        batch, cases, since_progress = _BATCHES[0], self._seeds, 0
        while (
            self.generator.entry_points
            and since_progress < _MOST_WITHOUT_PROGRESS
            and time.monotonic() < self._deadline
        ):
            cases = cases or self._batch(batch)
            trials = self._try(cases, _QUICK_LIMIT)
            is_progress = [self._record(trial) for trial in trials]
            since_progress = 0 if any(is_progress) else since_progress + batch
            slow = sum(not trial.finished for trial in trials)
            if slow > len(trials) / 30:
                self._inputs.extreme_share *= 0.6
            batch = min(max(batch * 2 if slow < 5 else batch // 2, _BATCHES[0]), _BATCHES[1])
            self._found.tried += len(cases)
            cases = []
            progress((time.monotonic() - started) / budget)
        self._found.paths = self._repeatable(list(self._paths.values()), _QUICK_LIMIT * 10)
        return self._found

    def _batch(self, count: int) -> list[Case]:
        rng, generator, cases = self._rng, self.generator, []
        shares = {
            item.name: self._covered[item.name].bit_count() / len(item.coverage.goals)
            for item in self._programs
            if item.coverage and item.coverage.goals
        }
        least = self._productive[min(shares, key=shares.__getitem__)] if shares else []
        others = [trial.case for trial in self._paths.values()]
        for _ in range(count):
            parents = rng.choice((least, least[-3:], others, self._seeds, [], []))
            case = generator.vary(rng.choice(parents)) if parents else generator.random_case()
            case = generator.fit_to_ranges(case)
            key = size(case)[1] + case.steps[-1].name
            if key not in self._seen and generator.allows(case):
                self._seen.add(key)
                cases.append(case)
        return cases

    def _record(self, trial: Trial) -> bool:
        """Keep an input if it covers something new or shows a disagreement, and say if it did."""
        if len(trial.results) < min(2, len(self._programs)):
            return False
        is_progress = False
        for name, result in trial.results.items():
            if result.covered & ~self._covered[name] and trial.finished:
                self._covered[name] |= result.covered
                self._productive[name].append(trial.case)
                is_progress = True
        if len(trial.sides) > 1:
            return self._investigate(trial) or is_progress
        if trial.finished and not trial.has_only_objects:
            path = trial.symptom, tuple(result.covered for result in trial.results.values())
            known = self._paths.get(path)
            has_room = is_progress or len(self._paths) < _MOST_PATHS
            if size(trial.case) < size(known.case) if known else has_room:
                self._paths[path] = trial
        return is_progress

    def _investigate(self, trial: Trial) -> bool:
        """Confirm a disagreement, shrink it, and keep it unless its cause is known."""
        if (
            self._is_known(trial)
            or self._investigations.get(trial.symptom, 0) >= _MOST_INVESTIGATIONS
            or time.monotonic() > self._deadline
        ):
            return False
        self._investigations[trial.symptom] = self._investigations.get(trial.symptom, 0) + 1
        for candidate in (self._shrink(trial), trial):
            if self._is_known(candidate):
                return False
            repeatable = self._repeatable([candidate], self._soft_timeout)
            if confirmed := [item for item in repeatable if len(item.sides) > 1]:
                self._found.disagreements += confirmed
                # Intersect two runs, because a batch's first call also covers loading the code.
                cause = {
                    name: result.covered & trial.results[name].covered
                    for name, result in confirmed[0].results.items()
                    if name in trial.results
                }
                self._causes.setdefault(confirmed[0].symptom, []).append(cause)
                return True
            if candidate is trial:
                break
        return False

    def _is_known(self, trial: Trial) -> bool:
        """Whether it has a known disagreement's symptom, and executes all of that one's goals."""
        causes = self._causes.get(trial.symptom, [])
        return len(causes) >= _MOST_FOR_ONE_SYMPTOM or any(
            all(cause.get(name, 0) & ~result.covered == 0 for name, result in trial.results.items())
            for cause in causes
        )

    def _shrink(self, trial: Trial) -> Trial:
        for _ in range(_SHRINK_ROUNDS):
            cases = [
                case
                for case in simpler_cases(trial.case)
                if size(case) < size(trial.case) and self.generator.allows(case)
            ]
            tried = self._try(sorted(cases, key=size)[: 100 if trial.finished else 6], _QUICK_LIMIT)
            smaller = next((item for item in tried if item.symptom == trial.symptom), None)
            if smaller is None or time.monotonic() > self._deadline:
                return smaller or trial
            trial = smaller
        return trial

    def _repeatable(self, trials: list[Trial], soft_timeout: float) -> list[Trial]:
        """Replay, and drop whatever an implementation does not answer as it did before.

        Each case runs once, and then three times in a row in freshly loaded code, with the cases
        in reverse order. That exposes both randomness and a dependence on earlier calls.
        """
        cases = [trial.case for trial in trials]
        first = self._try(cases, soft_timeout)
        repeats = [trial.case for trial in first for _ in range(1 + 2 * trial.finished)]
        again = iter(self._try(repeats[::-1], soft_timeout)[::-1])
        repeatable = []
        for old, new in zip(trials, first, strict=True):
            replays = [next(again) for _ in range(1 + 2 * new.finished)] + [old] * old.finished
            if all(
                name in other.results and alike(result, other.results[name])
                for other in replays
                for name, result in new.results.items()
            ):
                repeatable.append(new)
        return repeatable

    def _score_guess(self, cases: list[Case]) -> tuple[int, int]:
        """Rank a guess at parameter types: few type errors first, then the most goals executed."""
        covered: dict[str, int] = {}
        type_errors = 0
        for trial in self._try(cases, _QUICK_LIMIT):
            for name, result in trial.results.items():
                covered[name] = covered.get(name, 0) | result.covered
                answers = str(result.answers) if result.outcome is Outcome.PASSED else ""
                type_errors += "TypeError" in answers or "AttributeError" in answers
        return -type_errors // 5, sum(mask.bit_count() for mask in covered.values())

    def _try(self, cases: Sequence[Case], soft_timeout: float) -> list[Trial]:
        return run_trials(self._runner, self._group, self._programs, cases, soft_timeout)
