"""Check that a failure across languages is the target's, and not the bridge's.

The failing tests cross the bridge again, to the donor itself. No port could pass one that fails in
the same way there, such as a test whose million calls outlast the time-out.
"""

from dataclasses import replace

from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.languages.interface import SuiteRunner
from crosscov_ci.matrix.cell import WORTH_RERUNNING, run_to_completion
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.matrix import CellResult
from crosscov_ci.model.outcomes import Outcome, Result


def without_failures_of_the_bridge(
    result: CellResult, on_donor: CellResult, to_donor: SuiteRunner, request: Request
) -> CellResult:
    failing = frozenset(
        test.id
        for test in result.tests.values()
        if test.outcome in WORTH_RERUNNING and on_donor.passes(test.id)
    )
    if not failing:
        return result
    control = run_to_completion(to_donor, replace(request, only=failing)).tests
    excused = {
        test: judge(_as_not_portable(result.tests[test]), request.cell)
        for test in failing & control.keys()
        if _is_same_failure(result.tests[test], judge(control[test], request.cell))
    }
    return replace(result, tests={**result.tests, **excused})


def _is_same_failure(first: Result, second: Result) -> bool:
    # The limits of two time-outs, and so their messages, may differ.
    is_timeout = first.outcome is Outcome.TIMEOUT
    return first.reason is second.reason and (is_timeout or first.message == second.message)


def _as_not_portable(test: Result) -> Facts:
    how = "times out" if test.outcome is Outcome.TIMEOUT else "fails in the same way"
    return Facts(test.id, Ending.NOT_PORTABLE, f"it {how} when its calls go to the donor itself")
