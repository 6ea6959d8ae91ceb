"""The part of a cell that runs as data: its cases, and tests recorded in another language."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from crosscov_ci.cases.judge import judge
from crosscov_ci.cases.model import Case
from crosscov_ci.cases.recording import NotCarried, recorded_case
from crosscov_ci.matrix.cell import exhaust
from crosscov_ci.results import NOT_CARRIED, Outcome, Program, Result
from crosscov_ci.runners.protocol import Attempt, Caller, Lane, Request


class CaseRunner:
    """Makes cases look like a native suite, so that they are resumed and rerun like one."""

    def __init__(
        self, lane: Caller, cases: Sequence[Case], set_aside: Mapping[str, Result] | None = None
    ) -> None:
        self._lane = lane
        self._cases = {case.id: case for case in cases}
        self._set_aside = set_aside or {}

    def attempt(self, request: Request) -> Attempt:
        wanted = [id for id in (*self._cases, *self._set_aside) if request.wants(id)]
        chosen = [self._cases[id] for id in wanted if id in self._cases]
        attempt = Attempt(complete=True)
        if chosen:
            attempt = self._lane.call(request.group, request.target, chosen, request.timeout)
        attempt.results = {
            id: judge(self._cases[id], result, request.group.compare)
            for id, result in attempt.results.items()
        }
        attempt.results |= {id: self._set_aside[id] for id in wanted if id in self._set_aside}
        attempt.collected = wanted
        return attempt


@dataclass(frozen=True)
class Recording:
    cases: list[Case]
    not_carried: dict[str, Result]


def record(lane: Lane, request: Request, authors: Sequence[Program]) -> Recording:
    """Record each test on the first of `authors` that passes it."""
    cases: dict[str, Case] = {}
    reasons: dict[str, str] = {}
    settled: set[str] = set()
    for author in authors:
        on_author = replace(request, target=author, only=None, skip=frozenset(settled))
        names = request.group.implementation(author.name).names
        fresh = []
        for result in exhaust(lane, replace(on_author, record=True)).results.values():
            reasons[result.id] = f"it does not pass on {author.name}"
            if result.outcome is Outcome.PASSED:
                settled.add(result.id)
                try:
                    fresh.append(recorded_case(result, names))
                except NotCarried as reason:
                    reasons[result.id] = str(reason)
        # A recording that fails where it was made leaves something out, such as a mock or the time.
        replayed = exhaust(CaseRunner(lane, fresh), on_author).results
        for case in fresh:
            reasons[case.id] = "its result depends on more than its calls"
            if replayed[case.id].outcome is Outcome.PASSED:
                cases[case.id] = case
        if settled >= reasons.keys():
            break
    not_carried = {
        id: Result(id, Outcome.PRIVATE, f"{NOT_CARRIED} to another language: {reason}")
        for id, reason in reasons.items()
        if id not in cases
    }
    return Recording(list(cases.values()), not_carried)
