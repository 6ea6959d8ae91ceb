"""Run inputs on every sibling, and see what happened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from crosscov_ci.cases.judge import agree, comparable, into_camps
from crosscov_ci.cases.model import DEFAULT_TOLERANCE, Case
from crosscov_ci.cases.values import contains_tag
from crosscov_ci.manifest.model import Group
from crosscov_ci.results import Outcome, Program, Result
from crosscov_ci.runners.protocol import Caller

_ANSWERED = (Outcome.PASSED, Outcome.TIMEOUT, Outcome.CRASHED)
_HARD_LIMIT = 2
"""Seconds beyond its patience after which a call that cannot be interrupted costs its worker."""


@dataclass(frozen=True)
class Trial:
    case: Case
    results: dict[str, Result]
    """Of the siblings that could make the calls."""

    @cached_property
    def camps(self) -> tuple[tuple[str, ...], ...]:
        return tuple(map(tuple, into_camps(self.results, alike)))

    @property
    def ended(self) -> bool:
        return all(result.outcome is Outcome.PASSED for result in self.results.values())

    @property
    def raises(self) -> bool:
        return any(_way(result) == "raises" for result in self.results.values())

    @property
    def is_opaque(self) -> bool:
        """Whether all that it shows is objects, which cannot be compared."""
        answers = [answer for result in self.results.values() for answer in result.answers or ()]
        return bool(answers) and all(contains_tag(answer, "$object") for answer in answers)

    @cached_property
    def symptom(self) -> object:
        """Who disagrees with whom, and in what way."""
        ways = (_way(self.results[camp[0]]) for camp in self.camps)
        return self.case.steps[-1].name, self.camps, tuple(ways)


def alike(first: Result, second: Result) -> bool:
    if Outcome.PASSED not in (first.outcome, second.outcome):
        return True  # Neither ends, or one hangs until it runs out of memory.
    return first.outcome is second.outcome and agree(
        first.answers or (), second.answers or (), DEFAULT_TOLERANCE
    )


def try_on(
    lane: Caller, group: Group, programs: Sequence[Program], cases: Sequence[Case], patience: float
) -> list[Trial]:
    numbered = [replace(case, id=str(number)) for number, case in enumerate(cases)]
    trials = [Trial(case, {}) for case in cases]
    for program in programs:
        waiting = numbered
        while waiting:
            results = lane.call(group, program, waiting, patience + _HARD_LIMIT, patience).results
            for number, result in results.items():
                if result.outcome in _ANSWERED:
                    trials[int(number)].results[program.name] = comparable(result, group.compare)
            waiting = waiting[max(len(results), 1) :]
    return trials


def _way(result: Result) -> str:
    last = (result.answers or ({},))[-1]
    return (
        "stops"
        if result.outcome is not Outcome.PASSED
        else "raises"
        if "raises" in last
        else "returns"
    )
