"""A worker process, and the events in which every language's worker reports.

Requests and events are lines of JSON on two pipes of their own, so that nothing a test prints can
be taken for a result. docs/architecture.md lists the events.
"""

import contextlib
import json
import os
import select
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from crosscov_ci.cases.model import Case, rename
from crosscov_ci.errors import MeasurementError
from crosscov_ci.results import Outcome, Result
from crosscov_ci.runners.protocol import Attempt, Loss
from crosscov_ci.runners.workspace import Workspace

Event = dict[str, Any]

START_TIMEOUT = 120
"""Seconds for starting up, for which no test can be blamed."""
LEAST_LOAD_TIMEOUT = 10


class Worker:
    """Starts `command`, adding the descriptors of the request and event pipes as arguments."""

    def __init__(self, workspace: Workspace, command: Sequence[str | Path], **options: Any) -> None:
        self._workspace = workspace
        self._log = workspace.folder("logs") / "worker.log"
        requests, self._requests = os.pipe()
        self._events, events = os.pipe()
        self._pending = bytearray()
        self.alive = True
        try:
            with self._log.open("ab") as log:
                self._process = workspace.spawn(
                    [*command, str(requests), str(events)],
                    pass_fds=(requests, events),
                    stdout=log,
                    stderr=log,
                    **options,
                )
        except BaseException:
            os.close(self._requests)
            os.close(self._events)
            raise
        finally:
            os.close(requests)
            os.close(events)

    def send(self, **request: object) -> None:
        data = memoryview(json.dumps(request, default=str).encode() + b"\n")
        with contextlib.suppress(BrokenPipeError):  # `receive` will report the death.
            while data and self.alive:
                data = data[os.write(self._requests, data) :]

    def receive(self, timeout: float) -> Event | None:
        """The next event, or None after `timeout`. A worker's death is an `ended` event."""
        deadline = time.monotonic() + timeout
        while (line := self._read_line(deadline)) is not None:
            try:
                event: Event = json.loads(line, object_hook=_untag if b"$int" in line else None)
            except json.JSONDecodeError:  # Its writer was killed in the middle of it.
                continue
            return event
        if self.alive:
            return None
        output = self._log.read_text(errors="replace")[-4000:]
        return {"event": "ended", "status": self._process.returncode, "output": output}

    def _read_line(self, deadline: float) -> bytearray | None:
        poller = select.poll()
        poller.register(self._events, select.POLLIN)
        while self.alive and (end := self._pending.find(b"\n")) < 0:
            if not poller.poll(max(0, min(deadline - time.monotonic(), 1)) * 1000):
                if self._process.poll() is not None:  # A child of its own holds the pipe open.
                    self.close()
                elif time.monotonic() >= deadline:
                    return None
            elif chunk := os.read(self._events, 1 << 16):
                self._pending += chunk
            else:
                self.close()
        if not self.alive:
            return None
        line = self._pending[:end]
        del self._pending[: end + 1]
        return line

    def close(self) -> None:
        if self.alive:
            self.alive = False
            os.close(self._requests)
            os.close(self._events)
            self._workspace.end(self._process)


def case_requests(cases: Sequence[Case], names: Mapping[str, str]) -> list[Event]:
    """Cases as a worker takes them, with each name both as the group's and as the target's."""
    return [
        {
            "id": case.id,
            "steps": [
                step.request() | {"own": rename(step.name, names), "args": _tag(step.args)}
                for step in case.steps
            ],
        }
        for case in cases
    ]


def _tag(value: Any) -> Any:
    """JSON parsers limit the digits of a number, so a huge one travels as text."""
    if isinstance(value, dict):
        return {key: _tag(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_tag, value))
    return {"$int": f"{value:x}"} if type(value) is int and value.bit_length() > 1000 else value


def _untag(value: Event) -> object:
    return int(value["$int"], 16) if value.keys() == {"$int"} else value


def follow(
    worker: Worker,
    timeout: float,
    stop: Callable[[], None],
    limits: Mapping[str, float] | None = None,
) -> Attempt:
    """Read the events of one attempt. `stop` must make a hanging worker send `ended`."""
    attempt = Attempt()
    running: Event | None = None
    limit: float = START_TIMEOUT
    while True:
        event = worker.receive(limit)
        waited = None if event else limit
        event = event or _halt(worker, stop)
        match event["event"]:
            case "loading":
                running, limit = event, max(timeout, LEAST_LOAD_TIMEOUT)
            case "collected":
                attempt.collected, running, limit = event["ids"], None, START_TIMEOUT
            case "started":
                running, limit = event, (limits or {}).get(event["id"], timeout)
            case "finished":
                attempt.results[event["id"]] = _result(event)
                running, limit = None, max(timeout, LEAST_LOAD_TIMEOUT)
            case "lost":
                outcome = Outcome(event["outcome"])
                attempt.losses.append(
                    Loss(event["id"], outcome, event["message"], event.get("lacks"))
                )
            case "covered":
                attempt.loaded |= int(event["covered"], 16)
            case "uses":
                attempt.uses.add(event["path"] and Path(event["path"]))
            case "done":
                attempt.complete = True
            case "ended":
                attempt.output = event["output"]
                if not attempt.complete:
                    _blame(attempt, running, event, waited)
                return attempt


def _halt(worker: Worker, stop: Callable[[], None]) -> Event:
    stop()
    while True:
        event = worker.receive(LEAST_LOAD_TIMEOUT)
        if event is None:
            worker.close()
        elif event["event"] == "ended":
            return event


def _result(event: Mapping[str, Any]) -> Result:
    return Result(
        id=event["id"],
        outcome=Outcome(event["outcome"]),
        message=event.get("message", "").encode(errors="backslashreplace").decode(),
        seconds=event.get("seconds", 0.0),
        covered=int(event.get("covered", "0"), 16),
        reached=event.get("reached", False),
        lacks=event.get("lacks"),
        fingerprint=event.get("fingerprint"),
        expected=event.get("expected"),
        actual=event.get("actual"),
        answers=None if event.get("answers") is None else tuple(event["answers"]),
        wording=event.get("wording", False),
    )


def _blame(attempt: Attempt, running: Event | None, ended: Event, waited: float | None) -> None:
    outcome = Outcome.TIMEOUT if waited else Outcome.CRASHED
    message = f"did not finish in {waited:g} s" if waited else describe_death(ended)
    if running is None:
        if not attempt.results:  # Otherwise it died between two tests, and can be resumed.
            raise MeasurementError(f"the test framework {message}")
    elif running["event"] == "loading":
        attempt.losses.append(Loss(running["id"], outcome, f"loading the tests {message}"))
    else:
        attempt.results[running["id"]] = Result(running["id"], outcome, message, waited or 0.0)


def describe_death(ended: Event) -> str:
    status = ended["status"]
    how = f"exit status {status}"
    if status < 0:
        with contextlib.suppress(ValueError):
            how = signal.Signals(-status).name
    last_words = ended["output"].strip()[-1500:]
    return f"ended the process with {how}" + (f"\n{last_words}" if last_words else "")
