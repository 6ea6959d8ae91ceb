"""Shorter time-outs for tests that are known to be quick, so that a hang costs seconds."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from crosscov_ci.languages.interface import SuiteRunner
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.matrix import CellResult
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.model.test_ids import function_of

_SLOWDOWN = 50
_LEAST_TIMEOUT = 3


def with_limits_from(reference: CellResult, request: Request, is_strict: bool = False) -> Request:
    """Allow for a much slower sibling, without waiting out the whole limit for every hang.

    `is_strict` is for an edited copy of the same code, which often hangs and is never much slower.
    """
    slowdown, shortest = (_SLOWDOWN // 10, 1) if is_strict else (_SLOWDOWN, _LEAST_TIMEOUT)
    ended = [test for test in reference.tests.values() if test.outcome is not Outcome.TIMEOUT]
    slowest = max((test.seconds for test in ended), default=0)
    # After a hang, any test may have to repeat the set-up that the first of some function paid for.
    firsts = {function_of(test.id): test.seconds for test in reversed(ended)}
    least = max([shortest, *(2 * seconds for seconds in firsts.values())])

    def limit(seconds: float) -> float:
        return min(request.timeout, math.ceil(max(least, slowdown * seconds)))

    limits = {test.id: limit(test.seconds) for test in reference.tests.values()}
    needed = math.ceil(reference.load_seconds)
    to_load = slowdown * needed + 1 if is_strict else request.group.timeout + needed
    return replace(request, timeout=limit(slowest), limits=limits, load_timeout=to_load)


class ShorterLimitsAfterHang:
    """For a common cell, which has no donor to take its limit from.

    Once a test has hung for the whole limit, the others go by a sibling that has finished.
    """

    def __init__(self, runner: SuiteRunner, finished: Callable[[], Iterable[CellResult]]) -> None:
        self._runner = runner
        self._finished = finished
        self._has_hung = False

    def attempt(self, request: Request) -> Attempt:
        finished = self._finished() if self._has_hung else ()
        passing = (
            run for run in finished if not any(t.outcome.failing for t in run.tests.values())
        )
        reference = next(passing, None)
        attempt = self._runner.attempt(
            with_limits_from(reference, request) if reference else request
        )
        self._has_hung |= any(test.ending is Ending.TIMED_OUT for test in attempt.tests.values())
        return attempt
