"""Which code goes with failure: what a target's failing tests execute, and its passing ones do not.

Every test has run on every sibling, so the question can be asked of each sibling's code in turn.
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
    """One implementation's goals, against the outcomes of the tests on `target`."""

    def __init__(
        self, matrix: Matrix, name: str, target: str, failures: Sequence[FailedTest]
    ) -> None:
        self.name = name
        self.program = matrix.programs[name]
        self.goals = self.program.coverage.goals if self.program.coverage else ()
        runs = {cell.suite: run for cell, run in matrix.cells.items() if cell.target == name}
        self.executed = union(run.covered for run in runs.values())
        """By any test at all."""
        coarse = ~self.program.coverage.masks[GoalKind.INSTRUCTION] if self.program.coverage else 0
        self.masks: dict[FailedTest, int] = {}
        """What each failing test executes here. A sibling only has those that pass on it."""
        for failure in failures:
            result = (
                runs[failure.suite].tests.get(failure.result.id) if failure.suite in runs else None
            )
            if result and (name == target or result.outcome is Outcome.PASSED):
                self.masks[failure] = result.covered & coarse
        relevant = union(self.masks.values())
        relevant &= ~union(1 << bit for bit in bits(relevant) if self._runs_at_import(bit))
        self.masks = {failure: mask & relevant for failure, mask in self.masks.items()}
        passing = Counter(
            run.tests[test.id].covered & relevant
            for suite, run in runs.items()
            if (on_target := matrix.cells.get(Cell(suite, target)))
            for test in on_target.tests.values()
            if test.outcome is Outcome.PASSED and test.id in run.tests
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
        """Such lines are credited to whichever test happens to load them."""
        source = self.source(self.goals[bit])
        return bool(source and source.outline.functions and not self.function(self.goals[bit]))


class Suspicion:
    """How well each goal separates some failing tests from the passing ones (Ochiai's measure)."""

    def __init__(self, spectrum: Spectrum, failures: Collection[FailedTest]) -> None:
        self.spectrum = spectrum
        masks = [spectrum.masks[failure] for failure in failures if failure in spectrum.masks]
        self.witnessed = len(masks)
        self.path = union(masks)
        hits = Counter(bit for mask in masks for bit in bits(mask))
        self.scores = {
            bit: times / math.sqrt(len(masks) * (times + spectrum.passes[bit]))
            for bit, times in sorted(hits.items())
        }
        self.best = max(self.scores.values(), default=0.0)

    @cached_property
    def top(self) -> list[Goal]:
        return [
            self.spectrum.goals[bit]
            for bit, score in self.scores.items()
            if score >= self.best - 1e-9
        ]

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
        """Those that the failing tests enter, the most suspicious first."""
        ranked = sorted(self.lines, key=lambda place: -self.lines[place])
        found = (
            (file, self.spectrum.function(Goal(file, line, GoalKind.STATEMENT)))
            for file, line in ranked
        )
        return list(dict.fromkeys((file, function) for file, function in found if function))
