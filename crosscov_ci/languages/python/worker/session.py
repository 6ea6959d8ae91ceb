"""Serve one suite's cells, each in a fork of a pytest that is configured once if possible."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import NoReturn

import pytest

from .bridge.host import serve_as_host
from .bridge.outline import outline_api
from .calls.caller import make_calls
from .calls.signatures import list_signatures
from .channel import Events, Requests
from .measure.tracing import Tracer
from .protocol import OpenSuite, Request, RunCell
from .runner import configure
from .runner.cell import Cell
from .supervise import (
    CANNOT_CONFIGURE_ONCE,
    adopt_orphans,
    kill_descendants,
    run_and_exit,
    supervise,
)
from .survey import survey


def job_without_suite(request: Request, tracer: Tracer) -> Callable[[Events], None] | None:
    if request["do"] == "survey":
        return partial(survey, request)
    if request["do"] == "call":
        return partial(make_calls, request, tracer)
    if request["do"] == "host":
        return partial(serve_as_host, request, tracer)
    if request["do"] == "outline":
        return partial(outline_api, request)
    if request["do"] == "signatures":
        return partial(list_signatures, request)
    return None


def serve_suite(suite: OpenSuite, tracer: Tracer, requests: Requests, events: Events) -> None:
    """Serve a suite's cells until `close`: from a configured pytest if possible."""
    for once in (True, False) if suite["can_configure_once"] else (False,):
        pid = os.fork()
        if pid == 0:
            session = _Session(suite, tracer, requests, Events(events.descriptor))
            run_and_exit(
                session.serve_configured_once if once else session.serve_configuring_each_cell
            )
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        kill_descendants()
        if status != CANNOT_CONFIGURE_ONCE:
            break
    if status:
        os._exit(1)  # A test killed the session. The runner blames it, and starts a new worker.
    requests.forget()
    events.reply(None)


class _Session:
    def __init__(
        self, suite: OpenSuite, tracer: Tracer, requests: Requests, events: Events
    ) -> None:
        self._suite = suite
        self._tracer = tracer
        self._requests = requests
        self._events = events
        adopt_orphans()
        os.chdir(suite["working_directory"])
        os.environ.update(suite["environ"])
        self._plain_path = list(sys.path)
        sys.path[:0] = suite["path"]
        sys.path += suite["fallback_path"]

    def serve_configuring_each_cell(self) -> NoReturn:
        """Configure pytest anew in each cell, after the target is bound."""
        self._serve(lambda cell: cell.run_pytest(configure.arguments(self._suite)))

    def serve_configured_once(self) -> NoReturn:
        try:
            arguments = ["--noconftest", *configure.arguments(self._suite)]
            pytest.main(arguments, plugins=[configure, self])
        finally:
            os._exit(CANNOT_CONFIGURE_ONCE)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> NoReturn:
        if self._has_imported_the_suite():
            os._exit(CANNOT_CONFIGURE_ONCE)
        gc.freeze()
        run_and_exit(lambda: self._serve(lambda cell: cell.run_in(session)))

    def _has_imported_the_suite(self) -> bool:
        """A `-p` plugin or a warning filter can import the user's code, before it is bound."""
        files = (getattr(module, "__dict__", {}).get("__file__") for module in sys.modules.values())
        return any(str(file).startswith(self._suite["copy"]) for file in list(files))

    def _other_job(self, job: Callable[[Events], None], events: Events) -> None:
        """Doing it here spares closing the session, but must not see the suite's folders."""
        sys.path[:] = self._plain_path
        job(events)

    def _serve(self, start: Callable[[Cell], None]) -> NoReturn:
        def job(request: RunCell, events: Events) -> None:
            start(Cell(self._suite, request, self._tracer, events))

        for request in iter(self._requests.read, None):
            if request["do"] == "close":
                break
            if request["do"] == "run":
                supervise(partial(job, request), self._requests, self._events)
            elif other := job_without_suite(request, self._tracer):
                supervise(partial(self._other_job, other), self._requests, self._events)
        os._exit(0)
