"""For each cause of failures, take code out of a sibling, and try to mend the target."""

import contextlib
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from pydantic import TypeAdapter

from crosscov_ci.analysis import groups
from crosscov_ci.analysis.findings.causes import group_by_cause
from crosscov_ci.analysis.findings.failure_kinds import (
    missing_package,
    shared_accident,
)
from crosscov_ci.analysis.findings.finder import failures_of
from crosscov_ci.analysis.findings.result_shapes import other_shapes, ports_with_other_shapes
from crosscov_ci.analysis.findings.spectrum import FailedTest, GoalScores, Spectrum
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.store import key_of
from crosscov_ci.experiments.confirm.candidates import Candidate, mends, removals
from crosscov_ci.experiments.confirm.trials import Trials
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.measure import GroupRun
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.matrix.suites import Suites
from crosscov_ci.model.experiments import Explanation, SuiteTest
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Cell, Matrix, Progress
from crosscov_ci.model.outcomes import Reason

_MOST_TARGETS = 6
_BUDGETS_FOR_A_TARGET = 3
"""However many causes a target has, they get no more trials than this many findings may."""
_FEW_CAUSES = 3
_STORED = TypeAdapter(tuple[Explanation, ...])


def with_explanations(run: GroupRun, matrix: Matrix, pool: Pool, progress: Progress) -> Matrix:
    """Raises `NoConfinement` if it needs an experiment, and none may run."""
    targets = list(_open_failures(_judged(matrix)))[:_MOST_TARGETS] if matrix.group.trials else []
    found: list[Explanation] = []
    judged = _with_all_that_is_needed(run, targets) if targets else matrix
    with contextlib.ExitStack() as stack:
        for done, target in enumerate(targets):
            progress("experiments", done, len(targets))
            failures = _open_failures(judged).get(target, [])
            cells = sorted(_needed_cells(judged, target, failures) & judged.cells.keys())
            keys = [run.cache_keys.get(cell) for cell in cells]
            tests = [(item.suite, item.result.id) for item in failures]
            key = key_of(keys, matrix.group.trials, tests)
            if all(keys) and (stored := pool.workspace.store.get("experiments", key)):
                debug_log.log("cache hit: the experiments on %s", target)
                found += _STORED.validate_json(stored)
                continue
            stack.enter_context(pool.confined())
            explanations = tuple(explain(judged, run.suites, target, pool))
            if all(keys):
                pool.workspace.store.put("experiments", key, _STORED.dump_json(explanations))
            found += explanations
    return replace(matrix, explanations=tuple(found))


