"""Measure groups: prepare every implementation, then run every suite on every target."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from crosscov_ci.errors import MeasurementError, UsageError
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import digest_path
from crosscov_ci.execution.store import key_of
from crosscov_ci.languages.interface import Runner
from crosscov_ci.manifest.load import repository_top
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.cell import without_secrets
from crosscov_ci.matrix.control import Control, run_controlled
from crosscov_ci.matrix.git_siblings import fetch_sibling
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.matrix.suites import Suites
from crosscov_ci.matrix.time_limits import ShorterLimitsAfterHang
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.manifest import COMMON, Group, Implementation, folder_of
from crosscov_ci.model.matrix import (
    Cell,
    CellResult,
    Matrix,
    Problem,
    Program,
    Progress,
    describe_cell,
)


@dataclass(frozen=True)
class Shard:
    number: int
    of: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        found = re.fullmatch(r"(\d+)/(\d+)", text.strip())
        if not (found and 1 <= int(found[1]) <= int(found[2])):
            raise UsageError(f"a shard is written K/N, with K from 1 to N, and not `{text}`")
        return cls(int(found[1]), int(found[2]))


def measure(groups: Sequence[Group], pool: Pool, progress: Progress) -> list[Matrix]:
    return [run.matrix() for run in run_groups(groups, pool, progress)]


def run_groups(
    groups: Sequence[Group],
    pool: Pool,
    progress: Progress,
    shard: Shard | None = None,
    cache: CellCache | None = None,
) -> list["GroupRun"]:
    def advance() -> None:
        progress("cells", sum(run.done for run in runs), sum(len(run.wanted) for run in runs))

    cache = cache or CellCache(groups, pool.workspace)
    runs = [GroupRun(group, pool, advance, cache) for group in groups]
    pool.run(task for run in runs for task in run.preparations())
    # A shard is a stretch of the rows, so that it needs few suites.
    plan = [(run, cell) for run in runs for cell in plan_cells(run.group, run.programs)]
    if shard:
        plan = plan[
            len(plan) * (shard.number - 1) // shard.of : len(plan) * shard.number // shard.of
        ]
    for run, cell in plan:
        run.wanted |= dict.fromkeys(
            [Cell(cell.suite, cell.suite), cell] if cell.is_cross else [cell]
        )
    advance()
    _undisturbed(runs, pool, cache, lambda: pool.run(t for run in runs for t in run.first_cells()))
    return runs


def _undisturbed(
    runs: Sequence["GroupRun"], pool: Pool, cache: CellCache, run_cells: Callable[[], None]
) -> None:
    """Run cells again if one wrote to the mirror, where it may have changed another's result."""
    ways_back = [run.checkpoint() for run in runs]
    pool.workspace.mirror.notice_writes()  # Those of builds.
    run_cells()
    while pool.workspace.mirror.notice_writes():
        debug_log.log("a test wrote outside its own folders, so the cells run again")
        cache.forget_new_results()
        for go_back in ways_back:
            go_back()
        run_cells()
    cache.store_new_results()


def prepare_groups(groups: Sequence[Group], pool: Pool) -> list["GroupRun"]:
    """Build everything, and run no test."""
    cache = CellCache(groups, pool.workspace)
    runs = [GroupRun(group, pool, lambda: None, cache) for group in groups]
    pool.run(task for run in runs for task in run.preparations())
    return runs


def plan_cells(group: Group, programs: Mapping[str, Program]) -> list[Cell]:
    targets = [item.name for item in group.implementations if item.name in programs]
    suites = [COMMON] * bool(group.common_tests) + [
        name for name in targets if programs[name].has_suite or programs[name].case_files
    ]
    return [Cell(suite, target) for suite in suites for target in targets]


