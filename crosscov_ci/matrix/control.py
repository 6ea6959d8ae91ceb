"""Find out whose fault a failure is: the target's, or that of the route by which it was reached.

The failing tests run again on the *control*, a copy of the donor that is reached by the same route.
A test that fails there too, at the same assertion or an earlier one, shows a limit of crosscov's.
"""

import contextlib
import threading
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from crosscov_ci.analysis.outcomes.judge import all_symptoms, judge, overruled, ran_cleanly
from crosscov_ci.analysis.outcomes.refusals import unless_accidental
from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.languages.interface import SuiteRunner
from crosscov_ci.matrix.cell import run_cell, run_to_completion
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import matches
from crosscov_ci.model.matrix import Cell, CellResult
from crosscov_ci.model.outcomes import Reason, Result
from crosscov_ci.model.symptoms import MISSING, Symptom, each_has_its_own
from crosscov_ci.model.test_ids import lies_in

_SLOW_SECONDS = 0.25
"""A test that is quicker on its donor makes too few calls for their cost to matter."""
_ON_THE_DONOR = "when its calls go to the donor itself"


@dataclass(frozen=True)
class Route:
    """The way to one control."""

    sibling: str
    runner: SuiteRunner
    request: Request
    is_bridge: bool
    cases: Collection[str]
    """The suite's cases, which take no route."""
    at_home: tuple[SuiteRunner, Request] | None = None
    """For the common suite, how to run it on that sibling directly, where it must pass."""

    @property
    def key(self) -> Hashable:
        target = self.request.control_for
        return self.sibling, self.is_bridge, target and target.shapes_its_route and target.name


