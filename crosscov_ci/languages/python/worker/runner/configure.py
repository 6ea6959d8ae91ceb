"""A pytest plugin that honours the user's settings, except those that would break a cell.

Plugins that measure coverage, or that distribute, shuffle, repeat or time tests, do crosscov's job
and are turned off. Their options, settings, marks and fixtures stay valid, and do nothing.
"""

from __future__ import annotations

import pytest

from ..protocol import PytestPaths

_BLOCKED = (
    "pytest_cov xdist xdist.looponfail randomly random_order rerunfailures flaky timeout"
    " pytest-retry pytest_forked sugar testmon pytest-testmon"
)
_OPTIONAL_VALUE = "--cov --cov-report --random-order-bucket"
_REQUIRED_VALUE = (
    "--cov-config --cov-fail-under --cov-precision --cov-context --numprocesses --maxprocesses"
    " --max-worker-restart --dist --tx --maxschedchunk --randomly-seed --random-order-seed"
    " --reruns --reruns-delay --only-rerun --rerun-except --retries --timeout --timeout-method"
    " --session-timeout"
)
_SWITCHES = (
    "--cov-reset --no-cov --no-cov-on-fail --cov-append --cov-branch --loadscope-reorder"
    " --no-loadscope-reorder --randomly-dont-reorganize --randomly-dont-reset-seed --random-order"
    " --forked --testmon --force-sugar"
)
_SETTINGS = "timeout timeout_method timeout_func_only session_timeout reruns reruns_delay"
_MARKS = "no_cover xdist_group timeout flaky forked random_order"


def arguments(suite: PytestPaths) -> list[str]:
    return [
        *(f"-pno:{plugin}" for plugin in _BLOCKED.split()),
        f"--rootdir={suite['home']}",
        f"--confcutdir={suite['conftests_from']}",
        f"--basetemp={suite['temporary']}/pytest",
        f"--override-ini=cache_dir={suite['temporary']}/cache",
        "--override-ini=required_plugins=",
        "--capture=no",
        "--color=no",
        "--maxfail=0",
        "--tb=short",
        *suite["tests"],
    ]


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("crosscov")
    for option in _OPTIONAL_VALUE.split():
        group.addoption(option, nargs="?")
    for option in _REQUIRED_VALUE.split():
        group.addoption(option)
    for option in _SWITCHES.split():
        group.addoption(option, action="store_true")
    group._addoption("-n", dest="numprocesses")  # The public method reserves lower-case letters.
    for setting in _SETTINGS.split():
        parser.addini(setting, "ignored under crosscov")


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    config.option.usepdb = config.option.trace = False
    config.option.setuponly = config.option.setupplan = False
    config.option.verbose = -1
    config.option.xmlpath = None
    for mark in _MARKS.split():
        config.addinivalue_line("markers", f"{mark}: ignored under crosscov")


@pytest.fixture
def no_cover() -> None:
    return None


@pytest.fixture(scope="session")
def worker_id() -> str:
    return "master"
