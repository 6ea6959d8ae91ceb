"""Make the calls of some cases on a target, and report what each gave."""

from __future__ import annotations

import gc
import io
import json
import marshal
import math
import os
import pickle
import signal
import sys
import types
from functools import cache
from time import perf_counter
from types import FrameType
from typing import Any

from ..binding.target import Target
from ..channel import Events
from ..errors import describe, is_deliberate, role_of
from ..measure.external_reads import report_external_reads
from ..measure.tracing import Tracer
from ..protocol import Json, RunCases
from .arguments import NoSuchFunction, fit_arguments
from .case_values import CaseValues
from .lookup import Lookup, is_instance_method
from .values import awaited, drain

_WRITE = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_READ = json.JSONDecoder().raw_decode
_TIMED_OUT = _WRITE({"ending": "timed-out", "message": ""})
_CHECKS_EVERY = 0.004
_NOT_ITERATORS = frozenset({type(None), bool, int, float, str, list, tuple, dict})


class _OutOfTime(BaseException):
    pass


class _LimitedOutput(io.StringIO):
    """What was printed, up to a limit."""

    def write(self, text: str) -> int:
        super().write(text[: max(0, 2000 - self.tell())])
        return len(text)

    def take(self) -> str:
        text = self.getvalue()
        self.seek(0)
        self.truncate()
        return text


def make_calls(request: RunCases, tracer: Tracer, events: Events) -> None:
    batch = request["batch"]
    with open(batch["file"], encoding="ascii") as file:
        lines = file.read().splitlines()
    os.chdir(request["home"])
    target = Target(request["target"])
    target.install()
    report_external_reads([request["home"], request["table"]], events.used)
    tracer.start(target.root or "", request["table"])
    caller = _Caller(request, target, tracer)
    loaded = tracer.take_covered()[0]
    tracer.pause()
    events.covered(loaded)
    gc.freeze()
    deadline = perf_counter() + (batch["total"] or math.inf)
    for line in lines:
        if (started := perf_counter()) > deadline:
            break
        text = caller.answer(line, started)
        covered = tracer.take_covered_by_case() if batch["measures_coverage"] else 0
        events.answered(covered | loaded, perf_counter() - started, text)
    events.done()


