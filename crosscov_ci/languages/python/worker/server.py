"""The worker's main loop."""

from __future__ import annotations

import _imp
import gc
import os
import signal
import sys
import tempfile
from typing import Any

import pytest
from _pytest.assertion import rewrite

from .channel import Events, Requests
from .measure.tracing import Tracer
from .protocol import PytestPaths
from .runner import configure
from .runner.progress import count_assertions
from .session import job_without_suite, serve_suite
from .supervise import (
    adopt_orphans,
    kill_descendants,
    supervise,
)


def serve(request_pipe: int, event_pipe: int) -> None:
    requests, events = Requests(request_pipe), Events(event_pipe)
    os.set_inheritable(request_pipe, False)
    os.set_inheritable(event_pipe, False)
    signal.signal(signal.SIGTERM, _terminate)
    adopt_orphans()
    scratch = os.environ.pop("CROSSCOV_SCRATCH")
    _correct_paths_in_bytecode()
    count_assertions()
    tracer = Tracer(os.path.join(scratch, "code"))
    gc.freeze()  # pytest collects garbage several times as it ends, which is then quick.
    _warm_up(scratch)
    gc.freeze()  # Forks then share these pages, instead of copying them at each collection.
    gc.enable()
    try:
        for request in iter(requests.read, None):
            if job := job_without_suite(request, tracer):
                supervise(job, requests, events)
            elif request["do"] == "open":
                serve_suite(request, tracer, requests, events)
    finally:
        kill_descendants()


def _warm_up(scratch: str) -> None:
    """Run a small suite once, so that no fork has to import plugins or fill pytest's caches."""
    folder = tempfile.mkdtemp(dir=scratch)
    test = os.path.join(tempfile.mkdtemp(dir=folder), "test_crosscov_warm_up.py")
    with open(test, "w") as file:
        file.write("import pytest\n@pytest.mark.parametrize('n', range(10))\ndef test(n): pass")
    suite = PytestPaths(home=folder, conftests_from=folder, temporary=folder, tests=[folder])
    path, environ = list(sys.path), dict(os.environ)
    os.environ.pop("PYTEST_ADDOPTS", None)
    os.environ.pop("PYTEST_PLUGINS", None)
    pytest.main(["-c", os.devnull, "-qq", *configure.arguments(suite)], plugins=[configure])
    sys.path[:] = path
    os.environ.update(environ)


def _terminate(number: int, frame: object) -> None:
    kill_descendants()
    os._exit(128 + number)


def _correct_paths_in_bytecode() -> None:
    """A test's bytecode may come from an earlier run, and name that run's scratch copy."""
    read = rewrite._read_pyc
    # It counts assertions, so it must never be found by a pytest that crosscov did not start.
    rewrite.PYC_TAIL = f".crosscov{rewrite.PYC_TAIL}"

    def read_pyc(source: Any, *arguments: Any) -> Any:
        code = read(source, *arguments)
        if code:
            _imp._fix_co_filename(code, str(source))  # type: ignore[attr-defined]
        return code

    rewrite._read_pyc = read_pyc  # type: ignore[assignment]
