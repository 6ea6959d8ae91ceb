"""Run `augment` on each group, starting from the calls that its tests already make."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from crosscov_ci.analysis.coverage.views import view
from crosscov_ci.errors import MeasurementError
from crosscov_ci.experiments.augment.explore import Effort, Exploration, Explorer
from crosscov_ci.experiments.augment.files import choose, is_generated
from crosscov_ci.experiments.augment.input_source import InputSource
from crosscov_ci.experiments.augment.seeds import find_seeds
from crosscov_ci.experiments.augment.trials import Siblings
from crosscov_ci.experiments.augment.user_functions import UserFunctions
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.measure import GroupRun, plan_cells, prepare_groups
from crosscov_ci.matrix.pool import Pool
from crosscov_ci.model.calls import CallLimits
from crosscov_ci.model.cases import Case
from crosscov_ci.model.goals import union
from crosscov_ci.model.manifest import COMMON, Group
from crosscov_ci.model.matrix import Cell, Matrix, Program, Progress
from crosscov_ci.model.signatures import Signature
from crosscov_ci.report.model import View
from crosscov_ci.report.words import count


@dataclass(frozen=True)
class Gain:
    name: str
    cases: list[Case]
    before: View | None
    after: View | None
    signatures: list[Signature]


_SHARE_TO_LEARN_THE_API = 0.3


@dataclass(frozen=True)
class Augmented:
    group: Group
    gains: list[Gain]
    """Empty if it could not be explored."""
    found: Exploration
    notes: list[str]


def augment(
    groups: Sequence[Group], pool: Pool, effort: Effort, progress: Progress
) -> list[Augmented]:
    """Generate cases for each group. They share `effort.seconds`; building does not count."""
    results, left = [], effort.seconds
    pool.require_confinement()
    runs = prepare_groups(groups, pool)
    for number, run in enumerate(runs):
        share = replace(
            effort, seconds=max(left / (len(runs) - number), effort.seconds / len(runs) / 2)
        )
        try:
            job = _GroupJob(run, pool, effort.seed)
            with pool.confined():
                job.start()
                started = time.monotonic()
                try:
                    results.append(job.explore(share, progress))
                finally:
                    left -= time.monotonic() - started
        except MeasurementError as error:
            results.append(
                Augmented(
                    run.group, [], Exploration(), [f"{run.group.name} was not explored: {error}"]
                )
            )
    return results


class _GroupJob:
    def __init__(self, run: GroupRun, pool: Pool, seed: int) -> None:
        """Runs the own and common tests, to learn what they cover and what they pass."""
        for problem in run.problems:
            raise MeasurementError(f"could not measure {problem.implementation}: {problem.message}")
        run.measure_more(cell for cell in plan_cells(run.group, run.programs) if not cell.is_cross)
        self._matrix = run.matrix()
        self._siblings = Siblings(pool, run.group, list(self._matrix.programs.values()))
        self._seeds = [] if run.group.augment.generator else find_seeds(run, pool)
        self._pool, self._seed = pool, seed

    def start(self) -> None:
        """Start the workers, which takes none of the budget."""
        group, siblings = self._matrix.group, self._siblings
        self._user = self._pool.run_one(
            lambda runner: UserFunctions(group, runner, self._seed, lambda: siblings.time_left)
        )
        self._pool.run_each(
            partial(_load, group, program) for program in self._matrix.programs.values()
        )

    def explore(self, effort: Effort, progress: Progress) -> Augmented:
        group, started = self._matrix.group, time.monotonic()

        def advance(tried: int) -> None:
            done = (
                (tried, effort.inputs)
                if effort.inputs
                else (int(time.monotonic() - started), math.ceil(effort.seconds))
            )
            progress(f"{group.name}: {count(tried, 'input')}", *done)

        self._siblings.deadline = started + effort.seconds * _SHARE_TO_LEARN_THE_API
        source = InputSource(self._siblings, self._user, self._seeds, effort.seed)
        found = Explorer(self._siblings, source, effort).explore(started + effort.seconds, advance)
        if not (found.paths or found.witnesses or found.set_apart):
            raise MeasurementError(self._why_nothing(found, source))
        gains = [
            _gain(self._matrix, name, found, source.api.offered[name])
            for name in self._matrix.programs
        ]
        return Augmented(group, gains, found, source.api.notes)

    def _why_nothing(self, found: Exploration, source: InputSource) -> str:
        if source.last_refusal:
            return source.last_refusal
        if self._matrix.group.augment.precondition and not self._user.accepted:
            raised = f"; it raised {self._user.last_error}" * bool(self._user.last_error)
            return f"the precondition accepted no input{raised}"
        tried = count(found.tried, "input")
        return f"none of {tried} gave a repeatable value in time; try a larger budget"


def _load(group: Group, program: Program, runner: Runner) -> None:
    runner.call(group, program, [], CallLimits(group.timeout))


def _gain(matrix: Matrix, name: str, found: Exploration, signatures: list[Signature]) -> Gain:
    program = matrix.programs[name]
    generated = tuple(f"{file.name}::" for file in program.case_files if is_generated(file))
    runs = [run for suite in (COMMON, name) if (run := matrix.cells.get(Cell(suite, name)))]
    tests = [test for run in runs for test in run.tests.values()]
    tests = [test for test in tests if not any(prefix in test.id for prefix in generated)]
    loaded = union(run.loaded for run in runs) if tests else 0
    before = loaded | union(test.covered for test in tests)
    paths, votes = choose(found, name, before)
    cases = [*(trial.with_expectations() for trial in paths), *(trial.case for trial in votes)]
    after = before | union(trial.rows[name].covered for trial in (*paths, *votes))
    if not (goals := program.coverage):
        return Gain(name, cases, None, None, signatures)
    return Gain(name, cases, view(goals, before), view(goals, after), signatures)
