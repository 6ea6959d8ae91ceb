"""Fault localisation: score code by whether a target's failing or passing tests execute it.

Every test has run on every sibling, so each sibling's code can be scored in the same way.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from crosscov_ci.model.goals import Goal, GoalKind, bits, union
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Result
from crosscov_ci.model.source import Function, SourceFile


@dataclass(frozen=True, eq=False)
class FailedTest:
    suite: str
    result: Result


class Spectrum:
    """Which goals of the implementation `name` are executed by tests that fail on `target`."""

    def __init__(
        self, matrix: Matrix, name: str, target: str, failures: Sequence[FailedTest]
    ) -> None:
        self.name = name
        self.program = matrix.programs[name]
        coverage = self.program.coverage
        self.goals = coverage.goals if coverage else ()
        runs = {cell.suite: run for cell, run in matrix.cells.items() if cell.target == name}
        self.executed = union(run.covered for run in runs.values())
        """The goals that any test executes."""
        not_instructions = ~coverage.masks[GoalKind.INSTRUCTION] if coverage else 0
        self.masks: dict[FailedTest, int] = {}
        """What each failing test executes here. On a sibling, only the tests that pass there."""
        for failure in failures:
            run = runs.get(failure.suite)
            result = run.tests.get(failure.result.id) if run else None
            if result and (name == target or result.outcome is Outcome.PASSED):
                self.masks[failure] = result.covered & not_instructions
        relevant = union(self.masks.values())
        relevant &= ~union(1 << bit for bit in bits(relevant) if self._runs_at_import(bit))
        self.masks = {failure: mask & relevant for failure, mask in self.masks.items()}
        passing = Counter(
            run.tests[test.id].covered & relevant
            for suite, run in runs.items()
            if (on_target := matrix.cells.get(Cell(suite, target)))
            for test in on_target.tests.values()
            if test.outcome is Outcome.PASSED and test.id in run.tests
            # One that fails here may have stopped early, and says nothing of the code after that.
            if not run.tests[test.id].outcome.failing
        )
        self.passes: Counter[int] = Counter()
        """For each goal that a failing test executes, how many passing tests do."""
        for mask, times in passing.items():
            self.passes.update(dict.fromkeys(bits(mask), times))

    def source(self, goal: Goal) -> SourceFile | None:
        return self.program.sources.get(goal.file)

    def function(self, goal: Goal) -> Function | None:
        source = self.source(goal)
        return source.function_at(goal.line) if source else None

    def _runs_at_import(self, bit: int) -> bool:
        """Module-level lines count as covered by whichever test imports them first."""
        source = self.source(self.goals[bit])
        return bool(source and source.outline.functions and not self.function(self.goals[bit]))


class GoalScores:
    """How well each goal separates some failing tests from the passing ones (Ochiai's measure)."""

    def __init__(self, spectrum: Spectrum, failures: Collection[FailedTest]) -> None:
        self.spectrum = spectrum
        masks = [spectrum.masks[failure] for failure in failures if failure in spectrum.masks]
        self.masks = masks
        self.test_count = len(masks)
        hits = Counter(bit for mask in masks for bit in bits(mask))
        self.scores = {
            bit: times / math.sqrt(len(masks) * (times + spectrum.passes[bit]))
            for bit, times in sorted(hits.items())
        }
        self.best = max(self.scores.values(), default=0.0)

    @cached_property
    def top(self) -> list[Goal]:
        goals = self.spectrum.goals
        return [goals[bit] for bit, score in self.scores.items() if score >= self.best - 1e-9]

    @cached_property
    def lines(self) -> dict[tuple[str, int], float]:
        """The best score on each line that the failing tests execute."""
        lines: dict[tuple[str, int], float] = {}
        for bit, score in self.scores.items():
            goal = self.spectrum.goals[bit]
            lines[goal.file, goal.line] = max(score, lines.get((goal.file, goal.line), 0))
        return lines

    @cached_property
    def functions(self) -> list[tuple[str, Function]]:
        """The functions that the failing tests enter, the highest-scoring first."""
        ranked = sorted(self.lines, key=lambda place: -self.lines[place])
        found = (
            (file, self.spectrum.function(Goal(file, line, GoalKind.STATEMENT)))
            for file, line in ranked
        )
        return list(dict.fromkeys((file, function) for file, function in found if function))
