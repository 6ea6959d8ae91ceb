"""A pytest plugin that honours the user's settings, except those that would break a cell.

Plugins that measure coverage, or that distribute, shuffle, repeat or time tests, do crosscov's job
and are turned off. Their options, settings, hooks, marks and fixtures stay valid, and do nothing.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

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


def pytest_plugin_registered(plugin: object, manager: pytest.PytestPluginManager) -> None:
    """By now it has added its options and declared its hooks, and has done nothing else."""
    name = manager.get_name(plugin)
    if name and name in _BLOCKED.split():
        manager.set_blocked(name)


@pytest.hookimpl(hookwrapper=True)
def pytest_load_initial_conftests(parser: pytest.Parser) -> Generator[None, Any, None]:
    """A project may name a plugin's options in its settings, and leave installing it to its CI."""
    yield
    group = parser.getgroup("crosscov")
    groups = (*parser._groups, parser._anonymous)
    known = {name for item in groups for option in item.options for name in option.names()}
    kinds: dict[str, dict[str, Any]] = {
        _OPTIONAL_VALUE: {"nargs": "?"},
        _REQUIRED_VALUE: {},
        _SWITCHES: {"action": "store_true"},
    }
    for options, kind in kinds.items():
        for option in set(options.split()) - known:
            group.addoption(option, **kind)
    if "-n" not in known:  # The public method reserves lower-case letters.
        group._addoption("-n", dest="numprocesses")
    for setting in set(_SETTINGS.split()) - set(parser._inidict):
        parser.addini(setting, "ignored under crosscov")


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    config.option.usepdb = config.option.trace = False
    config.option.setuponly = config.option.setupplan = False
    config.option.verbose = -1
    config.option.xmlpath = None
    config.option.doctest_continue_on_failure = True  # A known failure must not hide a new one.
    if getattr(config.option, "hypothesis_seed", "absent") is None:
        config.option.hypothesis_seed = "0"  # Every target then gets the same examples.
    for mark in _MARKS.split():
        config.addinivalue_line("markers", f"{mark}: ignored under crosscov")


@pytest.fixture
def no_cover() -> None:
    return None


@pytest.fixture(scope="session")
def worker_id() -> str:
    return "master"
