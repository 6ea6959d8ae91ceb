"""The suite's half of the bridge: it makes the calls of stand-ins, and notes what is lacking."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable
from types import FrameType
from typing import Any

from ..binding.missing_names import BindingLog, missing_name_of
from ..binding.names import canonical
from ..protocol import Json, Link, Unbound
from .expected_errors import expected_errors
from .members import Lacking
from .peer import Peer

_MOST_VIEWS = 4


class PlaceholderPassed(Lacking):
    """An argument is itself something that the target lacks."""

    def __init__(self, missing: Unbound) -> None:
        super().__init__("name")
        self.missing = missing


class SuiteHalf(Peer):
    """Also takes the place of `Tracer`, since it is the host that measures."""

    def __init__(self, link: Link, log: BindingLog) -> None:
        self.log = log
        self.is_suite: Callable[[FrameType], bool] = lambda frame: False
        self._orders = link["orders"]
        self._has_called = False
        self._refusals: dict[tuple[str, str], Json] = {}
        self._answered: set[str] = set()
        self._process = os.getpid()
        self._views: deque[tuple[int, object, object]] = deque(maxlen=_MOST_VIEWS)
        """Lists and maps that objects gave: the host's number, the copy, and what that held."""
        super().__init__(link, is_host=False)

    def take_covered(self) -> tuple[int, bool]:
        has_called, self._has_called = self._has_called, False
        if not (has_called and self.pipes.is_free()):
            return 0, has_called
        return int(self.pipes.ask({"do": "covered"})["returns"], 16), True

    def start_test(self) -> None:
        self._views.clear()
        self._refusals, self._answered = {}, set()

    def handle_for(self, value: object) -> Json | None:
        if missing := missing_name_of(value):
            raise PlaceholderPassed(missing)
        return super().handle_for(value)

    def result_of(self, reply: Json) -> Any:
        result = reply["own"][0] if reply.get("own") else self.values.decode(reply["returns"])
        if "view" in reply:
            self._views.append((reply["view"], result, self.values.encode(result)))
        return result

    def _exchange(self, request: Json) -> Json:
        if os.getpid() != self._process:
            raise Lacking("same-language", "it calls the API from another process")
        for index, (number, copy, before) in enumerate(list(self._views)):
            # The test changed it, as in `cart.items.append(x)`. The target's own list must change.
            if (now := self.values.encode(copy)) != before:
                self._views[index] = number, copy, now
                self.pipes.ask(request | {"do": "refill", "on": {"$yours": number}, "args": [now]})
        reply = self._ask_in_targets_order(request)
        if request["do"] not in ("find", "member") and "lacks" not in reply:
            self._has_called = self.log.touched = True
            self._note_reply(f"{request['owner']}.{request['name']}", reply)
        if "output" in reply:
            sys.stdout.write(reply["output"])
        return reply

    def take_replies(self) -> tuple[list[Json], list[str]]:
        """The errors that the target raised in this test, and the functions that gave a result."""
        return list(self._refusals.values()), sorted(self._answered)

    def _note_reply(self, function: str, reply: Json) -> None:
        if "$" not in function:  # An operation, such as the one that shows a value.
            self.log.loss = reply.get("loss")
        if raised := reply.get("raises"):
            self._refusals[function, raised["name"]] = {
                "function": function,
                "error": raised["name"],
                "role": raised["role"],
                "is_deliberate": raised["is_deliberate"],
            }
        else:
            self._answered.add(function)

    def _ask_in_targets_order(self, request: Json) -> Json:
        if not self._orders:
            return self.pipes.ask(request)
        given, name = request["args"], canonical(request["name"])
        owner = canonical(request["owner"].rpartition(".")[2])
        keys = (
            f"{owner}.{name}/{len(given)}",
            f".{name}/{len(given)}" if not request["on"] else "",
        )
        order = next(filter(None, map(self._orders.get, keys)), None)
        if order is None:
            return self.pipes.ask(request)
        reply = self.pipes.ask(request | {"args": [given[place] for place in order]})
        if "after" in reply:
            reply["after"] = [reply["after"][order.index(place)] for place in range(len(order))]
        return reply

    def _expected_errors(self) -> list[type[BaseException]]:
        return expected_errors(self.is_suite)

    def show(self, receiver: object) -> str:
        """To show an object is not to use the target."""
        has_called, touched = self._has_called, self.log.touched
        text = super().show(receiver)
        self._has_called, self.log.touched = has_called, touched
        return text
