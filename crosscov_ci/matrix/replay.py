"""The part of a cell that runs as data: its cases, and tests recorded in another language."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from crosscov_ci.analysis.outcomes.judge import ran_cleanly
from crosscov_ci.cases.expectations import check_case
from crosscov_ci.cases.recording import NotPortable, recorded_case
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.cases import Case
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.matrix import Program


class CaseRunner:
    """Makes cases look like a native suite, so that they are resumed and rerun like one."""

    def __init__(
        self, runner: Runner, cases: Sequence[Case], not_run: Mapping[str, Facts] | None = None
    ) -> None:
        self._runner = runner
        self._cases = {case.id: case for case in cases}
        self._not_run = not_run or {}

    def attempt(self, request: Request) -> Attempt:
        wanted = [id for id in (*self._cases, *self._not_run) if request.wants(id)]
        chosen = [self._cases[id] for id in wanted if id in self._cases]
        attempt = Attempt(complete=True)
        if chosen:
            attempt = self._runner.call(request.group, request.target, chosen, request.timeout)
        attempt.tests = {
            id: check_case(self._cases[id], facts, request.group.compare)
            for id, facts in attempt.tests.items()
        }
        attempt.tests |= {id: self._not_run[id] for id in wanted if id in self._not_run}
        attempt.collected = wanted
        return attempt


@dataclass(frozen=True)
class Recording:
    cases: list[Case]
    not_recorded: dict[str, Facts]


def record(runner: Runner, request: Request, authors: Sequence[Program]) -> Recording:
    """Record each test on the first of `authors` that passes it."""
    cases: dict[str, Case] = {}
    reasons: dict[str, str] = {}
    passed: set[str] = set()
    for author in authors:
        on_author = replace(request, target=author, only=None, skip=frozenset(passed))
        names = request.group.implementation(author.name).names
        fresh = []
        for facts in run_to_completion(runner, replace(on_author, record=True)).tests.values():
            reasons[facts.id] = f"it does not pass on {author.name}"
            if ran_cleanly(facts, on_author.cell):
                passed.add(facts.id)
                try:
                    fresh.append(recorded_case(facts, names))
                except NotPortable as reason:
                    reasons[facts.id] = str(reason)
        # A recording that fails where it was made leaves something out, such as a mock or the time.
        replayed = run_to_completion(CaseRunner(runner, fresh), on_author).tests
        for case in fresh:
            reasons[case.id] = "its result depends on more than its calls"
            if replayed[case.id].ending is Ending.PASSED:
                cases[case.id] = case
        if passed >= reasons.keys():
            break
    not_recorded = {
        id: Facts(id, Ending.NOT_RECORDED, reason)
        for id, reason in reasons.items()
        if id not in cases
    }
    return Recording(list(cases.values()), not_recorded)
