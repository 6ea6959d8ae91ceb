"""Run chosen tests of one cell again, for a person to read."""

from dataclasses import replace
from typing import NamedTuple

from crosscov_ci.analysis.groups import judged
from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.cases.read import FOR_THIS_RUN
from crosscov_ci.errors import MeasurementError, UsageError
from crosscov_ci.languages.interface import Runner
from crosscov_ci.manifest.validate import suggest
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.measure import GroupRun, plan_cells
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.model.attempts import Attempt
from crosscov_ci.model.manifest import COMMON, Group, Manifest, matches
from crosscov_ci.model.matrix import Cell
from crosscov_ci.model.outcomes import Reason, Result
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


def with_case(group: Group, suite: str, line: str, pool: Pool) -> Group:
    file = pool.workspace.folder("cases") / FOR_THIS_RUN
    file.write_text(line, encoding="utf-8")
    entries = (
        replace(item, extra_cases=file) if item.name == suite else item
        for item in group.implementations
    )
    return replace(group, implementations=tuple(entries))


class Reproduction(NamedTuple):
    results: list[Result]
    output: str
    """The end of what the tests printed."""

    @property
    def has_failed(self) -> bool:
        return any(test.outcome.failing or test.reason is Reason.TIED_VOTE for test in self.results)


def reproduce(group: Group, cell: Cell, glob: str, pool: Pool) -> Reproduction:
    """Tries the quickest way first, and the next if no test that matches `glob` has failed."""
    run = GroupRun(group, pool, lambda: None, CellCache([group], pool.workspace))
    # The common suite may be compiled against a sibling.
    needed = {(group.name, name) for name in cell}
    pool.run(task for task in run.preparations() if task.row in needed or cell.suite == COMMON)
    for problem in (problem for problem in run.problems if problem.implementation in cell):
        raise MeasurementError(f"{problem.implementation}: {problem.message}")
    if cell not in plan_cells(group, run.programs):
        raise UsageError(f"there is no suite `{cell.suite}`")

    # A test may fail only after those that come before it.
    for only in (frozenset([glob]), None):
        if (found := _run_verbosely(run, cell, glob, only, pool)).has_failed:
            return found
    # A vote, or a parameter that the target lacks, shows only beside the other siblings' results.
    is_vote = any(test.answers is not None for test in found.results)
    has_accident = any(test.met_an_accident for test in found.results)
    if is_vote or has_accident or cell.suite == COMMON or not found.results:
        found = Reproduction(_run_on_all_siblings(run, cell, glob, pool), found.output)
    if not found.results:
        raise UsageError(f"{cell.suite}'s suite has no test `{glob}`")
    return found


def _run_verbosely(
    run: GroupRun, cell: Cell, glob: str, only: frozenset[str] | None, pool: Pool
) -> Reproduction:
    attempt, request = Attempt(), replace(run.request(cell), verbose=True)

    def task(runner: Runner) -> list[Task]:
        attempt.add(
            run_to_completion(run.suites.suite_runner(runner, request), replace(request, only=only))
        )
        return []

    pool.run([Task(None, task)])
    found = [
        *(
            item
            for item in attempt.not_loaded
            if lies_in(glob, item.id) or matches(item.id or ".", (glob,))
        ),
        *(test for test in attempt.tests.values() if matches(test.id, (glob,))),
    ]
    return Reproduction([judge(facts, cell) for facts in found], attempt.output)


def _run_on_all_siblings(run: GroupRun, cell: Cell, glob: str, pool: Pool) -> list[Result]:
    """The suite's whole row, judged as `run` judges it."""
    pool.run(
        task
        for task in run.preparations()
        if task.row not in {(run.group.name, name) for name in run.programs}
    )
    run.wanted = {
        other: None for other in plan_cells(run.group, run.programs) if other.suite == cell.suite
    }
    pool.run(run.first_cells())
    matrix, _ = judged(run.matrix())
    tests = matrix.cells[cell].tests.values() if cell in matrix.cells else ()
    return [test for test in tests if matches(test.id, (glob,))]