class _Caller:
    def __init__(self, request: RunCases, target: Target, tracer: Tracer) -> None:
        self._batch, self._tracer = request["batch"], tracer
        self._lookup = Lookup(target)
        self._api, self._place = self._lookup.api, cache(self._lookup.find)
        self._values = CaseValues(
            target, self._lookup, request["target"]["names"], self._batch["is_sibling"]
        )
        self._functions: dict[tuple[str, bool], Any] = {}
        self._fit_as_they_are: set[tuple[str, bool, int]] = set()
        self._printed = _LimitedOutput()
        self._interrupt_at = math.inf
        if self._batch["soft_timeout"]:  # It repeats, because the code may catch it.
            signal.signal(signal.SIGALRM, self._interrupt)
            signal.setitimer(signal.ITIMER_REAL, _CHECKS_EVERY, _CHECKS_EVERY)

    def answer(self, line: str, started: float) -> str:
        try:
            self._interrupt_at = started + (self._batch["soft_timeout"] or math.inf)
            return self._run(line)
        except _OutOfTime:
            return _TIMED_OUT
        except NoSuchFunction as name:
            self._interrupt_at = math.inf
            return _WRITE(dict(zip(("lacks", "has"), name.args)))
        finally:
            self._interrupt_at = math.inf
            sys.settrace(None)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if (
            perf_counter() > self._interrupt_at
            and frame
            and frame.f_code is not _Caller.answer.__code__
        ):
            raise _OutOfTime

    def _run(self, line: str) -> str:
        values, answers, has_tags = self._values, [], '{"$' in line
        values.by_step.clear()
        for index, (key, is_new, on, given) in enumerate(_READ(line)[0]):
            if on is not None and on not in values.by_step:
                break  # The step that should have given the object did not.
            sys.stdout = sys.stderr = self._printed
            is_called = False
            try:
                if self._batch["measures_coverage"]:
                    self._tracer.resume()
                function = (on is None and self._functions.get((key, is_new))) or self._find(
                    key, is_new, on, given
                )
                arguments = values.decode(given) if has_tags else given
                if on is not None or (key, is_new, len(given)) not in self._fit_as_they_are:
                    arguments = self._fit(function, arguments, key, is_new, on)
                before, is_called = _snapshot(arguments), True
                result = awaited(function(*arguments))
                items = None if is_new or type(result) in _NOT_ITERATORS else drain(result)
                sys.settrace(None)
            except NoSuchFunction:
                raise
            except (Exception, SystemExit) as error:
                sys.settrace(None)
                answer = _raised(error) | ({} if is_called else {"in_set_up": True})
                if is_called and before is not None and _snapshot(arguments) != before:
                    answer["left"] = values.encode(arguments)
            else:
                answer = {"returns": values.encode_result(result, items, index, is_new)}
                if before is None or _snapshot(arguments) != before:
                    answer |= self._changes(function, arguments, _READ(line)[0][index][-1])
            if self._batch["reports_output"]:
                answer["output"] = self._printed.take()
            answers.append(_WRITE(answer))  # At once, since a later step may change a result.
        return f"[{','.join(answers)}]"

    def _fit(
        self, function: Any, arguments: list[Any], key: str, is_new: bool, on: int | None
    ) -> list[Any]:
        fitted = fit_arguments(function, arguments, key.rpartition("#")[2])
        if on is None and fitted is arguments:
            self._fit_as_they_are.add((key, is_new, len(arguments)))
        return fitted

    def _changes(self, function: Any, arguments: list[Any], given: list[Any]) -> Json:
        fresh = fit_arguments(function, self._values.decode(given), "")
        after = self._values.encode(arguments)
        return {} if after == self._values.encode(fresh) else {"after": after}

    def _find(self, key: str, is_new: bool, on: int | None, given: list[Any]) -> Any:
        name = key.rpartition("#")[2]
        own_name = self._batch["own_names"].get(key, name)
        owner = self._api if on is None else self._values.by_step[on]
        if owner is not self._api:
            place = self._lookup.member(owner, own_name.rpartition(".")[2])
            found = place.value if place else None
            # What one language has as a method, another may have as a property.
            if place and not callable(found) and not given:
                return types.MethodType(_first, [found])
        else:
            place = None if is_new and not own_name else self._place(name, own_name)
            if place and is_instance_method(place):  # Each call gets an instance of its own.
                fit_arguments(place.owner, [], f"new {place.owner.__name__}")
                return getattr(place.owner(), place.name)
            found = place.value if place else self._class(name, own_name) if is_new else None
        if not callable(found):
            raise NoSuchFunction(f"new {name}" if is_new else name)
        if on is None:
            self._functions[key, is_new] = found
        return found

    def _class(self, shared: str, own: str) -> Any:
        if own:
            return self._lookup.find_class(shared, own)
        found = self._lookup.api_class()
        return found if isinstance(found, type) else lambda: found


def _first(items: list[Any]) -> Any:
    return items[0]


def _snapshot(arguments: list[Any]) -> bytes | None:
    """A quick way to see that a call changed nothing, which is the usual case."""
    try:
        return marshal.dumps(arguments, 2)  # Later versions depend on reference counts.
    except ValueError:  # It holds an object.
        pass
    try:
        return pickle.dumps(arguments)
    except Exception:
        return None


def _raised(error: BaseException) -> Json:
    standard = next(kind for kind in type(error).__mro__ if kind.__module__ == "builtins")
    return {
        "raises": describe(error)[:500],
        "error": standard.__name__,
        "role": role_of(standard),
        "is_deliberate": is_deliberate(error),
    }
