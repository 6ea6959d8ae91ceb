"""The pytest plugin that runs one suite on one target, in a process of its own."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import tempfile
import traceback
from collections import Counter
from collections.abc import Generator, Iterator
from time import perf_counter
from typing import Any, Literal, NamedTuple

import pytest
from _pytest.compat import NOTSET

from ..binding.donor import Donor
from ..binding.donor_files import DonorFileWatcher
from ..binding.failure_causes import FailureCauses
from ..binding.imports import Imports
from ..binding.missing_names import BindingLog
from ..binding.patches import PatchWatcher
from ..binding.sibling_code import SiblingWatcher
from ..bridge.stand_in_target import StandInTarget
from ..calls.recorder import Recorder
from ..channel import Events
from ..errors import describe
from ..measure.extension_use import ExtensionUseWatcher, counts_references
from ..measure.external_reads import report_external_reads
from ..measure.tracing import Tracer
from ..protocol import Facts, Failure, OpenSuite, RunCell, SiblingCode, unbound
from . import configure
from .assertions import Assertions, counterexample, watch_expected_errors
from .cell_binding import bind
from .collection import Collection
from .doctests import DonorDoctests, causes_of, compared_output, example_of
from .first_failure import FirstFailure
from .progress import statement_of, take_held_assertions
from .scripts import Scripts
from .stable_text import StableText, fingerprint

_RARELY = 200_001
_PHASES: dict[str, Literal["set-up", "body", "tear-down"]] = {
    "setup": "set-up",
    "call": "body",
    "teardown": "tear-down",
}


class _Effects(NamedTuple):
    """What a fixture did when it was set up."""

    reached: bool
    patched: list[str]
    sibling_code: SiblingCode | None


class Cell:
    def __init__(self, suite: OpenSuite, request: RunCell, tracer: Tracer, events: Events) -> None:
        os.chdir(suite["working_directory"])
        tempfile.tempdir = None
        self._request = request
        self._tracer = tracer
        self._events = events
        self._log = BindingLog()
        self._binding, neighbours = bind(suite, request, self._log)
        target = self._binding.target
        self._stand_ins = target.stand_ins if isinstance(target, StandInTarget) else None
        imports = Imports(self._binding, neighbours, suite["copy"], request["target_in_suite_copy"])
        self._causes, self._is_suite = FailureCauses(self._binding, imports), imports.is_suite
        self._log.before_probe = self._take_covered
        self._text = StableText(suite, target.root)
        self._collection = Collection(request, self._text, self._causes, self._log, events)
        os.environ["CROSSCOV_CROSS_CELL"] = "1" if request["stubs"] else ""
        self._plugins: list[object] = [self, self._collection]
        self._plugins += [Scripts(suite["scripts"])] if suite["scripts"] else []
        self._donor_files = DonorFileWatcher(
            suite["environ"]["CROSSCOV_STUB_MARKER"],
            list(request["stubs"]),
            self._binding,
            imports.is_suite,
        )
        is_watched = request["stubs"] and not self._stand_ins
        self._patches = PatchWatcher(self._binding) if is_watched else None
        folders = (suite["copy"], target.root or suite["copy"])
        self._extension_use = (
            ExtensionUseWatcher(self._binding, folders) if target.has_extensions else None
        )
        self._shared_fixtures: dict[str, _Effects] = {}
        self._shared_code: set[object] = set()
        self._used_before_tear_down = 0
        self._is_in_body = False
        self._start_test("")
        os.environ["PYTHONPATH"] = os.pathsep.join(request["subprocess_path"])
        self._assertions = Assertions(imports.is_suite)
        watch_expected_errors(self._causes, self._assertions)
        self._first_failure = FirstFailure(self._log, self._causes)
        report_external_reads([*request["own_folders"], *suite["fallback_path"]], events.used)
        recording = request["recording"]
        self._recorder = Recorder(target, Donor(recording)) if recording else None
        imports.install()
        if not self._binding.is_own:
            SiblingWatcher(self._binding, neighbours, imports.is_suite).watch()
        if self._stand_ins:
            self._stand_ins.is_suite = imports.is_suite
        else:
            tracer.start(target.root or "", request["table"])

    def run_in(self, session: pytest.Session) -> None:
        """Carry on from a pytest that was configured without its conftest files."""
        plugins = session.config.pluginmanager
        for plugin in self._plugins:
            plugins.register(plugin)
        plugins._noconftest = False
        self.pytest_collection(session)
        self.pytest_runtestloop(session)

    def run_pytest(self, arguments: list[str]) -> None:
        self._events.loading("")
        status = pytest.main(arguments, plugins=[configure, *self._plugins])
        if status in (pytest.ExitCode.USAGE_ERROR, pytest.ExitCode.INTERNAL_ERROR):
            sys.stderr.flush()
            os._exit(status)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> bool:
        self._events.loading("")
        # Each plugin adds to the cost of every cell, so this one waits until it is needed.
        if self._request["stubs"] and session.config.getoption("doctestmodules", False):
            session.config.pluginmanager.register(
                DonorDoctests(self._request["stubs"], self._binding)
            )
        with _rare_garbage_collection():
            session.perform_collect()
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        self._log.collecting = False
        _silence_terminal(session.config.pluginmanager)
        named = self._text.unique(session.items)
        self._events.covered((self._stand_ins or self._tracer).take_covered()[0])
        self._events.collected(list(named))
        chosen = [(name, item) for name, item in named.items() if self._collection.wants(name)]
        if not self._stand_ins:
            self._trace_only_users_code(session)
        for index, (name, item) in enumerate(chosen):
            following = chosen[index + 1][1] if index + 1 < len(chosen) else None
            self._run(name, item, following)
        self._events.done()
        return True

    def _trace_only_users_code(self, session: pytest.Session) -> None:
        """That is fixtures, tests, and the hooks of conftest files and plugins."""
        state, traced = session._setupstate, self._tracer.traced
        state.setup, state.teardown_exact = traced(state.setup), traced(state.teardown_exact)  # type: ignore[method-assign]
        for item in session.items:
            item.runtest = traced(item.runtest)  # type: ignore[method-assign]
        hooks = (
            hook
            for name, hook in vars(session.config.hook).items()
            if name.startswith("pytest_runtest_")
        )
        modules = (one.function.__module__ for hook in hooks for one in hook.get_hookimpls())
        if all(module.startswith(("_pytest", "crosscov_worker")) for module in modules):
            self._tracer.pause()

    def _start_test(self, name: str) -> None:
        self._facts = Facts(id=name, ending="passed")
        self._covered = 0
        self._reached = False
        self._subtests: Counter[str] = Counter()
        take_held_assertions()

    def _run(self, name: str, item: pytest.Item, following: pytest.Item | None) -> None:
        self._events.started(name)
        self._log.reset()
        is_counting = counts_references(getattr(item, "function", None))
        self._assertions.reset(keeps_errors=not is_counting)
        if self._recorder:
            self._recorder.take()
        if self._stand_ins:
            self._stand_ins.start_test()
        self._start_test(name)
        self._donor_files.start_test()
        if self._patches:
            self._patches.watch_mock()
        if self._extension_use and not is_counting:
            self._extension_use.start()
        if not self._request["verbose"]:  # Formatting a traceback costs more than most tests.
            item.repr_failure = item._repr_failure_py = lambda *args, **kwargs: ""  # type: ignore[method-assign,assignment]
            vars(item).setdefault("location", (str(item.path), 0, item.name))  # So does finding it.
        started = perf_counter()
        try:
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        except BaseException as error:  # KeyboardInterrupt or `pytest.exit`.
            print(describe(error), file=sys.__stderr__, flush=True)
            os._exit(2)
        seconds = perf_counter() - started
        if self._extension_use:
            self._extension_use.stop()
        self._take_covered()
        self._donor_files.check()
        facts = self._facts
        facts["seconds"] = round(seconds, 4)
        facts["covered"], facts["reached"] = f"{self._covered:x}", self._reached
        if self._log.used:
            facts["unbound"] = self._log.used[:1]
        elif self._causes.names_target(getattr(item, "function", None)):
            facts["unbound"] = [unbound("target-by-name", self._binding.target.name)]
        if code := self._log.sibling_code or self._collection.sibling_code.get(item.path):
            facts["sibling_code"] = code
            facts["reached"] = bool(self._covered or (self._extension_use and self._reached))
        if self._request["fingerprints"]:
            facts["fingerprint"] = fingerprint(item)
        if self._recorder:
            facts["calls"] = self._recorder.take()
        if self._stand_ins:
            facts["refusals"], facts["answered"] = self._stand_ins.take_replies()
        self._events.finished(facts)

    def pytest_assertrepr_compare(self, op: str, left: object, right: object) -> None:
        self._assertions.operands = (left, right) if op in ("==", "is") else None

    def _take_covered(self) -> bool:
        covered, reached = (self._stand_ins or self._tracer).take_covered()
        if reached:  # The test had another way, and what it looked for explains nothing now.
            self._log.probed.clear()
        reached = reached or self._log.touched
        self._covered |= covered
        self._reached = self._reached or reached
        return reached

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Generator[None, Any, None]:
        patched, before = len(self._log.patched), self._log.sibling_code
        yield
        if fixturedef.scope != "function":
            self._shared_code.add(getattr(fixturedef.func, "__code__", None))
            code = None if before else self._log.sibling_code
            self._shared_fixtures[fixturedef.argname] = _Effects(
                self._take_covered(), self._log.patched[patched:], code
            )

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, Any, None]:
        # A test that gets a fixture from the cache runs none of that fixture's code.
        for effects in filter(
            None, map(self._shared_fixtures.get, getattr(item, "fixturenames", ()))
        ):
            self._reached = self._reached or effects.reached
            self._log.patched += effects.patched
            self._log.sibling_code = self._log.sibling_code or effects.sibling_code
        self._log.probed.clear()  # The fixtures did without what they looked for.
        self._is_in_body = True
        yield
        self._is_in_body = False

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, Any, None]:
        report = (yield).get_result()
        if call.when != "teardown":
            self._used_before_tear_down = len(self._log.used)
        if call.when == "call" and not (self._take_covered() or self._reached):
            self._reached = self._uses_target(item)
        if report.failed:
            for error in causes_of(call.excinfo.value) if call.excinfo else [None]:
                with self._first_failure.behind(error) as first:
                    self._record_failure(item, report, first)
        # A report that comes while the body runs is a subtest's, and the others still count.
        elif report.skipped and self._facts["ending"] == "passed" and not self._is_in_body:
            is_empty = any(value is NOTSET for value in _parameters(item))
            self._facts["ending"] = "no-parameters" if is_empty else "skipped"
            reason = self._text.message(str(call.excinfo.value if call.excinfo else ""))
            self._facts["message"] = "expected to fail" if hasattr(report, "wasxfail") else reason

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """Only now does the report of a subtest say which one it is."""
        if context := getattr(report, "context", None):
            values = (f"{key}={value}" for key, value in context.kwargs.items())
            name = self._text.message(", ".join(filter(None, [str(context.msg or ""), *values])))
            self._subtests[name] += 1
            failures, count = self._facts.get("failures"), self._subtests[name]
            if failures and report.failed and "subtest" not in failures[-1]:
                failures[-1]["subtest"] = f"{name} #{count}".strip() if count > 1 else name
            if report.failed:  # What this one lacked does not excuse the next.
                self._log.used = []
            take_held_assertions()
            self._assertions.reset(self._assertions.keeps_errors)

    def _is_from_shared_fixture(self, error: BaseException) -> bool:
        steps = traceback.walk_tb(error.__traceback__)
        return any(frame.f_code in self._shared_code for frame, _ in steps)

    def _uses_target(self, item: pytest.Item) -> bool:
        if (
            hasattr(item, "callspec") or hasattr(item, "dtest")
        ) and item.path in self._collection.files_that_use_target:
            return True  # The target may have computed its parameters.
        arguments = getattr(item, "funcargs", None) or {}
        return self._causes.refers_to_target(getattr(item, "function", None), arguments)

    def _record_failure(
        self, item: pytest.Item, report: pytest.TestReport, error: BaseException | None
    ) -> None:
        facts = self._facts
        facts["ending"] = "failed"
        failures = facts.setdefault("failures", [])
        self._take_covered()
        self._donor_files.check()
        failure = Failure(
            phase=_PHASES[str(report.when)],
            exception=type(error).__name__ if error else None,
            message=self._text.message(describe(error) if error else str(report.longrepr)),
            unbound=self._causes.explain(error) if error else [],
            step=take_held_assertions(),
            statement=(example_of(error) or statement_of(error, self._is_suite)) if error else 0,
        )
        if error and report.when == "teardown" and self._is_from_shared_fixture(error):
            # It checks every test's work, so what the last of them lacked excuses nothing.
            lacked = self._causes.lacked_by(error)
            since = self._log.used[self._used_before_tear_down :]
            failure["unbound"] = [{**lacked, "use": "raised"}] if lacked else since[:1]
            failure["is_shared"] = True
        # Showing a placeholder that an assertion compared would raise again.
        if error and not any(
            missing["use"] in ("raised", "used") for missing in failure["unbound"]
        ):
            output = compared_output(error)
            operands = output or self._assertions.compared(error)
            if operands and self._causes.wanted_donors_name(
                error, operands, is_printed=bool(output)
            ):
                failure["unbound"] = [unbound("name", "__module__")]
            failure.update(self._assertions.explain(error, _parameters(item)))
            if example := counterexample(error):
                failure["where"] = self._text.scrub(example)
                failure["message"] += f"\nfor {failure['where']}"
            for side in ("expected", "actual", "whole"):
                if shown := failure.get(side):
                    failure[side] = self._text.scrub(str(shown))
        if self._request["verbose"]:
            failure["traceback"] = self._text.scrub(report.longreprtext)
        failures.append(failure)


@contextlib.contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """For loading tests, which makes many objects and frees few."""
    usual = gc.get_threshold()
    gc.set_threshold(_RARELY, *usual[1:])
    try:
        yield
    finally:
        if gc.get_threshold()[0] == _RARELY:  # Otherwise the suite has set its own.
            gc.set_threshold(*usual)


def _silence_terminal(plugins: pytest.PytestPluginManager) -> None:
    """Its dots are not a test's output. It stays registered, because assertions look for it."""
    reporter = plugins.get_plugin("terminalreporter")
    for hook in plugins.get_hookcallers(reporter) or () if reporter else ():
        hook._remove_plugin(reporter)


def _parameters(item: pytest.Item) -> list[object]:
    return list(getattr(getattr(item, "callspec", None), "params", {}).values())
