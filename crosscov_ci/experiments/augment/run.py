"""Run `augment` on each group, starting from the calls that its tests already make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from crosscov_ci.analysis.coverage.views import view
from crosscov_ci.errors import MeasurementError
from crosscov_ci.experiments.augment.explore import Exploration, Explorer
from crosscov_ci.experiments.augment.files import choose, is_generated
from crosscov_ci.experiments.augment.seeds import cases_of_suite
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.measure import GroupRun, run_groups
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.model.cases import Case
from crosscov_ci.model.goals import union
from crosscov_ci.model.manifest import COMMON, Group
from crosscov_ci.model.matrix import Cell, Matrix, Progress
from crosscov_ci.model.signatures import Signature
from crosscov_ci.model.values import Tag
from crosscov_ci.report.model import View


@dataclass(frozen=True)
class Gain:
    name: str
    cases: list[Case]
    before: View | None
    after: View | None
    signatures: list[Signature]


@dataclass(frozen=True)
class Augmented:
    group: Group
    gains: list[Gain]
    found: Exploration


def augment(
    groups: Sequence[Group], pool: Pool, budget: float, seed: int, progress: Progress
) -> list[Augmented]:
    """Generate cases for each group. `budget` is in seconds, for all the groups together."""
    runs = run_groups(groups, pool, progress)
    for run in runs:
        for problem in (problem for problem in run.problems if problem.suite is None):
            raise MeasurementError(f"could not measure {problem.implementation}: {problem.message}")
    share = budget * min(1, pool.size / len(runs))
    done: dict[str, float] = {}
    results: dict[str, Augmented] = {}

    def explore(run: GroupRun, runner: Runner) -> list[Task]:
        def advance(fraction: float) -> None:
            done[run.group.name] = min(fraction, 1)
            progress("exploring", int(100 * sum(done.values()) / len(runs)), 100)

        matrix = run.matrix()
        programs = list(matrix.programs.values())
        explorer = Explorer(runner, run.group, programs, _seeds(run, matrix, runner), seed)
        if not explorer.generator.entry_points:
            raise MeasurementError(
                f"{run.group.name} has no public function that takes plain values; "
                "name what to call under `augment.functions`"
            )
        found = explorer.explore(share, advance)
        gains = [_gain(matrix, name, found, explorer.offered[name]) for name in matrix.programs]
        results[run.group.name] = Augmented(run.group, gains, found)
        return []

    pool.run(Task(run.group.name, partial(explore, run)) for run in runs)
    return [results[group.name] for group in groups]


def _seeds(run: GroupRun, matrix: Matrix, runner: Runner) -> list[Case]:
    cells = {cell.suite: cell for cell in matrix.cells if not cell.is_cross}
    cases = [case for cell in cells.values() for case in cases_of_suite(run, cell, runner)]
    single = [
        Case("", (replace(step, expect={}),))
        for case in cases
        for step in case.steps
        if step.on is None and not step.is_new
    ]
    whole = [
        case.without_expectations()
        for case in cases
        if case.steps[0].is_new and all(step.on == 0 for step in case.steps[1:])
    ]
    # An object that the test made for its one call is no part of the input.
    bare = [
        Case("", (replace(step, on=None),))
        for case in whole
        if not case.steps[0].args
        for step in case.steps[1:]
    ]
    return [case for case in (*single, *whole, *bare) if Tag.OBJECT not in str(case.steps)]


def _gain(matrix: Matrix, name: str, found: Exploration, signatures: list[Signature]) -> Gain:
    program = matrix.programs[name]
    generated = tuple(f"{file.name}::" for file in program.case_files if is_generated(file))
    runs = [run for suite in (COMMON, name) if (run := matrix.cells.get(Cell(suite, name)))]
    tests = [test for run in runs for test in run.tests.values()]
    tests = [test for test in tests if not any(prefix in test.id for prefix in generated)]
    loaded = union(run.loaded for run in runs) if tests else 0
    before = loaded | union(test.covered for test in tests)
    cases = choose(found, name, before)
    calls = [case.without_expectations().steps for case in cases]
    tried = (*found.paths, *found.disagreements)
    trials = (trial for trial in tried if trial.case.without_expectations().steps in calls)
    after = before | union(trial.results[name].covered for trial in trials if name in trial.results)
    if not (goals := program.coverage):
        return Gain(name, cases, None, None, signatures)
    return Gain(name, cases, view(goals, before), view(goals, after), signatures)
