"""Hold the target, and answer the calls of a suite in another language."""

from __future__ import annotations

import contextlib
import enum
import inspect
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ..binding.names import find_member
from ..binding.target import Target
from ..calls.arguments import is_given_number_for_time
from ..calls.lookup import Lookup, Place, is_instance_method
from ..calls.values import awaited
from ..channel import Events
from ..declarations import declaration_of
from ..measure.external_reads import report_external_reads
from ..measure.tracing import Tracer
from ..protocol import Json, RunHost
from .link import translate, translate_class
from .members import Lacking, fit, needs_arguments
from .peer import Peer


def serve_as_host(request: RunHost, tracer: Tracer, events: Events) -> None:
    os.chdir(request["home"])
    target = Target(request["target"])
    target.install()
    used: set[str | None] = set()  # Kept until the end, as nobody reads events before then.
    pipes = os.path.dirname(request["link"]["calls"])
    report_external_reads([request["table"], pipes], used.add)
    tracer.start(target.root or "", request["table"])
    coverage = _Coverage(tracer)
    with coverage.importing():
        lookup = Lookup(target, coverage.importing)
    events.reply(None)
    _Host(request, target, lookup, coverage).pipes.serve()
    events.covered(coverage.loaded)
    for path in used:
        events.used(path)
    events.done()


class _Coverage:
    """Keeps what imports execute apart from what the running test does."""

    def __init__(self, tracer: Tracer) -> None:
        self._tracer = tracer
        self._waiting = self.loaded = 0

    def take(self) -> int:
        covered, self._waiting = self._waiting | self._tracer.take_covered()[0], 0
        return covered

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        self._waiting = self.take()
        yield
        self.loaded |= self._tracer.take_covered()[0]


class _Host(Peer):
    def __init__(
        self, request: RunHost, target: Target, lookup: Lookup, coverage: _Coverage
    ) -> None:
        self._target, self._lookup, self._coverage = target, lookup, coverage
        self._places: dict[tuple[str, str], Place | None] = {}
        self._instances: dict[type, object] = {}
        self._is_own: dict[type, bool] = {}
        sys.stdout = self._printed = io.StringIO()
        super().__init__(request["link"], is_host=True)

    def crosses_by_handle(self, kind: type) -> bool:
        if kind not in self._is_own:
            self._is_own[kind] = self._target.defines(kind)
        return self._is_own[kind]

    def class_named(self, name: str) -> type | None:
        return self._lookup.find_class(name, translate_class(self.to_own, name)) if name else None

    def enum_member(self, kind: str, name: str, value: object) -> object:
        """If it has no enum of that name, its only one with such a member is meant."""
        if self.class_named(kind) is None:
            offered = getattr(self._lookup.api, "__dict__", {}).values()
            enums = {
                item
                for item in offered
                if isinstance(item, enum.EnumMeta) and find_member(name, item.__members__)
            }
            kind = self.class_name(enums.pop()) if len(enums) == 1 else kind
        return super().enum_member(kind, name, value)

    def _unknown_enum_member(self, kind: str, name: str) -> object:
        raise Lacking("name", f"{kind}.{name}")

    def _answer(self, request: Json) -> Json:
        if request["do"] == "covered":
            return {"returns": f"{self._coverage.take():x}"}
        reply = super()._answer(request)
        if self._printed.tell():
            reply["output"] = self._printed.getvalue()
            self._printed.seek(0)
            self._printed.truncate()
        return reply

    def _perform(self, request: Json, arguments: list[object]) -> Json:
        do, owner, name = request["do"], request["owner"], request["name"]
        if do == "find":
            return {"returns": self._kind_of(owner, name, request["is_api"])}
        if do == "new":
            return self._construct(request, arguments)
        receiver = None if request["on"] is None else self.values.decode(request["on"])
        is_value = isinstance(receiver, (str, dict)) and not self.crosses_by_handle(type(receiver))
        if is_value and do != "refill":  # A member of an enum, or a record, that the target lacks.
            raise Lacking("name", owner)
        is_namespace = self._target.is_own_module(receiver) or isinstance(receiver, type)
        if request["on"] is not None and not (is_namespace and name[0] != "$"):
            return super()._perform(request, arguments)
        place = self._place(owner, name)
        if do == "member":
            return {"returns": place and self._members.kind(*place)}
        if place is None:
            raise Lacking("name")
        holder = self._instance(place.owner) if is_instance_method(place) else place.owner
        return self._use_member(holder, place.name, request, arguments)

    def _fit(
        self, function: object, request: Json, arguments: list[object]
    ) -> Callable[[], object]:
        call = super()._fit(function, request, arguments)

        def run() -> object:
            try:
                return awaited(call())
            except AttributeError:
                if is_given_number_for_time(function, arguments):
                    raise Lacking("signature", declaration_of(function)) from None
                raise

        return run

    def _source(self) -> str:
        return self._target.text

    def _place(self, owner: str, name: str) -> Place | None:
        if (owner, name) not in self._places:
            own = ".".join(filter(None, translate(self.to_own, owner, name)))
            self._places[owner, name] = self._lookup.find(f"{owner}.{name}".lstrip("."), own)
        return self._places[owner, name]

    def _instance(self, kind: type) -> object:
        """It stands for the static state of another language's class."""
        if kind not in self._instances:
            self._instances[kind] = fit(kind, [], [])()
        return self._instances[kind]

    def _class_or_module(self, name: str, is_api: bool) -> Any:
        found = self.class_named(name) or self._lookup.namespace(translate_class(self.to_own, name))
        return found or (self._lookup.api_class() if is_api else None)

    def _construct(self, request: Json, arguments: list[object]) -> Json:
        name = request["owner"]
        place = self._place("", name)  # An adapter may have a function in place of a class.
        kind = (
            place.value
            if place and callable(place.value)
            else self._class_or_module(name, request["is_api"])
        )
        # `autolink(text)` makes no `Autolink()`: the module's functions are that class's methods.
        if inspect.isfunction(kind) and not arguments and needs_arguments(kind):
            kind = self._lookup.api
        if kind is None:
            raise Lacking("name")
        if not callable(kind):
            if arguments:
                raise Lacking("name")
            return {"returns": self.new_handle(kind)}
        return {"returns": self.new_handle(self._fit(kind, request, arguments)())}

    def _kind_of(self, owner: str, name: str, is_api: bool) -> str | None:
        """With no `name`, that of the class `owner`."""
        place = self._place(owner, name) if name else None
        if name and place is None:
            return None
        found = place.value if place else self._class_or_module(owner, is_api)
        if isinstance(found, type):
            kinds = {BaseException: "error", enum.Enum: "enum", object: "class"}
            return next(word for kind, word in kinds.items() if issubclass(found, kind))
        if not name:
            return found and "class"
        return "function" if callable(found) else "constant"
