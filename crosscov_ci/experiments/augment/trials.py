"""Run generated cases on every sibling, and compare the answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.cases.answers import agree, drop_uncompared, group_by_answer
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.cases import DEFAULT_TOLERANCE, Case
from crosscov_ci.model.manifest import COMMON, Group
from crosscov_ci.model.matrix import Cell, Program
from crosscov_ci.model.outcomes import Outcome, Result
from crosscov_ci.model.values import Tag, contains_tag

_ANSWERED = (Outcome.PASSED, Outcome.TIMEOUT, Outcome.CRASHED)
_HARD_LIMIT = 2
"""Seconds past the soft time-out after which a call that cannot be interrupted ends its worker."""


@dataclass(frozen=True)
class Trial:
    case: Case
    results: dict[str, Result]
    """By sibling, for those that could make the calls."""

    @cached_property
    def sides(self) -> tuple[tuple[str, ...], ...]:
        return tuple(map(tuple, group_by_answer(self.results, alike)))

    @property
    def finished(self) -> bool:
        return all(result.outcome is Outcome.PASSED for result in self.results.values())

    @property
    def raises(self) -> bool:
        return any(_how_it_ends(result) == "raises" for result in self.results.values())

    @property
    def has_only_objects(self) -> bool:
        """Whether every answer holds an object, which cannot be compared."""
        answers = [answer for result in self.results.values() for answer in result.answers or ()]
        return bool(answers) and all(contains_tag(answer, Tag.OBJECT) for answer in answers)

    @cached_property
    def symptom(self) -> object:
        """Who disagrees with whom, and in what way."""
        endings = (_how_it_ends(self.results[side[0]]) for side in self.sides)
        return self.case.steps[-1].name, self.sides, tuple(endings)


def alike(first: Result, second: Result) -> bool:
    if Outcome.PASSED not in (first.outcome, second.outcome):
        return True  # Neither ends, or one hangs until it runs out of memory.
    return first.outcome is second.outcome and agree(
        first.answers or (), second.answers or (), DEFAULT_TOLERANCE
    )


def run_trials(
    runner: Runner,
    group: Group,
    programs: Sequence[Program],
    cases: Sequence[Case],
    soft_timeout: float,
) -> list[Trial]:
    numbered = [replace(case, id=str(number)) for number, case in enumerate(cases)]
    trials = [Trial(case, {}) for case in cases]
    for program in programs:
        waiting = numbered
        while waiting:
            attempt = runner.call(group, program, waiting, soft_timeout + _HARD_LIMIT, soft_timeout)
            for number, facts in attempt.tests.items():
                result = judge(drop_uncompared(facts, group.compare), Cell(COMMON, program.name))
                if result.outcome in _ANSWERED:
                    trials[int(number)].results[program.name] = result
            waiting = waiting[max(len(attempt.tests), 1) :]
    return trials


def _how_it_ends(result: Result) -> str:
    if result.outcome is not Outcome.PASSED:
        return "stops"
    return "raises" if result.answers and "raises" in result.answers[-1] else "returns"
