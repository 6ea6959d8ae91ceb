"""Run one cell to the end: resume after a hang or crash, and rerun failures to find flaky ones."""

import time
from collections.abc import Collection
from dataclasses import replace

from crosscov_ci.analysis.outcomes.judge import judge, ran_cleanly
from crosscov_ci.analysis.outcomes.patches import with_patches_that_mattered
from crosscov_ci.analysis.outcomes.unreported import facts_for_all
from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.languages.interface import SuiteRunner
from crosscov_ci.matrix.time_limits import with_limits_from
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import matches
from crosscov_ci.model.matrix import CellResult, describe_cell
from crosscov_ci.model.outcomes import Outcome, Result
from crosscov_ci.model.symptoms import VARIES, without_what_varies

_WORTH_RERUNNING = (Outcome.FAILED, Outcome.ERROR, Outcome.CRASHED, Outcome.TIMEOUT)


def run_cell(
    runner: SuiteRunner, request: Request, on_donor: CellResult | None, is_slow: bool = False
) -> CellResult:
    """`on_donor` is the same suite's own cell, if this is a cross cell."""
    cell = request.cell
    private = request.group.implementation(cell.suite).private_tests if on_donor else ()
    excluded = [test for test in (on_donor.tests if on_donor else ()) if matches(test, private)]
    with_whole_limit = request = replace(request, skip=request.skip.union(excluded))
    if on_donor:
        request = with_limits_from(on_donor, request)
        with_whole_limit = replace(with_whole_limit, load_timeout=request.load_timeout)
        request = with_whole_limit if is_slow else request
    attempt = run_to_completion(runner, request)
    tests = {
        facts.id: judge(_as_seen_from_donor(facts, request, on_donor), cell)
        for facts in facts_for_all(attempt, on_donor, private)
    }
    suspects = [
        test
        for test in attempt.tests
        if tests[test].reason.outcome in _WORTH_RERUNNING
        and (on_donor is None or on_donor.passes(test))
    ]
    hung = [
        test
        for test in suspects
        if tests[test].outcome is Outcome.TIMEOUT
        and request.limits.get(test, request.timeout) < with_whole_limit.timeout
    ]
    if hung:
        # One gets the whole limit. If it then ends, the target is only slow, and they all do.
        again = run_to_completion(runner, replace(with_whole_limit, only=frozenset(hung[:1])))
        if hung[0] in again.tests and again.tests[hung[0]].ending is not Ending.TIMED_OUT:
            # The other tests run again too, as a slow test may leave state that breaks them.
            return run_cell(runner, with_whole_limit, on_donor, is_slow=True)
        suspects = [test for test in suspects if test not in hung]
    reruns: list[Facts] = []
    for test in _flaky(runner, request, attempt, suspects, reruns):
        tests[test] = judge(replace(attempt.tests[test], passed_on_rerun=True), cell)
    for facts in reruns:
        first = tests[facts.id]
        first.symptoms = without_what_varies(first.symptoms, judge(facts, cell).symptoms)
    if on_donor is None:
        _check_it_tested_something(request, tests.values(), attempt)
    uses = None if None in attempt.uses else frozenset(filter(None, attempt.uses))
    return CellResult(tests, attempt.loaded, uses, attempt.load_seconds)


def _as_seen_from_donor(facts: Facts, request: Request, on_donor: CellResult | None) -> Facts:
    at_home = on_donor and on_donor.tests.get(facts.id)
    if not (at_home and request.donor) or (facts.ending is Ending.PASSED and not facts.unbound):
        return facts
    facts = with_patches_that_mattered(facts, at_home.covered, request.donor, request.target)
    facts.body = at_home.fingerprint
    return facts


def without_secrets(result: CellResult, secrets: Secrets) -> CellResult:
    """A manifest stores symptoms, and must still match once the secrets have changed."""
    for test in result.tests.values() if secrets and result.has_failure else ():
        test.symptoms = tuple(
            replace(
                item,
                subtest=secrets.mask(item.subtest, VARIES),
                expected=secrets.mask(item.expected, VARIES),
                actual=secrets.mask(item.actual, VARIES),
            )
            for item in test.symptoms
        )
    return result


