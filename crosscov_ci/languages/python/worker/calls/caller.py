"""Make the calls of some cases on a target, and report what each gave."""

from __future__ import annotations

import io
import os
import signal
import sys
from time import perf_counter
from types import FrameType
from typing import Any

from ..binding.target import Target
from ..channel import Events
from ..errors import describe
from ..measure.external_reads import report_external_reads
from ..measure.tracing import Tracer
from ..protocol import Case, Facts, Json, RunCases, Step, unbound
from .arguments import NoSuchFunction, fit_arguments
from .lookup import Lookup, is_instance_method
from .values import Objects, drain


class _OutOfTime(BaseException):
    pass


class _LimitedOutput(io.StringIO):
    """What was printed, up to a limit."""

    def write(self, text: str) -> int:
        super().write(text[: max(0, 2000 - self.tell())])
        return len(text)


def make_calls(request: RunCases, tracer: Tracer, events: Events) -> None:
    os.chdir(request["home"])
    target = Target(request["target"])
    target.install()
    report_external_reads([request["home"], request["table"]], events.used)
    tracer.start(target.root or "", request["table"])
    caller = _Caller(target)
    loaded = tracer.take_covered()[0]
    events.covered(loaded)
    for case in request["cases"]:
        events.started(case["id"])
        started = perf_counter()
        facts = _run_case(caller, case, request["soft_timeout"])
        facts["seconds"] = round(perf_counter() - started, 4)
        facts["covered"] = f"{tracer.take_covered()[0] | loaded:x}"
        facts["reached"] = True
        events.finished(facts)
    events.done()


def _run_case(caller: _Caller, case: Case, soft_timeout: float | None) -> Facts:
    def interrupt(number: int, frame: FrameType | None) -> None:
        if frame and frame.f_code is not _run_case.__code__:
            raise _OutOfTime

    try:
        if soft_timeout:  # It repeats, because the code may catch it.
            signal.signal(signal.SIGALRM, interrupt)
            signal.setitimer(signal.ITIMER_REAL, soft_timeout, 0.01)
        return Facts(id=case["id"], ending="passed", answers=caller.run(case["steps"]))
    except _OutOfTime:
        return Facts(id=case["id"], ending="timed-out")
    except NoSuchFunction as name:
        return Facts(id=case["id"], ending="failed", unbound=[unbound("name", name.args[0], True)])
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


class _Caller:
    def __init__(self, target: Target) -> None:
        self._lookup = Lookup(target)
        self._api = self._lookup.api
        self._functions: dict[tuple[str, bool], Any] = {}

    def run(self, steps: list[Step]) -> list[Json]:
        objects, answers = Objects(), []
        for index, step in enumerate(steps):
            if step["on"] is not None and step["on"] not in objects.by_step:
                break  # The step that should have given the object did not.
            function = self._find(step, objects)
            arguments = fit_arguments(
                function, [objects.decode(item) for item in step["args"]], step["name"]
            )
            before = objects.encode(arguments)
            sys.stdout = sys.stderr = printed = _LimitedOutput()
            try:
                result = function(*arguments)
                items = None if step["is_new"] else drain(result)
            except (Exception, SystemExit) as error:
                standard = next(
                    kind for kind in type(error).__mro__ if kind.__module__ == "builtins"
                )
                answers.append(
                    {
                        "raises": describe(error)[:500],
                        "error": standard.__name__,
                        "output": printed.getvalue(),
                    }
                )
                continue
            encoded = objects.encode_result(result, items, index, step["is_new"])
            after = objects.encode(arguments)
            answers.append(
                {
                    "returns": encoded,
                    "output": printed.getvalue(),
                    **({} if after == before else {"after": after}),
                }
            )
        return answers

    def _find(self, step: Step, objects: Objects) -> Any:
        name, is_new = step["name"], step["is_new"]
        owner = self._api if step["on"] is None else objects.by_step[step["on"]]
        if owner is not self._api:
            place = self._lookup.member(owner, step["own_name"].rpartition(".")[2])
            found = place.value if place else None
            # What one language has as a method, another may have as a property.
            if place and not callable(found) and not step["args"]:
                return lambda: place.value
        else:
            if (name, is_new) not in self._functions:
                self._functions[name, is_new] = self._from_api(name, step["own_name"], is_new)
            found = self._functions[name, is_new]
        if not callable(found):
            raise NoSuchFunction(f"new {name}" if is_new else name)
        return found

    def _from_api(self, shared: str, own: str, is_new: bool) -> Any:
        if is_new and not own:
            found = self._lookup.api_class()
            return found if isinstance(found, type) else lambda: found
        place = self._lookup.find(shared, own)
        if place and is_instance_method(place):  # It gets an instance of its own.
            return lambda *arguments: getattr(place.owner(), place.name)(*arguments)
        return place.value if place else self._lookup.find_class(shared, own) if is_new else None