class Control:
    """What one suite does on its controls, which targets that are reached alike share."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._alone: dict[Hashable, dict[str, Facts | None]] = {}
        self._in_order = ComputeOnce[Attempt]()
        self._too_slow = ComputeOnce[set[str]]()

    def alone(self, route: Route, tests: Collection[str]) -> dict[str, Facts]:
        with self._lock:
            known = self._alone.setdefault(route.key, {})
            if new := frozenset(tests).difference(known):
                attempt = run_to_completion(route.runner, replace(route.request, only=new))
                known |= {test: _facts_of(test, attempt) for test in new}
            return {test: facts for test in tests if (facts := known[test])}

    def in_order(self, route: Route, test: str) -> Facts | None:
        """By itself a test may fail for want of what an earlier one sets up."""

        def run_all() -> Attempt:
            return run_to_completion(route.runner, route.request)

        return _facts_of(test, self._in_order.get(route.key, run_all))

    def too_slow(self, route: Route, on_donor: CellResult) -> set[str]:
        """The tests whose calls alone take a third of the time-out, which each rerun would cost."""
        request = route.request
        private = request.group.implementation(request.cell.suite).private_tests
        slow = [
            test.id
            for test in on_donor.tests.values()
            if test.seconds >= _SLOW_SECONDS and on_donor.passes(test.id)
            if not matches(test.id, private)
        ]
        return self._too_slow.get(None, lambda: _out_of_time(slow, on_donor, route.runner, request))


def run_controlled(
    runner: SuiteRunner,
    request: Request,
    on_donor: CellResult | None,
    control: Control,
    routes: Sequence[Route],
) -> CellResult:
    left_out: set[str] = set()
    if on_donor and routes and routes[0].is_bridge:
        too_slow = control.too_slow(routes[0], on_donor)
        routes = [replace(routes[0], request=replace(request, skip=frozenset(too_slow)))]
        # A wrong target may fail such a test in its first calls, and that counts.
        left_out = _out_of_time(too_slow, on_donor, runner, request)
    result = run_cell(runner, replace(request, skip=frozenset(left_out)), on_donor)
    tests = dict(result.tests)
    for name in left_out:
        facts = Facts(name, Ending.NOT_PORTABLE, f"it times out {_ON_THE_DONOR}")
        tests[name] = judge(facts, request.cell)
    waiting = {
        test.id
        for test in tests.values()
        if test.outcome.failing or (test.reason is Reason.PASSED and test.met_an_accident)
        if on_donor is None or on_donor.passes(test.id)
    }
    for route in routes if waiting else ():
        with contextlib.suppress(MeasurementError):  # A control that cannot run excuses nothing.
            chosen = _passing_at_home(route, waiting.difference(route.cases))
            waiting -= chosen
            for name, facts in control.alone(route, chosen).items():
                tests[name] = _settled(tests[name], facts, control, route)
    if request.target.is_changed_by_measuring and not any(route.is_bridge for route in routes):
        tests |= _passing_unmeasured(tests.values(), runner, request)
    return replace(result, tests=tests)


def _passing_unmeasured(
    tests: Iterable[Result], runner: SuiteRunner, request: Request
) -> dict[str, Result]:
    """The counters themselves may fail a test at home, and so on the control too."""
    reason = Reason.TEST_FAILED if request.is_own else Reason.FAILS_ON_CONTROL
    if not (doubted := [test for test in tests if test.reason is reason]):
        return {}
    found = run_to_completion(runner, replace(request, is_unmeasured=True)).tests
    return {
        test.id: overruled(test, Reason.PASSED, request.cell)
        for test in doubted
        if test.id in found and ran_cleanly(found[test.id], request.cell)
    }


def _passing_at_home(route: Route, tests: set[str]) -> set[str]:
    if not (route.at_home and tests):
        return tests
    runner, request = route.at_home
    found = run_to_completion(runner, replace(request, only=frozenset(tests))).tests
    return {test for test in tests if test in found and ran_cleanly(found[test], request.cell)}


def _settled(test: Result, alone: Facts, control: Control, route: Route) -> Result:
    cell = Cell(route.sibling, route.request.target.name)
    if not test.outcome.failing:
        return unless_accidental(test, alone.refusals, cell)
    lacked_too = [item.name for item in alone.unbound if alone.ending is Ending.PASSED]
    is_direct = test.reached and not route.is_bridge
    if is_direct and test.is_pass_but_for_a_name and test.lacks in lacked_too:
        # It expects to find something absent, which the donor has no more than the target.
        return overruled(test, Reason.PASSED, cell)
    if _limit(test, alone, route) is None:
        return test
    limit = _limit(test, control.in_order(route, test.id), route)
    if limit is None:
        return test
    how = "times out" if test.reason is Reason.TIMED_OUT else "fails in the same way"
    detail = f"it {how} {_ON_THE_DONOR}" if limit is Reason.NOT_PORTABLE else ""
    return overruled(test, limit, cell, detail)


def _limit(test: Result, on_control: Facts | None, route: Route) -> Reason | None:
    """Why the test is not compared; or None, if it counts."""
    ours = [replace(item, body="") for item in test.symptoms]
    theirs = all_symptoms(on_control) if on_control else ()
    if not any(item.exception == MISSING for item in ours):
        # What the control lacks, as in a clean-up, says nothing of a wrong answer.
        theirs = [item for item in theirs if item.exception != MISSING]
    if not (ours and theirs):
        return None
    if each_has_its_own(ours, theirs, Symptom.is_at_same_assertion):
        return Reason.NOT_PORTABLE if route.is_bridge else Reason.FAILS_ON_CONTROL
    carries_on = len({item.subtest for item in ours}) < len(ours)
    is_earlier = not carries_on and each_has_its_own(
        ours,
        theirs,
        lambda one, other: one.is_at_same_assertion(other) or one.is_further_than(other),
    )
    return Reason.CONTROL_FAILS_EARLIER if is_earlier else None


def _facts_of(test: str, attempt: Attempt) -> Facts | None:
    containers = (item for item in attempt.not_loaded if lies_in(test, item.id))
    return attempt.tests.get(test) or next(containers, None)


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