def run_to_completion(runner: SuiteRunner, request: Request) -> Attempt:
    """Make attempts until every test has reported, leaving out whatever ended the last one."""
    total = Attempt()
    while not total.complete:
        skip = request.skip | total.reported
        started = time.monotonic()
        attempt = runner.attempt(replace(request, skip=skip))
        _log_attempt(request, attempt, time.monotonic() - started)
        total.add(attempt)
        if attempt.complete:
            total.complete = True
            break
        reported = total.reported
        waiting = [
            test for test in attempt.collected or () if request.wants(test) and test not in reported
        ]
        nothing_left = "" in reported or (attempt.collected is not None and not waiting)
        total.complete = nothing_left
        if not total.complete and skip >= reported:
            raise MeasurementError(f"the tests keep ending early: {attempt.output}")
    return total


def _log_attempt(request: Request, attempt: Attempt, seconds: float) -> None:
    text = (
        f"{describe_cell(request.group, request.cell)}: {len(attempt.tests)} ran in {seconds:.1f} s"
    )
    if slowest := max(attempt.tests.values(), key=lambda test: test.seconds, default=None):
        text += f"; the slowest took {slowest.seconds:.1f} s: {slowest.id}"
    debug_log.log("%s", text)


def _flaky(
    runner: SuiteRunner, request: Request, first: Attempt, suspects: list[str], reruns: list[Facts]
) -> Collection[str]:
    """Those of `suspects` whose reruns disagree. What each does by itself is added to `reruns`.

    Failures are rerun by themselves, which is quick. But a test that then passes may fail every
    time it follows the others, which is a real fault, so that is tried before it is excused.
    """
    passed_alone: set[str] = set()
    for rerun in range(request.group.reruns):
        chosen = {
            test
            for test in suspects
            if test not in passed_alone
            and (rerun == 0 or first.tests[test].ending is not Ending.TIMED_OUT)
        }
        if chosen:
            again = run_to_completion(runner, replace(request, only=frozenset(chosen)))
            reruns += [facts for test, facts in again.tests.items() if test in chosen]
            passed_alone |= _passing(again, request)
    order = list(first.tests)
    flaky: set[str] = set()
    for _ in range(max(request.group.reruns, 2)):
        if doubtful := passed_alone - flaky:
            # Every file is loaded again, as a later one may be what disturbs it.
            later = order[max(map(order.index, doubtful)) + 1 :]
            again = run_to_completion(runner, replace(request, skip=request.skip.union(later)))
            flaky |= doubtful & _passing(again, request)
    return flaky


def _passing(attempt: Attempt, request: Request) -> set[str]:
    return {test for test, facts in attempt.tests.items() if ran_cleanly(facts, request.cell)}


def _check_it_tested_something(
    request: Request, tests: Collection[Result], attempt: Attempt
) -> None:
    """An own or common suite that tests nothing would otherwise look like one that passes."""
    if not attempt.tests:
        unloaded = [judge(facts, request.cell) for facts in attempt.not_loaded]
        why = f": {unloaded[0].id} {unloaded[0].message}".replace(":  ", ": ") if unloaded else ""
        is_broken = any(container.outcome.failing for container in unloaded)
        raise MeasurementError(f"no test {'could be run' if is_broken else 'was found'}{why}")
    if all(test.outcome is Outcome.SKIPPED for test in tests):
        raise MeasurementError("every test was skipped")
    is_loaded_by_own_tests = request.donor is not None and attempt.loaded
    if not is_loaded_by_own_tests and not any(
        test.reached or test.outcome.failing or test.reason.is_language_barrier for test in tests
    ):
        raise MeasurementError(
            f"no test reaches {request.target.name}; check that `api` is what the tests import"
        )
