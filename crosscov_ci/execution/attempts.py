"""Read a worker's events for one attempt, and account for a hang or a crash."""

import time
from collections.abc import Callable
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.worker_process import START_TIMEOUT, Worker, describe_exit
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.calls import Calls, Row
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.messages import (
    Answered,
    Collected,
    Covered,
    Done,
    Ended,
    Finished,
    Loading,
    NotLoaded,
    Started,
    Used,
)

LEAST_LOAD_TIMEOUT = 10
_FEW_BYTES = 16_000
_QUICKEST_TEST_SECONDS = 0.0002


def read_attempt(worker: Worker, request: Request, stop: Callable[[], None]) -> Attempt:
    """`stop` must make a hanging worker send `ended`."""
    attempt, since = Attempt(), time.monotonic()
    to_load = max(request.load_timeout or request.group.timeout, LEAST_LOAD_TIMEOUT)
    running: Loading | Started | None = None
    limit: float = START_TIMEOUT
    while True:
        event = worker.receive(limit)
        waited = None if event else limit
        if isinstance(running, Loading):
            attempt.load_seconds = max(attempt.load_seconds, time.monotonic() - since)
        match event := event or stop_worker(worker, stop):
            case Started():
                running, limit = event, request.limits.get(event.id, request.timeout)
                waiting = len(attempt.collected or ()) - len(attempt.tests)
                worker.let_events_gather(waiting * _QUICKEST_TEST_SECONDS)
            case Finished():
                attempt.tests[event.facts.id] = event.facts
                running, limit = None, to_load
            case Loading():
                running, limit, since = event, to_load, time.monotonic()
            case NotLoaded():
                attempt.not_loaded.append(event.facts)
            case Collected():
                attempt.collected, running, limit = event.ids, None, START_TIMEOUT
            case Covered():
                attempt.loaded |= event.goals
            case Used():
                attempt.uses.add(Path(event.path) if event.path else None)
            case Done():
                attempt.complete = True
            case Ended():
                attempt.output = event.output
                if not attempt.complete:
                    _record_early_end(attempt, running, event, waited)
                return attempt


def read_calls(worker: Worker, timeout: float, stop: Callable[[], None]) -> Calls:
    """The worker says `covered` once it has loaded the target. Then each case has a row."""
    calls, limit, is_loaded = Calls(), float(START_TIMEOUT), False
    while True:
        event = worker.receive(limit)
        waited = None if event else limit
        match event := event or stop_worker(worker, stop):
            case Answered():
                calls.rows += event.rows
                if len(event.rows) * len(event.rows[0].text) < _FEW_BYTES:
                    worker.let_events_gather(min(0.005, len(calls.rows) / 1e5))
            case Covered():
                calls.loaded, limit, is_loaded = event.goals, timeout, True
            case Used():
                calls.uses.add(Path(event.path) if event.path else None)
            case Done():
                calls.complete, limit = True, START_TIMEOUT
            case Ended():
                calls.output = event.output
                ending, message = _early_ending(event, waited)
                if not is_loaded:
                    raise MeasurementError(f"loading it {message}")
                if not calls.complete:
                    calls.rows.append(Row.ended(ending, message, waited or 0.0))
                return calls


def stop_worker(worker: Worker, stop: Callable[[], None]) -> Ended:
    stop()
    while not isinstance(event := worker.receive(LEAST_LOAD_TIMEOUT), Ended):
        if event is None:
            worker.close()
    return event


def _record_early_end(
    attempt: Attempt, running: Loading | Started | None, ended: Ended, waited: float | None
) -> None:
    ending, message = _early_ending(ended, waited)
    if isinstance(running, Started):
        attempt.tests[running.id] = Facts(running.id, ending, message, seconds=waited or 0.0)
    elif running:
        attempt.not_loaded.append(Facts(running.id, ending, f"loading the tests {message}"))
    elif not attempt.tests:  # Otherwise it died between two tests, and can be resumed.
        raise MeasurementError(f"the test framework {message}")


def _early_ending(ended: Ended, waited: float | None) -> tuple[Ending, str]:
    if waited:
        return Ending.TIMED_OUT, f"did not finish in {waited:g} s"
    return Ending.CRASHED, describe_exit(ended)