class GroupRun:
    def __init__(
        self, group: Group, pool: Pool, advance: Callable[[], None], cache: CellCache
    ) -> None:
        self.group = group
        self.programs: dict[str, Program] = {}
        self.problems: list[Problem] = []
        self.wanted: dict[Cell, None] = {}
        self.cache_keys: dict[Cell, str] = {}
        """Of the cells that are in the cache."""
        self.suites = Suites(group, pool.workspace)
        self._pool = pool
        self._advance = advance
        self._cache = cache
        self._cells: dict[Cell, CellResult | None] = {}
        self._controls = ComputeOnce[Control]()
        pool.workspace.mirror.protect(group.tree)
        for path in filter(None, (item.path for item in group.implementations)):
            pool.workspace.mirror.protect(repository_top(folder_of(path)))

    def checkpoint(self) -> Callable[[], None]:
        """Returns a function that forgets the cells which are run from now on."""
        cells, problems = dict(self._cells), list(self.problems)

        def go_back() -> None:
            self._cells, self.problems, self._controls = dict(cells), list(problems), ComputeOnce()

        return go_back

    @property
    def done(self) -> int:
        return len(self._cells)

    def preparations(self) -> Iterator[Task]:
        for item in self.group.implementations:
            yield Task((self.group.name, item.name), partial(self._prepare, item))

    def first_cells(self) -> Iterator[Task]:
        """A cross cell follows its donor's own, which it is judged by."""
        return (self._task(cell) for cell in self.wanted if not cell.is_cross)

    def measure_more(self, cells: Iterable[Cell]) -> bool:
        """Returns whether any of them is in the plan and had not been run."""
        chosen = set(cells) - self._cells.keys()
        new = [cell for cell in plan_cells(self.group, self.programs) if cell in chosen]

        def run_cells() -> None:
            self._pool.run(self._task(cell) for cell in new if not cell.is_cross)
            self._pool.run(
                self._task(cell)
                for cell in new
                if cell.is_cross and self._cells.get(Cell(cell.suite, cell.suite))
            )

        if new:
            _undisturbed([self], self._pool, self._cache, run_cells)
        self._cells |= {cell: None for cell in new if cell not in self._cells}
        return bool(new)

    def run_again(self, cell: Cell) -> CellResult | None:
        """Without the cache, and without changing the matrix."""
        on_donor = self._cells.get(Cell(cell.suite, cell.suite)) if cell.is_cross else None
        with contextlib.suppress(MeasurementError):
            return self._pool.run_each(
                [partial(self._measure, request=self.request(cell), on_donor=on_donor)]
            )[0]
        return None

    def request(self, cell: Cell) -> Request:
        donor = None if cell.suite == COMMON else self.programs[cell.suite]
        siblings = tuple(self.programs[name] for name in self._targets())
        return Request(self.group, donor, self.programs[cell.target], siblings, self.group.timeout)

    def matrix(self, is_shard: bool = False) -> Matrix:
        plan = plan_cells(self.group, self.programs)
        problems = self.problems
        if not (plan or problems):
            problems = [Problem("no test was found: set `common-tests`, or `tests` on a sibling")]
        cells = {cell: result for cell in plan if (result := self._cells.get(cell))}
        programs = {name: self.programs[name] for name in self._targets()}
        paths = (
            *self.group.common_tests,
            *(path for item in programs.values() for path in item.folders),
        )
        digest = key_of(*map(digest_path, paths)) if is_shard else ""
        return Matrix(self.group, programs, cells, tuple(problems), digest)

    def _targets(self) -> list[str]:
        return [item.name for item in self.group.implementations if item.name in self.programs]

    def _prepare(self, implementation: Implementation, runner: Runner) -> list[Task]:
        try:
            if implementation.git:
                path, tree = fetch_sibling(implementation.git, self._pool.workspace)
                implementation = replace(implementation, path=path, tree=tree)
                self._pool.workspace.mirror.protect(tree)
            program = runner.prepare(self.group, implementation)
            self.programs[program.name] = self.suites.add(program, implementation)
        except (MeasurementError, OSError) as error:
            self.problems.append(Problem(self._masked(error), implementation.name))
        return []

    def _masked(self, error: Exception) -> str:
        return self._pool.workspace.secrets.mask(str(error))

    def _finished_common_cells(self) -> list[CellResult]:
        return [run for cell, run in list(self._cells.items()) if run and cell.suite == COMMON]

    def _task(self, cell: Cell) -> Task:
        return Task((self.group.name, cell.suite), partial(self._run, cell))

    def _measure(self, runner: Runner, request: Request, on_donor: CellResult | None) -> CellResult:
        suite_runner, cell = self.suites.suite_runner(runner, request), request.cell
        if cell.suite == COMMON:
            suite_runner = ShorterLimitsAfterHang(suite_runner, self._finished_common_cells)
        control = self._controls.get(cell.suite, Control)
        routes = self.suites.control_routes(runner, self._pool.spare_for(runner), request)
        result = run_controlled(suite_runner, request, on_donor, control, routes)
        return without_secrets(result, self._pool.workspace.secrets)

    def _run(self, cell: Cell, runner: Runner) -> list[Task]:
        on_donor = self._cells[Cell(cell.suite, cell.suite)] if cell.is_cross else None
        request = self.request(cell)
        key = self._cache.key(request, on_donor)
        result = self._cache.get(key, request)
        try:
            if result is None:
                debug_log.log("running %s", describe_cell(self.group, cell))
                result = self._measure(runner, request, on_donor)
                key = key if self._cache.put(key, request, result) else None
            if key:
                self.cache_keys[cell] = key.digest
        except (MeasurementError, OSError) as error:
            self.problems.append(Problem(self._masked(error), cell.target, cell.suite))
        self._cells[cell] = result
        is_own = cell.suite == cell.target
        following = (
            [other for other in self.wanted if other.suite == cell.suite != other.target]
            if is_own
            else []
        )
        if result is None:
            self._cells |= dict.fromkeys(following)
        self._advance()
        return [self._task(other) for other in following] if result else []
