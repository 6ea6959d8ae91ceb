"""Run one cell to the end: resume after a hang or crash, and rerun failures to find flaky ones."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import matches
from crosscov_ci.results import (
    NOT_CARRIED,
    CellResult,
    Outcome,
    Result,
    function_of,
    without_a_value,
)
from crosscov_ci.runners.protocol import Attempt, Attempter, Request

_SLOWDOWN = 50
_LEAST_TIMEOUT = 3
_WORTH_RERUNNING = (Outcome.FAILED, Outcome.ERROR, Outcome.CRASHED, Outcome.TIMEOUT)


def run_cell(
    lane: Attempter, request: Request, on_donor: CellResult | None, is_slow: bool = False
) -> CellResult:
    """`on_donor` is the same suite's own cell, if this is a cross cell."""
    private = _private_globs(request) if on_donor else ()
    excluded = [test for test in (on_donor.tests if on_donor else ()) if matches(test, private)]
    patient = request = replace(request, skip=frozenset(excluded))
    if on_donor and not is_slow:
        request = going_by(on_donor, request)
    attempt = exhaust(lane, request)
    tests = {test.id: test for test in _account_for_all(attempt, request, on_donor, private)}
    suspects = [
        test.id
        for test in attempt.results.values()
        if tests[test.id].outcome in _WORTH_RERUNNING
        and (on_donor is None or on_donor.vouches_for(test.id))
    ]
    hung = [
        test
        for test in suspects
        if tests[test].outcome is Outcome.TIMEOUT
        and request.limits.get(test, request.timeout) < patient.timeout
    ]
    if hung:
        # One gets the whole limit. If it then ends, the target is only slow, and they all do.
        first = exhaust(lane, replace(patient, only=frozenset(hung[:1]))).results.get(hung[0])
        if first and first.outcome is not Outcome.TIMEOUT:
            return run_cell(lane, patient, on_donor, is_slow=True)
        suspects = [test for test in suspects if test not in hung]
    for test in _flaky(lane, request, attempt, suspects):
        message = f"passed when rerun, after: {tests[test].message}"
        tests[test] = replace(tests[test], outcome=Outcome.FLAKY, message=message)
    if on_donor is None:
        _check_it_tested_something(request, tests.values(), attempt)
    uses = None if None in attempt.uses else frozenset(filter(None, attempt.uses))
    return CellResult(tests, attempt.loaded, uses)


def going_by(reference: CellResult, request: Request) -> Request:
    """Allow for a much slower sibling, without waiting out the whole limit for every hang."""
    ended = [test for test in reference.tests.values() if test.outcome is not Outcome.TIMEOUT]
    slowest = max((test.seconds for test in ended), default=0)
    # After a hang, any test may have to repeat the set-up that the first of some function paid for.
    firsts = {function_of(test.id): test.seconds for test in reversed(ended)}
    least = max([_LEAST_TIMEOUT, *(2 * seconds for seconds in firsts.values())])

    def limit(seconds: float) -> float:
        return min(request.timeout, math.ceil(max(least, _SLOWDOWN * seconds)))

    limits = {test.id: limit(test.seconds) for test in reference.tests.values()}
    return replace(request, timeout=limit(slowest), limits=limits)


class Hurried:
    """For a common cell, which has no donor to take its limit from.

    Once a test has hung for the whole limit, the others go by a sibling that has finished.
    """

    def __init__(self, lane: Attempter, finished: Callable[[], Iterable[CellResult]]) -> None:
        self._lane = lane
        self._finished = finished
        self._has_hung = False

    def attempt(self, request: Request) -> Attempt:
        finished = self._finished() if self._has_hung else ()
        sound = (run for run in finished if not any(t.outcome.failing for t in run.tests.values()))
        reference = next(sound, None)
        attempt = self._lane.attempt(going_by(reference, request) if reference else request)
        self._has_hung |= any(test.outcome is Outcome.TIMEOUT for test in attempt.results.values())
        return attempt


def exhaust(lane: Attempter, request: Request) -> Attempt:
    """Make attempts until every test has a result, leaving out whatever ended the last one."""
    total = Attempt()
    while not total.complete:
        skip = request.skip | total.results.keys() | {loss.container for loss in total.losses}
        attempt = lane.attempt(replace(request, skip=frozenset(skip)))
        total.absorb(attempt)
        settled = total.results.keys() | {loss.container for loss in total.losses}
        waiting = [
            test for test in attempt.collected or () if request.wants(test) and test not in settled
        ]
        nothing_left = "" in settled or (attempt.collected is not None and not waiting)
        total.complete = attempt.complete or nothing_left
        if not total.complete and skip >= settled:
            raise MeasurementError(f"the tests keep ending early: {attempt.output}")
    return total


