"""Make the calls of some cases on a target, and report what each gave."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import io
import os
import pkgutil
import signal
import sys
import typing
from functools import cache
from time import perf_counter
from types import FrameType
from typing import Any

from .channel import Message, Writer
from .judge import describe
from .target import ABSENT, Target
from .tracing import Tracer
from .usage import watch_usage
from .values import Objects, drain


class Unsupported(Exception):
    pass


class _OutOfTime(BaseException):
    pass


class _Tail(io.StringIO):
    """What was printed, up to a limit."""

    def write(self, text: str) -> int:
        super().write(text[: max(0, 2000 - self.tell())])
        return len(text)


def make_calls(request: Message, tracer: Tracer, events: Writer) -> None:
    os.chdir(request["home"])
    target = Target(request["target"])
    target.install()
    watch_usage([request["home"], request["table"]], events)
    tracer.start(target.root or "", request["table"])
    caller = _Caller(target)
    loaded = tracer.harvest()[0]
    events.send("covered", covered=f"{loaded:x}")
    for case in request["cases"]:
        events.send("started", id=case["id"])
        started = perf_counter()
        result = _answer(caller, case["steps"], request["patience"], target.name)
        seconds = round(perf_counter() - started, 4)
        events.send(
            "finished",
            id=case["id"],
            **result,
            seconds=seconds,
            covered=f"{tracer.harvest()[0] | loaded:x}",
            reached=True,
        )
    events.send("done")


def _answer(caller: _Caller, steps: list[Message], patience: float | None, target: str) -> Message:
    def interrupt(number: int, frame: FrameType | None) -> None:
        if frame and frame.f_code is not _answer.__code__:
            raise _OutOfTime

    try:
        if patience:  # It repeats, because the code may catch it.
            signal.signal(signal.SIGALRM, interrupt)
            signal.setitimer(signal.ITIMER_REAL, patience, 0.01)
        return {"outcome": "passed", "answers": caller.run(steps)}
    except _OutOfTime:
        return {"outcome": "timeout"}
    except Unsupported as name:
        return {
            "outcome": "unsupported",
            "lacks": name.args[0],
            "message": f"{target} has no `{name.args[0]}`",
        }
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


class _Caller:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._api, self._adapter = target.api(), target.adapter()
        self._functions: dict[tuple[str, bool], Any] = {}

    def run(self, steps: list[Message]) -> list[Message]:
        objects, answers = Objects(), []
        for index, step in enumerate(steps):
            if step["on"] is not None and step["on"] not in objects.by_step:
                break  # The step that should have given the object did not.
            function = self._find(step, objects)
            arguments = _fit(
                function, [objects.decode(item) for item in step["args"]], step["name"]
            )
            before = objects.encode(arguments)
            sys.stdout = sys.stderr = printed = _Tail()
            try:
                result = function(*arguments)
                items = None if step["isNew"] else drain(result)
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
            encoded = objects.encode(result if items is None else items)
            if step["isNew"] or encoded == {"$object": None}:
                encoded = {"$object": index}
            if isinstance(encoded, dict) and encoded.keys() & {"$object", "$fields"}:
                objects.by_step[index] = result
            after = objects.encode(arguments)
            answers.append(
                {
                    "returns": encoded,
                    "output": printed.getvalue(),
                    **({} if after == before else {"after": after}),
                }
            )
        return answers

    def _find(self, step: Message, objects: Objects) -> Any:
        name, is_new = step["name"], step["isNew"]
        holder = objects.by_step.get(step["on"], self._api)
        if holder is not self._api:
            found = self._member(holder, step["own"].rpartition(".")[2])
            # What one language has as a method, another may have as a property.
            is_value = found is not ABSENT and not callable(found) and not step["args"]
            found = (
                (lambda: self._member(holder, step["own"].rpartition(".")[2]))
                if is_value
                else found
            )
        else:
            if (name, is_new) not in self._functions:
                self._functions[name, is_new] = self._from_api(name, step["own"], is_new)
            found = self._functions[name, is_new]
        if not callable(found):
            raise Unsupported(f"new {name}" if is_new else name)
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
        # A Java class is often a module here, or nothing at all.
        for start, name in ((self._adapter, shared), (self._api, own)):
            for path in (name.split("."), name.split(".")[-1:]) if start else ():
                holder, found = start, start
                for part in path:
                    holder, found = found, found if found is ABSENT else self._member(found, part)
                if callable(found):
                    return _on_new_instance(holder, found)
        return ABSENT

    def _member(self, holder: Any, name: str) -> Any:
        found = self._target.lookup(holder, [name])
        if found is not ABSENT:
            return found
        submodules = (item.name for item in pkgutil.iter_modules(getattr(holder, "__path__", [])))
        wanted = name.replace("_", "").lower()
        alike = (
            other
            for other in (*dir(holder), *submodules)
            if not other.startswith("_")
            and other.replace("_", "").lower() in (wanted, wanted.removeprefix("get"))
        )
        return self._target.lookup(holder, [next(alike, name)])


def is_plain_class(item: object) -> bool:
    return isinstance(item, type) and not issubclass(item, (BaseException, enum.Enum))


def _on_new_instance(holder: Any, function: Any) -> Any:
    """An instance method that is called as a function gets an instance of its own."""
    name = getattr(function, "__name__", "")
    if isinstance(holder, type) and inspect.isfunction(inspect.getattr_static(holder, name, None)):
        return lambda *arguments: getattr(holder(), name)(*arguments)
    return function


def _fit(function: Any, arguments: list[Any], name: str) -> list[Any]:
    """Check their number, and make enums and dataclasses where the annotations ask for them."""
    signature, hints = signature_of(getattr(function, "__func__", function))
    if signature is None:
        return arguments
    receiver = [None] * inspect.ismethod(function)
    try:
        signature.bind(*receiver, *arguments)
    except TypeError:
        raise Unsupported(f"{name} with {len(arguments)} arguments") from None
    wanted = [hints.get(parameter) for parameter in signature.parameters][len(receiver) :]
    return [_as(kind, item) for kind, item in zip([*wanted, *[None] * len(arguments)], arguments)]


@cache
def signature_of(function: Any) -> tuple[inspect.Signature | None, dict[str, Any]]:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None, {}
    try:
        return signature, typing.get_type_hints(function)
    except Exception:
        return signature, {}


def _as(kind: Any, value: Any) -> Any:
    if isinstance(kind, type) and issubclass(kind, enum.Enum) and isinstance(value, str):
        return kind.__members__.get(value, value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(value, dict):
        hints = signature_of(kind)[1]
        if value.keys() <= hints.keys():
            return kind(**{name: _as(hints[name], item) for name, item in value.items()})
    if typing.get_origin(kind) is list and isinstance(value, list) and typing.get_args(kind):
        return [_as(typing.get_args(kind)[0], item) for item in value]
    return (
        tuple(value)
        if tuple in (kind, typing.get_origin(kind)) and isinstance(value, list)
        else value
    )
