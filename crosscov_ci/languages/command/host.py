"""A command as the far end of the bridge. It has values only, and so no objects or callbacks."""

import contextlib
import json
import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from crosscov_ci.languages.bridge import PIPES
from crosscov_ci.languages.command.conversation import Conversation, ConversationEnded
from crosscov_ci.model.attempts import HostReport
from crosscov_ci.model.names import to_own_name
from crosscov_ci.model.values import READERS, Value, pack_large_integers, unpack_large_integer

Json = dict[str, Any]
_STATELESS_API = {"$handle": {"id": 0, "types": [], "kind": "object"}}


class _NotAValue(Exception):
    pass


class CommandHost:
    def __init__(
        self, command: Conversation, names: Mapping[str, str], pipes: Path, timeout: float
    ) -> None:
        self._command, self._names, self._pipes, self._timeout = command, names, pipes, timeout
        self._report = HostReport(uses={None})
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def finish(self, wait: float) -> HostReport:
        self._thread.join(wait)
        report = HostReport(uses={None}, early_end=self._report.early_end)
        self._command.stop()
        while self._thread.is_alive():  # It may still wait for the suite to open the pipes.
            for name in PIPES:
                os.close(os.open(self._pipes / name, os.O_RDWR))
            self._thread.join(0.05)
        self._command.close()
        return report

    def _serve(self) -> None:
        with (
            contextlib.suppress(BrokenPipeError, json.JSONDecodeError),
            (self._pipes / PIPES[0]).open("rb") as calls,
            (self._pipes / PIPES[1]).open("wb") as answers,
        ):
            try:
                for line in calls:
                    reply = self._reply(json.loads(line, object_hook=unpack_large_integer))
                    answers.write(json.dumps(pack_large_integers(reply)).encode() + b"\n")
                    answers.flush()
            except ConversationEnded as ended:
                self._report.early_end = ended.ending, str(ended)

    def _reply(self, request: Json) -> Json:
        match request["do"]:
            case "covered":
                return {"returns": "0"}
            case "find" | "member":  # Only a call tells whether it has a function.
                return {"returns": "unknown"}
            case "new" if request["is_api"] and not request["args"]:
                return {"returns": _STATELESS_API}  # `new Api().f(x)` is simply `f(x)`.
            case "call" | "get" if not request["name"].startswith("$"):
                with contextlib.suppress(_NotAValue):
                    return self._call(request)
        return {"lacks": {"need": "objects", "detail": "the line protocol has no objects"}}

    def _call(self, request: Json) -> Json:
        name, is_on_object = request["name"], request["on"] is not None
        if is_on_object and request["on"] != {"$yours": 0}:
            raise _NotAValue
        if request["owner"] and not (request["is_api"] or is_on_object):
            name = f"{request['owner']}.{name}"
        arguments = _plain(request["args"])
        answer = self._command.ask(to_own_name(name, self._names), arguments, self._timeout)
        if answer is None and request["do"] == "get":
            raise _NotAValue  # It may answer for a constant, but need not.
        if answer is None:
            return {"lacks": {"need": "name", "detail": ""}}
        if "raises" in answer:
            error: Json = {"types": [], "name": "Error", "role": None, "is_deliberate": True}
            return {"raises": error | {"message": answer["raises"], "object": None}}
        if is_on_object and answer["returns"] is None:
            raise _NotAValue  # It was called for its effect on the object.
        return {key: item for key, item in answer.items() if key in ("returns", "after")}


def _plain(value: Value) -> Value:
    """Without the tags that only the bridge has."""
    match value:
        case list():
            return list(map(_plain, value))
        case {"$enum": [_, name, _]}:
            return name
        case {"$decimal": text}:
            return float(text)
        case dict() if len(value) == 1 and value.keys() <= {*READERS, "$regex", "$path", "$locale"}:
            return next(iter(value.values()))
        case {"$type": _} | {"$handle": _} | {"$yours": _}:
            raise _NotAValue
        case dict():
            return {key: _plain(item) for key, item in value.items()}
    return value
