"""The worker's main loop, and that of each suite's session."""

from __future__ import annotations

import _imp
import gc
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.machinery import SourceFileLoader
from typing import Any, NoReturn

import pytest
from _pytest.assertion import rewrite

from . import configure
from .calls import make_calls
from .cell import Cell
from .channel import Message, Reader, Writer
from .signatures import list_signatures
from .supervise import NOT_WARMED, adopt_orphans, kill_descendants, run_and_exit, supervise
from .survey import survey
from .tracing import Tracer

_JOBS: dict[str, Callable[[Message, Tracer, Writer], None]] = {
    "survey": lambda request, tracer, events: survey(request, events),
    "call": make_calls,
    "signatures": lambda request, tracer, events: list_signatures(request, events),
}
"""Those that need no suite."""


def serve(request_pipe: int, event_pipe: int) -> None:
    requests, events = Reader(request_pipe), Writer(event_pipe)
    os.set_inheritable(request_pipe, False)
    os.set_inheritable(event_pipe, False)
    signal.signal(signal.SIGTERM, _terminate)
    adopt_orphans()
    scratch = os.environ.pop("CROSSCOV_SCRATCH")
    _keep_bytecode_in(scratch)
    _rehome_bytecode()
    tracer = Tracer(os.path.join(scratch, "code"))
    _warm_up(scratch)
    gc.freeze()  # Forks then share these pages, instead of copying them at each collection.
    gc.enable()
    try:
        for request in iter(requests.read, None):
            if request["do"] in _JOBS:
                supervise(partial(_JOBS[request["do"]], request, tracer), requests, events)
            elif request["do"] == "open":
                _host_session(request, tracer, requests, events)
    finally:
        kill_descendants()


def _warm_up(scratch: str) -> None:
    """Run a small suite once, so that no fork has to import plugins or fill pytest's caches."""
    folder = tempfile.mkdtemp(dir=scratch)
    test = os.path.join(tempfile.mkdtemp(dir=folder), "test_crosscov_warm_up.py")
    with open(test, "w") as file:
        file.write("import pytest\n@pytest.mark.parametrize('n', range(10))\ndef test(n): pass")
    suite = {"home": folder, "conftests_from": folder, "temporary": folder, "tests": [folder]}
    path, environ = list(sys.path), dict(os.environ)
    os.environ.pop("PYTEST_ADDOPTS", None)
    os.environ.pop("PYTEST_PLUGINS", None)
    pytest.main(["-c", os.devnull, "-qq", *configure.arguments(suite)], plugins=[configure])
    sys.path[:] = path
    os.environ.update(environ)


def _terminate(number: int, frame: object) -> None:
    kill_descendants()
    os._exit(128 + number)


def _keep_bytecode_in(scratch: str) -> None:
    """Links lead from the mirrors into the user's tree, which must not gain a `__pycache__`."""
    write = SourceFileLoader.set_data
    allowed = (scratch, os.path.realpath(sys.prefix))

    def set_data(loader: SourceFileLoader, path: str, data: bytes, **options: Any) -> None:
        if os.path.realpath(path).startswith(allowed):
            write(loader, path, data, **options)

    SourceFileLoader.set_data = set_data  # type: ignore[method-assign,assignment]
    sys.dont_write_bytecode = False


def _rehome_bytecode() -> None:
    """A test's bytecode may come from an earlier run, and name the mirror that it had then."""
    read = rewrite._read_pyc

    def read_pyc(source: Any, *arguments: Any) -> Any:
        code = read(source, *arguments)
        if code:
            _imp._fix_co_filename(code, str(source))  # type: ignore[attr-defined]
        return code

    rewrite._read_pyc = read_pyc  # type: ignore[assignment]


def _host_session(suite: Message, tracer: Tracer, requests: Reader, events: Writer) -> None:
    """Serve a suite's cells until `close`: from a configured pytest if possible."""
    for warm in (True, False) if suite["warm"] else (False,):
        pid = os.fork()
        if pid == 0:
            session = _Session(suite, tracer, requests, Writer(events.descriptor))
            run_and_exit(session.serve_warm if warm else session.serve_cold)
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        kill_descendants()
        if status != NOT_WARMED:
            break
    if status:
        os._exit(1)  # A test killed the session. The runner blames it, and starts a new worker.
    requests.forget()
    events.send("closed")


class _Session:
    def __init__(self, suite: Message, tracer: Tracer, requests: Reader, events: Writer) -> None:
        self._suite = suite
        self._tracer = tracer
        self._requests = requests
        self._events = events
        adopt_orphans()
        os.chdir(suite["home"])
        os.environ.update(suite["environ"])
        self._plain_path = list(sys.path)
        sys.path[:0] = suite["path"]
        sys.path += suite["fallback"]

    def serve_cold(self) -> NoReturn:
        """Configure pytest anew in each cell, after the target is bound."""
        self._serve(lambda cell: cell.run_pytest(configure.arguments(self._suite)))

    def serve_warm(self) -> NoReturn:
        try:
            arguments = ["--noconftest", *configure.arguments(self._suite)]
            pytest.main(arguments, plugins=[configure, self])
        finally:
            os._exit(NOT_WARMED)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> NoReturn:
        if self._has_imported_the_suite():
            os._exit(NOT_WARMED)
        gc.freeze()
        run_and_exit(lambda: self._serve(lambda cell: cell.run_in(session)))

    def _has_imported_the_suite(self) -> bool:
        """A `-p` plugin or a warning filter can import the user's code, before it is bound."""
        files = (getattr(module, "__dict__", {}).get("__file__") for module in sys.modules.values())
        return any(str(file).startswith(self._suite["mirror"]) for file in list(files))

    def _other_job(self, request: Message, events: Writer) -> None:
        """Doing it here spares closing the session, but must not see the suite's folders."""
        sys.path[:] = self._plain_path
        _JOBS[request["do"]](request, self._tracer, events)

    def _serve(self, start: Callable[[Cell], None]) -> NoReturn:
        def job(request: Message, events: Writer) -> None:
            start(Cell(self._suite, request, self._tracer, events))

        for request in iter(self._requests.read, None):
            if request["do"] == "close":
                break
            if request["do"] == "run":
                supervise(partial(job, request), self._requests, self._events)
            elif request["do"] in _JOBS:
                supervise(partial(self._other_job, request), self._requests, self._events)
        os._exit(0)
