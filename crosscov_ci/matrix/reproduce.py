"""Run chosen tests of one cell again, for a person to read."""

from dataclasses import replace

from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.errors import MeasurementError, UsageError
from crosscov_ci.languages.interface import Runner
from crosscov_ci.manifest.validate import suggest
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.measure import GroupRun, plan_cells
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.model.manifest import COMMON, Group, Manifest, matches
from crosscov_ci.model.matrix import Cell
from crosscov_ci.model.outcomes import Result
from crosscov_ci.model.test_ids import lies_in


def choose_cell(
    manifest: Manifest, group: str | None, suite: str, target: str
) -> tuple[Group, Cell]:
    groups = {item.name: item for item in manifest.groups}
    if group is None and len(groups) > 1:
        raise UsageError(f"the manifest has several groups; pass --group ({', '.join(groups)})")
    chosen = groups[_one_of(group or manifest.groups[0].name, list(groups), "group")]
    names = [item.name for item in chosen.implementations]
    return chosen, Cell(_one_of(suite, [COMMON, *names], "suite"), _one_of(target, names, "target"))


def _one_of(name: str, choices: list[str], kind: str) -> str:
    if name not in choices:
        raise UsageError(f"there is no {kind} `{name}`; {suggest(name, choices)}")
    return name


def reproduce(group: Group, cell: Cell, glob: str, pool: Pool) -> tuple[list[Result], str]:
    """Return the results of the tests that match `glob`, and the end of what they printed."""
    run = GroupRun(group, pool, lambda: None, CellCache([group], pool.workspace))
    # The common suite may be compiled against a sibling, or recorded on one.
    needed = {(group.name, name) for name in cell}
    pool.run(task for task in run.preparations() if task.row in needed or cell.suite == COMMON)
    for problem in (problem for problem in run.problems if problem.implementation in cell):
        raise MeasurementError(f"{problem.implementation}: {problem.message}")
    if cell not in plan_cells(group, run.programs):
        raise UsageError(f"there is no suite `{cell.suite}`")
    results: list[Result] = []
    printed: list[str] = []

    def rerun(runner: Runner) -> list[Task]:
        request = replace(run.request(cell), verbose=True)
        # One test by itself is quickest, but it may fail only after those that come before it.
        for only in (frozenset([glob]), None):
            attempt = run_to_completion(
                run.suites.suite_runner(runner, request), replace(request, only=only)
            )
            found = [
                *(
                    item
                    for item in attempt.not_loaded
                    if lies_in(glob, item.id) or matches(item.id, (glob,))
                ),
                *(test for test in attempt.tests.values() if matches(test.id, (glob,))),
            ]
            results[:] = [judge(facts, cell) for facts in found]
            printed[:] = [attempt.output]
            if any(test.outcome.failing for test in results):
                break
        return []

    pool.run([Task(None, rerun)])
    if not results:
        raise UsageError(f"{cell.suite}'s suite has no test `{glob}`")
    return results, "".join(printed)
