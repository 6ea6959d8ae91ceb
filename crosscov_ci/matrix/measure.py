"""Measure groups: prepare every implementation, then run every suite on every target."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import COMMON, Group, Implementation
from crosscov_ci.matrix.cell import run_cell
from crosscov_ci.matrix.checkout import fetch_sibling
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.results import Cell, CellResult, Matrix, Problem, Program
from crosscov_ci.runners.protocol import Lane, Request

Progress = Callable[[int, int], None]
"""Told how many cells are done, and how many there are."""


def measure(groups: Sequence[Group], pool: Pool, progress: Progress) -> list[Matrix]:
    def advance() -> None:
        progress(sum(run.done for run in runs), sum(run.total for run in runs))

    runs = [GroupRun(group, pool, advance) for group in groups]
    pool.run(task for run in runs for task in run.preparations())
    advance()
    pool.run(task for run in runs for task in run.first_cells())
    return [run.matrix() for run in runs]


class GroupRun:
    def __init__(self, group: Group, pool: Pool, advance: Callable[[], None]) -> None:
        self.group = group
        self.programs: dict[str, Program] = {}
        self.problems: list[Problem] = []
        self._pool = pool
        self._advance = advance
        self._cells: dict[Cell, CellResult | None] = {}

    @property
    def done(self) -> int:
        return len(self._cells)

    @property
    def total(self) -> int:
        return len(self._suites()) * len(self.programs)

    def preparations(self) -> Iterator[Task]:
        for item in self.group.implementations:
            yield Task(item.language, (self.group.name, item.name), partial(self._prepare, item))

    def first_cells(self) -> Iterator[Task]:
        """The common and own cells. A cross cell follows its donor's own, which it is judged by."""
        for suite in self._suites():
            for target in self._targets() if suite == COMMON else [suite]:
                yield self._task(Cell(suite, target))

    def request(self, cell: Cell) -> Request:
        donor = None if cell.suite == COMMON else self.programs[cell.suite]
        siblings = tuple(self.programs[name] for name in self._targets())
        return Request(self.group, donor, self.programs[cell.target], siblings, self.group.timeout)

    def matrix(self) -> Matrix:
        problems = sorted(self.problems, key=lambda p: (p.implementation or "", p.suite or ""))
        common = [problem for problem in problems if problem.suite == COMMON]
        if len(common) == len(self.programs) and len({item.message for item in common}) == 1:
            others = [problem for problem in problems if problem.suite != COMMON]
            problems = [Problem(common[0].message, suite=COMMON), *others]
        if not self._suites() and not problems:
            problems.append(
                Problem("no test was found: set `common-tests`, or `tests` on a sibling")
            )
        order = (Cell(suite, target) for suite in self._suites() for target in self._targets())
        cells = {cell: result for cell in order if (result := self._cells.get(cell))}
        programs = {name: self.programs[name] for name in self._targets()}
        return Matrix(self.group, programs, cells, tuple(problems))

    def _targets(self) -> list[str]:
        return [item.name for item in self.group.implementations if item.name in self.programs]

    def _suites(self) -> list[str]:
        own = [name for name in self._targets() if self.programs[name].has_suite]
        return [COMMON, *own] if self.group.common_tests else own

    def _prepare(self, implementation: Implementation, lane: Lane) -> list[Task]:
        try:
            if implementation.git:
                path, tree = fetch_sibling(implementation.git, self._pool.workspace)
                implementation = replace(implementation, path=path, tree=tree)
            self.programs[implementation.name] = lane.prepare(self.group, implementation)
        except (MeasurementError, OSError) as error:
            self.problems.append(Problem(str(error), implementation.name))
        return []

    def _task(self, cell: Cell) -> Task:
        language = self.group.implementation(cell.target).language
        return Task(language, (self.group.name, cell.suite), partial(self._run, cell))

    def _run(self, cell: Cell, lane: Lane) -> list[Task]:
        on_donor = self._cells[Cell(cell.suite, cell.suite)] if cell.is_cross else None
        result = None
        try:
            result = run_cell(lane, self.request(cell), on_donor)
        except (MeasurementError, OSError) as error:
            self.problems.append(Problem(str(error), cell.target, cell.suite))
        self._cells[cell] = result
        others = [Cell(cell.suite, target) for target in self._targets() if target != cell.suite]
        following = others if cell.suite == cell.target else []
        if result is None:
            self._cells |= dict.fromkeys(following)
        self._advance()
        return [self._task(other) for other in following] if result else []
