"""Make cases look like a native suite, so that they are resumed and rerun like one."""

from collections.abc import Sequence

from crosscov_ci.cases.expectations import check_case
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.cases import Case


class CaseRunner:
    def __init__(self, runner: Runner, cases: Sequence[Case]) -> None:
        self._runner = runner
        self._cases = {case.id: case for case in cases}

    def attempt(self, request: Request) -> Attempt:
        chosen = [case for id, case in self._cases.items() if request.wants(id)]
        attempt = Attempt(complete=True)
        if chosen:
            attempt = self._runner.call(request.group, request.target, chosen, request.timeout)
        attempt.tests = {
            id: check_case(self._cases[id], facts, request.group.compare)
            for id, facts in attempt.tests.items()
        }
        attempt.collected = [case.id for case in chosen]
        return attempt
