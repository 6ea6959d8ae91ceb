"""Make the calls of some cases on a target, and report what each gave."""

from __future__ import annotations

import enum
import inspect
import io
import os
import pkgutil
import signal
import sys
from time import perf_counter
from types import FrameType
from typing import Any

from ..binding.names import find_member
from ..binding.target import ABSENT, Target
from ..channel import Events
from ..errors import describe
from ..measure.external_reads import report_external_reads
from ..measure.tracing import Tracer
from ..protocol import Case, Facts, Json, RunCases, Step, unbound
from .arguments import NoSuchFunction, fit_arguments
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
    report_external_reads([request["home"], request["table"]], events)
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
        self._target = target
        self._api, self._adapter = target.api(), target.adapter()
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
            found = self._member(owner, step["own_name"].rpartition(".")[2])
            # What one language has as a method, another may have as a property.
            is_value = found is not ABSENT and not callable(found) and not step["args"]
            found = (
                (lambda: self._member(owner, step["own_name"].rpartition(".")[2]))
                if is_value
                else found
            )
        else:
            if (name, is_new) not in self._functions:
                self._functions[name, is_new] = self._from_api(name, step["own_name"], is_new)
            found = self._functions[name, is_new]
        if not callable(found):
            raise NoSuchFunction(f"new {name}" if is_new else name)
        return found

    def _from_api(self, shared: str, own: str, is_new: bool) -> Any:
        if is_new and not own:
            classes = [
                item
                for item in vars(self._api).values()
                if is_plain_class(item) and self._target.defines(item)
            ]
            has_functions = any(
                inspect.isfunction(item) and name[0] != "_"
                for name, item in vars(self._api).items()
            )
            if isinstance(self._api, type):
                return self._api
            return classes[0] if len(classes) == 1 and not has_functions else lambda: self._api
        # Another language's class is often a module here, or nothing at all.
        for start, name in ((self._adapter, shared), (self._api, own)):
            for path in (name.split("."), name.split(".")[-1:]) if start else ():
                owner, found = start, start
                for part in path:
                    owner, found = found, found if found is ABSENT else self._member(found, part)
                if callable(found):
                    return _on_new_instance(owner, found)
        return ABSENT

    def _member(self, owner: Any, name: str) -> Any:
        found = self._target.lookup(owner, [name])
        if found is not ABSENT:
            return found
        submodules = (item.name for item in pkgutil.iter_modules(getattr(owner, "__path__", [])))
        return self._target.lookup(owner, [find_member(name, [*dir(owner), *submodules]) or name])


def is_plain_class(item: object) -> bool:
    return isinstance(item, type) and not issubclass(item, (BaseException, enum.Enum))


def _on_new_instance(owner: Any, function: Any) -> Any:
    """An instance method that is called as a function gets an instance of its own."""
    name = getattr(function, "__name__", "")
    if isinstance(owner, type) and inspect.isfunction(inspect.getattr_static(owner, name, None)):
        return lambda *arguments: getattr(owner(), name)(*arguments)
    return function
