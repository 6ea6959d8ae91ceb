"""Check that a failure across languages is the target's, and not the bridge's.

The failing tests cross the bridge again, to the donor itself. No port could pass one that fails in
the same way there. Slow tests are tried there first, since one whose million calls outlast the
time-out would cost that time again for each rerun and each target.
"""

import re
from collections.abc import Collection
from dataclasses import replace

from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.languages.interface import SuiteRunner
from crosscov_ci.matrix.cell import WORTH_RERUNNING, run_cell, run_to_completion
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import matches
from crosscov_ci.model.matrix import CellResult
from crosscov_ci.model.outcomes import Outcome, Result

_TIME_OF_DAY = re.compile(r"(?<=\d[T ])\d\d:\d\d:\d\d(\.\d+)?")
_NUMBER = re.compile(r"\d[\d.]*(e-?\d+)?")
_SLOW_SECONDS = 0.25
"""A test that is quicker on its donor makes too few calls for their cost to matter."""


def too_slow_to_cross(on_donor: CellResult, to_donor: SuiteRunner, request: Request) -> set[str]:
    """The tests whose calls alone take a third of the time-out."""
    private = request.group.implementation(request.cell.suite).private_tests
    slow = [
        test.id
        for test in on_donor.tests.values()
        if test.seconds >= _SLOW_SECONDS and on_donor.passes(test.id)
        if not matches(test.id, private)
    ]
    return _out_of_time(slow, on_donor, to_donor, request)


def run_across_languages(
    runner: SuiteRunner,
    to_donor: SuiteRunner,
    request: Request,
    on_donor: CellResult,
    too_slow: Collection[str],
) -> CellResult:
    # A wrong target may fail such a test in its first calls, and that counts.
    too_slow = _out_of_time(too_slow, on_donor, runner, request)
    result = run_cell(runner, replace(request, skip=frozenset(too_slow)), on_donor)
    left_out = {
        test: judge(_as_not_portable(test, is_timeout=True), request.cell) for test in too_slow
    }
    result = replace(result, tests={**result.tests, **left_out})
    return _without_failures_of_the_bridge(result, on_donor, to_donor, request)


def _out_of_time(
    tests: Collection[str], on_donor: CellResult, runner: SuiteRunner, request: Request
) -> set[str]:
    if not tests:
        return set()
    limits = {
        test: min(request.timeout, request.timeout / 3 + 2 * on_donor.tests[test].seconds)
        for test in tests
    }
    tried = run_to_completion(runner, replace(request, only=frozenset(tests), limits=limits))
    return {test for test, facts in tried.tests.items() if facts.ending is Ending.TIMED_OUT}


def _without_failures_of_the_bridge(
    result: CellResult, on_donor: CellResult, to_donor: SuiteRunner, request: Request
) -> CellResult:
    failing = frozenset(
        test.id
        for test in result.tests.values()
        if test.outcome in WORTH_RERUNNING and on_donor.passes(test.id)
    )
    if not failing:
        return result

    def on_donor_itself(tests: Collection[str]) -> dict[str, Result]:
        found = run_to_completion(to_donor, replace(request, only=frozenset(tests))).tests
        return {test: judge(found[test], request.cell) for test in tests if test in found}

    control = on_donor_itself(failing)
    same = {test for test in control if _is_same_failure(result.tests[test], control[test])}
    close = {test for test in control if _differ_in_numbers(result.tests[test], control[test])}
    if close - same:
        # A test that measures time shows other numbers in every run, on the donor too.
        again = on_donor_itself(close - same)
        same |= {test for test in again if _differ_in_numbers(control[test], again[test])}
    excused = {
        test: judge(
            _as_not_portable(test, result.tests[test].outcome is Outcome.TIMEOUT), request.cell
        )
        for test in same
    }
    return replace(result, tests={**result.tests, **excused})


def _differ_in_numbers(first: Result, second: Result) -> bool:
    ours, theirs = (_NUMBER.sub("", item.message) for item in (first, second))
    return first.reason is second.reason and first.message != second.message and ours == theirs


def _is_same_failure(first: Result, second: Result) -> bool:
    # The limits of two time-outs, and so their messages, may differ.
    is_timeout = first.outcome is Outcome.TIMEOUT
    # A test that mocks its own clock gets the real time from both, a moment apart.
    ours, theirs = (_TIME_OF_DAY.sub("", item.message) for item in (first, second))
    return first.reason is second.reason and (is_timeout or ours == theirs)


def _as_not_portable(test: str, is_timeout: bool) -> Facts:
    how = "times out" if is_timeout else "fails in the same way"
    return Facts(test, Ending.NOT_PORTABLE, f"it {how} when its calls go to the donor itself")