def explain(matrix: Matrix, suites: Suites, target: str, pool: Pool) -> Iterator[Explanation]:
    """`matrix` has its votes decided."""
    failures = _open_failures(matrix).get(target, [])
    own = Spectrum(matrix, target, target, failures)
    spectra = {
        name: Spectrum(matrix, name, target, failures) for name in _donors(matrix, target, failures)
    }
    causes = list(group_by_cause(failures, [*spectra.values(), own]))
    for_a_cause, in_all = _budgets(matrix, target, failures, len(causes))
    search = _Search(Trials(matrix, suites, target, failures), pool, in_all)
    explained: set[SuiteTest] = set()
    unexplained: list[str] = []
    for cause in sorted(causes, key=lambda cause: all(item.result.wording for item in cause)):
        cause = [item for item in cause if (item.suite, item.result.id) not in explained]
        accident = cause and shared_accident(own.program, cause)
        if not cause or other_shapes(cause) or accident in unexplained:
            continue
        wanted: Sequence[SuiteTest] = [(item.suite, item.result.id) for item in cause]
        passing = [
            name
            for name in _donors(matrix, target, cause)
            if name in spectra and all(item in spectra[name].masks for item in cause)
        ]
        donor = GoalScores(spectra[passing[0]], cause) if passing else None
        budget, ours = for_a_cause, GoalScores(own, cause)
        left = search.trials_left
        removal = (
            search.first(removals(donor, ours)[: max(1, budget * 2 // 5)], wanted)
            if donor
            else None
        )
        budget = budget // 3 if removal else budget - (left - search.trials_left)
        mend = search.first(
            mends(ours, donor, removal)[:budget], removal.tests if removal else wanted
        )
        if best := mend or removal:
            yield replace(best, tests=tuple(test for test in best.tests if test not in explained))
            explained.update(best.tests)
        elif accident:
            unexplained.append(accident)


def _budgets(
    matrix: Matrix, target: str, failures: Collection[FailedTest], causes: int
) -> tuple[int, int]:
    """The most trials for one cause, and for all of the target's."""
    group, trials = matrix.group, matrix.group.trials
    is_slow = any(
        matrix.programs[suite].is_slow_to_start
        or group.implementation(suite).language != group.implementation(target).language
        for suite in {item.suite for item in failures} - {COMMON}
    )
    if not is_slow:
        return trials, _BUDGETS_FOR_A_TARGET * trials
    # So many causes come of ports that were never alike, which no single edit explains.
    return (trials, trials) if causes <= _FEW_CAUSES else (trials // 6 or 1, trials // 2 or 1)


class _Search:
    def __init__(self, trials: Trials, pool: Pool, most_trials: int) -> None:
        self._trials, self._pool, self.trials_left = trials, pool, most_trials

    def first(
        self, candidates: Sequence[Candidate], wanted: Sequence[SuiteTest]
    ) -> Explanation | None:
        """The first in order that explains the tests, however many threads there are."""
        candidates = candidates[: self.trials_left]
        waiting = iter(enumerate(candidates))
        found: dict[int, Explanation] = {}

        def work(runner: Runner) -> list[Task]:
            while not found and (item := next(waiting, None)):
                debug_log.log("trying %s", item[1][:3])
                if explanation := self._trials.run(runner, item[1], wanted):
                    found[item[0]] = explanation
            return []

        self._pool.run(Task(index, work) for index in range(min(self._pool.size, len(candidates))))
        self.trials_left -= min(found, default=len(candidates) - 1) + 1
        return found[min(found)] if found else None


def _judged(matrix: Matrix) -> Matrix:
    return groups.judged(matrix)[0]


def _open_failures(matrix: Matrix) -> dict[str, list[FailedTest]]:
    """By target. No edit explains a missing name or package, or a port's other shapes."""
    found = {}
    for name in matrix.programs:
        not_accepted = failures_of(matrix, name).get(None, [])
        reshaped = set().union(*ports_with_other_shapes(matrix, name, not_accepted).values())
        found[name] = [
            item
            for item in not_accepted
            if not (
                item.result.lacks
                or missing_package(item.result)
                or item in reshaped
                or item.result.reason is Reason.ACCIDENTAL_ERROR
            )
        ]
    return {name: failures for name, failures in found.items() if failures}


def _donors(matrix: Matrix, target: str, failures: Collection[FailedTest]) -> list[str]:
    """For each test its own sibling, or else the first that passes it; the commonest first."""

    def donor(item: FailedTest) -> Iterator[str]:
        for name in (item.suite, *matrix.programs):
            run = matrix.cells.get(Cell(item.suite, name))
            if (
                run
                and name != target
                and matrix.programs[name].sources
                and run.passes(item.result.id)
            ):
                yield name

    donors = Counter(next(donor(item), None) for item in failures)
    return [name for name, _ in donors.most_common(3) if name]


def _needed_cells(matrix: Matrix, target: str, failures: Collection[FailedTest]) -> set[Cell]:
    """Every suite on the target and on its donors, and the failing suites on every sibling."""
    suites = (COMMON, *matrix.programs)
    columns = {
        Cell(suite, name)
        for suite in suites
        for name in (target, *_donors(matrix, target, failures))
    }
    rows = {
        Cell(item.suite, name)
        for item in failures
        for name in matrix.programs
        if item.suite in (COMMON, target) or item.result.answers
    }
    return columns | rows | {Cell(name, name) for name in matrix.programs}


def _with_all_that_is_needed(run: GroupRun, targets: Sequence[str]) -> Matrix:
    """A shard has measured only some of the cells."""
    while True:
        matrix = _judged(run.matrix())
        failures = _open_failures(matrix)
        if not run.measure_more(
            cell
            for target in targets
            for cell in _needed_cells(matrix, target, failures.get(target, ()))
        ):
            return matrix
