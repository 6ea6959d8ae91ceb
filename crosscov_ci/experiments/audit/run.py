"""Try every removal on the tests that reach it: the common suite first, and then the siblings'."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from crosscov_ci.analysis.coverage.views import coverage_views, covered_by_suite, view
from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.cases.answers import agree
from crosscov_ci.errors import MeasurementError
from crosscov_ci.experiments.audit.model import (
    Audit,
    Baseline,
    Fate,
    ImplementationAudit,
    RemovalReport,
)
from crosscov_ci.experiments.audit.random_baseline import random_coverage
from crosscov_ci.experiments.mutants import Mutant, mutants
from crosscov_ci.languages.interface import Runner, SuiteRunner
from crosscov_ci.matrix.measure import run_groups
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.matrix.suites import Suites
from crosscov_ci.matrix.time_limits import with_limits_from
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.manifest import COMMON, Manifest
from crosscov_ci.model.matrix import Cell, CellResult, Matrix, Program, Progress
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.model.test_ids import lies_in
from crosscov_ci.report.model import ProblemReport


def audit(
    manifest: Manifest, pool: Pool, first_only: bool, with_baseline: bool, progress: Progress
) -> Audit:
    pool.require_confinement()
    runs = run_groups(manifest.groups, pool, progress)
    suites = {run.group.name: run.suites for run in runs}
    matrices = [run.matrix() for run in runs]
    work = [
        (matrix, program, list(mutants(program, first_only)))
        for matrix in matrices
        for program in matrix.programs.values()
    ]
    total = sum(len(planned) for _, _, planned in work)
    reports: dict[int, RemovalReport] = {}

    def run(matrix: Matrix, program: Program, mutant: Mutant, runner: Runner) -> list[Task]:
        fate, test = _test_mutant(runner, suites[matrix.group.name], matrix, program, mutant)
        reports[id(mutant)] = RemovalReport(
            file=mutant.file,
            line=mutant.decision.lines.start,
            kind=mutant.removal.kind,
            fate=fate,
            caught_by=test,
            diff=mutant.diff(),
        )
        progress("removals", len(reports), total)
        return []

    with pool.confined():
        pool.run(
            Task(id(program), partial(run, matrix, program, mutant))
            for matrix, program, planned in work
            for mutant in planned
        )
        baselines = {
            (matrix.group.name, name): baseline
            for matrix in matrices
            if with_baseline
            for name, baseline in _baselines(pool, matrix)
        }
    return Audit(
        implementations=[
            ImplementationAudit(
                group=matrix.group.name,
                name=program.name,
                baseline=baselines.get((matrix.group.name, program.name)),
                removals=[reports[id(item)] for item in planned],
            )
            for matrix, program, planned in work
        ],
        problems=[
            ProblemReport.model_validate(problem, from_attributes=True)
            for matrix in matrices
            for problem in matrix.problems
        ],
    )


def _baselines(pool: Pool, matrix: Matrix) -> Iterator[tuple[str, Baseline]]:
    tests = Counter(
        cell.target
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if cell.is_cross and test.outcome not in (Outcome.PRIVATE, Outcome.SKIPPED)
    )
    for name, covered in random_coverage(pool, matrix, tests).items():
        views, goals = coverage_views(matrix, name), matrix.programs[name].coverage
        if views and goals:
            random = view(goals, covered | covered_by_suite(matrix, name).get(COMMON, 0))
            number = tests[name]
            baseline = Baseline(tests=number, common=views.common, cross=views.cross, random=random)
            yield name, baseline


def _test_mutant(
    runner: Runner, suites: Suites, matrix: Matrix, program: Program, mutant: Mutant
) -> tuple[Fate, str | None]:
    reaching = dict(_tests_that_reach(matrix, program.name, mutant.reach))
    try:
        with runner.variant(matrix.group, program, mutant.file, mutant.text) as variant:
            for suite, tests in reaching.items():
                if test := _first_failure(runner, suites, matrix, variant, suite, tests):
                    return Fate.COMMON if suite == COMMON else Fate.CROSS, f"{suite}: {test}"
    except MeasurementError:
        return Fate.DISCARDED, None
    return Fate.SURVIVED if reaching else Fate.UNREACHED, None


def _tests_that_reach(
    matrix: Matrix, target: str, reach: int
) -> Iterator[tuple[str, frozenset[str]]]:
    """For each suite but the target's own, the tests that pass on it and reach the change."""
    for cell, run in matrix.cells.items():
        if cell.target == target != cell.suite:
            tests = frozenset(
                test.id
                for test in run.tests.values()
                if test.outcome is Outcome.PASSED
                and (test.covered | run.loaded) & reach
                and matrix.is_evidence(cell, test.id)
            )
            if tests:
                yield cell.suite, tests


def _first_failure(
    runner: Runner,
    suites: Suites,
    matrix: Matrix,
    variant: Program,
    suite: str,
    tests: frozenset[str],
) -> str | None:
    group, original = matrix.group, matrix.programs[variant.name]
    before, siblings = matrix.cells[Cell(suite, variant.name)], tuple(matrix.programs.values())
    request = Request(group, matrix.programs.get(suite), variant, siblings, group.timeout, tests)
    request = with_limits_from(before, request)
    failing = _failing(suites.suite_runner(runner, request), request, before)
    if failing:  # A test may need others that were left out; then it fails on the original too.
        on_original = replace(request, target=original)
        also_failing = _failing(suites.suite_runner(runner, on_original), on_original, before)
        failing = [test for test in failing if test not in also_failing]
    return next(iter(failing), None)


def _failing(runner: SuiteRunner, request: Request, before: CellResult) -> list[str]:
    attempt = runner.attempt(request)
    not_loaded = (
        test
        for container in attempt.not_loaded
        for test in sorted(request.only or ())
        if judge(container, request.cell).outcome.failing and lies_in(test, container.id)
    )
    wrong = (
        test.id
        for test in (judge(facts, request.cell) for facts in attempt.tests.values())
        if test.outcome.failing
        # A case with no expected result catches the mutant if its answer changes.
        or not agree(test.answers or (), before.tests[test.id].answers or (), test.tolerance)
    )
    return [*wrong, *not_loaded]