def _private_globs(request: Request) -> tuple[str, ...]:
    assert request.donor
    return request.group.implementation(request.donor.name).private_tests


def _account_for_all(
    attempt: Attempt, request: Request, on_donor: CellResult | None, private: tuple[str, ...]
) -> Iterator[Result]:
    """Give one result for every test that ran here or on the donor, so that none can vanish."""
    target = request.target.name
    is_own = request.donor is request.target
    for test in dict.fromkeys([*(on_donor.tests if on_donor else ()), *attempt.results]):
        result = attempt.results.get(test)
        loss = next((loss for loss in attempt.losses if loss.holds(test)), None)
        if matches(test, private):
            yield Result(test, Outcome.PRIVATE, "listed in `private-tests`")
        elif result and result.outcome is Outcome.PASSED and not (result.reached or is_own):
            yield replace(result, outcome=Outcome.PRIVATE, message=f"never reaches {target}")
        elif result:
            yield result
        elif loss:
            yield Result(test, loss.outcome, loss.message, lacks=loss.lacks)
        elif variants := [
            other
            for other in attempt.results.values()
            if function_of(other.id) == function_of(test)
        ]:
            assert on_donor
            yield _without_its_parameters(test, variants, on_donor, target)
        else:
            yield Result(test, Outcome.PRIVATE, f"the suite does not define it for {target}")
    if on_donor is None:
        for loss in attempt.losses:
            yield Result(loss.container or ".", loss.outcome, loss.message, lacks=loss.lacks)


def _without_its_parameters(
    test: str, variants: list[Result], on_donor: CellResult, target: str
) -> Result:
    """The suite takes this test's parameters from the implementation, as from an enum's members."""
    if any(
        other.id not in on_donor.tests and other.outcome is not Outcome.SKIPPED
        for other in variants
    ):
        return Result(test, Outcome.PRIVATE, f"on {target} it has other parameters")
    return without_a_value(test, target)


def _flaky(
    lane: Attempter, request: Request, first: Attempt, suspects: list[str]
) -> Collection[str]:
    """Those of `suspects` whose reruns disagree.

    Failures are rerun by themselves, which is quick. But a test that then passes may fail every
    time it follows the others, which is a real fault, so that is tried before it is excused.
    """
    passed_alone: set[str] = set()
    for rerun in range(request.group.reruns):
        chosen = {
            test
            for test in suspects
            if test not in passed_alone
            and (rerun == 0 or first.results[test].outcome is not Outcome.TIMEOUT)
        }
        if chosen:
            passed_alone |= _passing(lane, replace(request, only=frozenset(chosen)))
    order = list(first.results)
    flaky: set[str] = set()
    for _ in range(max(request.group.reruns, 2)):
        if doubtful := passed_alone - flaky:
            # Every file is loaded again, as a later one may be what disturbs it.
            later = order[max(map(order.index, doubtful)) + 1 :]
            flaky |= doubtful & _passing(lane, replace(request, skip=request.skip.union(later)))
    return flaky


def _passing(lane: Attempter, request: Request) -> set[str]:
    results = exhaust(lane, request).results
    return {test.id for test in results.values() if test.outcome is Outcome.PASSED}


def _check_it_tested_something(
    request: Request, tests: Collection[Result], attempt: Attempt
) -> None:
    """An own or common suite that tests nothing would otherwise look like one that passes."""
    losses = attempt.losses
    if len(tests) == len(losses):
        why = f": {losses[0].container} {losses[0].message}".replace(":  ", ": ") if losses else ""
        is_broken = any(loss.outcome.failing for loss in losses)
        raise MeasurementError(f"no test {'could be run' if is_broken else 'was found'}{why}")
    if all(test.outcome is Outcome.SKIPPED for test in tests):
        raise MeasurementError("every test was skipped")
    is_loaded_by_own_tests = request.donor is not None and attempt.loaded
    is_foreign = any(test.message.startswith(NOT_CARRIED) for test in tests)
    if not (is_loaded_by_own_tests or is_foreign) and not any(
        test.reached or test.outcome.failing for test in tests
    ):
        raise MeasurementError(
            f"no test reaches {request.target.name}; check that `api` is what the tests import"
        )
