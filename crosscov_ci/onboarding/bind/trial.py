"""Run some tests again, with other `names`."""

import contextlib
from collections.abc import Collection
from dataclasses import replace
from functools import partial

from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.analysis.outcomes.unreported import facts_for_all
from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.measure import GroupRun
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.matrix.time_limits import with_limits_from
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Result

CellTest = tuple[Cell, str]
Results = dict[CellTest, Result]


def run_trial(group: Group, tests: Collection[CellTest], first: Matrix, pool: Pool) -> Results:
    """`first` has the results without those names. Names that break a sibling give no result."""
    run = GroupRun(group, pool, lambda: None, CellCache([group], pool.workspace))
    pool.run(run.preparations())
    results: Results = {}

    def run_cell(cell: Cell, runner: Runner) -> list[Task]:
        wanted = frozenset(test for where, test in tests if where == cell)
        on_donor = first.cells[Cell(cell.suite, cell.suite)] if cell.is_cross else None
        request = run.request(cell)
        if on_donor:
            # The wrong function may never return.
            request = with_limits_from(on_donor, replace(request, only=wanted))
        with contextlib.suppress(MeasurementError):
            attempt = run_to_completion(run.suites.suite_runner(runner, request), request)
            for facts in facts_for_all(attempt, on_donor, ()):
                if facts.id in wanted:
                    results[cell, facts.id] = judge(facts, cell)
        return []

    cells = (
        dict.fromkeys(cell for cell, _ in tests)
        if run.programs.keys() == first.programs.keys()
        else ()
    )
    pool.run(Task((group.name, cell.suite), partial(run_cell, cell)) for cell in cells)
    return results
