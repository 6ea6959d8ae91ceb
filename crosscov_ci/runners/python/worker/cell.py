"""The pytest plugin that runs one suite on one target, in a process of its own."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Generator
from time import perf_counter
from typing import Any

import pytest

from . import configure
from .binding import Binding
from .channel import Message, Writer
from .collection import Collection
from .comparison import Comparison
from .donor import Donor
from .guards import Tripwire, watch_expected_errors
from .identity import Namer, fingerprint
from .imports import Imports
from .judge import Judge, describe
from .misses import Ledger, Miss
from .neighbours import Detours
from .recorder import Recorder
from .target import Target
from .tracing import Tracer
from .usage import watch_usage


class Cell:
    def __init__(self, suite: Message, request: Message, tracer: Tracer, events: Writer) -> None:
        os.chdir(suite["home"])
        tempfile.tempdir = None
        self._request = request
        self._tracer = tracer
        self._events = events
        self._ledger = Ledger()
        target = Target(request["target"])
        self._binding = Binding(Donor(suite["donor"]), target, self._ledger, request["siblings"])
        imports = Imports(self._binding, suite["mirror"])
        self._judge = Judge(self._binding, imports)
        self._namer = Namer(suite, target.root)
        self._collection = Collection(request, self._namer, self._judge, self._ledger, events)
        self._tripwire = Tripwire(
            suite["environ"]["CROSSCOV_TRIPWIRE"],
            request["stubs"],
            self._binding.donor.name,
            self._ledger,
        )
        self._fixtures_that_reach: set[str] = set()
        self._test = _Progress()
        os.environ["PYTHONPATH"] = os.pathsep.join(request["subprocess_path"])
        self._comparison = Comparison(imports.is_suite)
        watch_expected_errors(self._judge, self._comparison)
        watch_usage([*request["own_folders"], *suite["fallback"]], events)
        recording = request["recording"]
        self._recorder = Recorder(target, Donor(recording)) if recording else None
        imports.install()
        if request["siblings"]:
            api = ".".join(self._binding.donors_module)
            Detours(target, request["siblings"], api, self._ledger).watch()
        tracer.start(target.root or "", request["table"])

    def run_in(self, session: pytest.Session) -> None:
        """Carry on from a pytest that was configured without its conftest files."""
        plugins = session.config.pluginmanager
        plugins.register(self)
        plugins.register(self._collection)
        plugins._noconftest = False
        self.pytest_collection(session)
        self.pytest_runtestloop(session)

    def run_pytest(self, arguments: list[str]) -> None:
        self._events.send("loading", id="")
        status = pytest.main(arguments, plugins=[configure, self, self._collection])
        if status in (pytest.ExitCode.USAGE_ERROR, pytest.ExitCode.INTERNAL_ERROR):
            sys.stderr.flush()
            os._exit(status)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> bool:
        self._events.send("loading", id="")
        session.perform_collect()
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        self._ledger.collecting = False
        session.config.pluginmanager.set_blocked("terminalreporter")  # Its dots are not output.
        named = self._namer.unique(session.items)
        self._events.send("covered", covered=f"{self._tracer.harvest()[0]:x}")
        self._events.send("collected", ids=list(named))
        chosen = [(name, item) for name, item in named.items() if self._collection.wants(name)]
        self._trace_only_users_code(session)
        for index, (name, item) in enumerate(chosen):
            following = chosen[index + 1][1] if index + 1 < len(chosen) else None
            self._run(name, item, following)
        self._events.send("done")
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

    def _run(self, name: str, item: pytest.Item, following: pytest.Item | None) -> None:
        self._events.send("started", id=name)
        self._ledger.reset()
        self._comparison.reset()
        if self._recorder:
            self._recorder.take()
        self._test = test = _Progress()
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
        self._harvest()
        self._tripwire.check()
        is_real_failure = test.outcome in ("failed", "error") and test.miss is None
        if self._ledger.used and test.outcome != "skipped" and not is_real_failure:
            test.miss = test.miss or self._ledger.used[0]
        elif self._ledger.detour and (
            test.outcome == "passed" or (is_real_failure and not test.covered)
        ):
            test.miss, test.reached = self._ledger.detour, bool(test.covered)
        if test.miss:
            test.outcome = "unsupported" if test.miss.public else "private"
            test.message = test.miss.reason
        elif test.further_failures:
            test.message += f"\n(and {test.further_failures} more failures in the same test)"
        self._events.hold(
            "finished",
            id=name,
            outcome=test.outcome,
            message=test.message,
            seconds=round(seconds, 4),
            covered=f"{test.covered:x}",
            reached=test.reached,
            lacks=test.miss and test.miss.name,
            fingerprint=fingerprint(item) if self._request["fingerprints"] else None,
            answers=self._recorder and self._recorder.take(),
            **test.comparison,
        )

    def pytest_assertrepr_compare(self, op: str, left: object, right: object) -> None:
        self._comparison.operands = (left, right) if op in ("==", "is") else None

    def _harvest(self) -> bool:
        covered, reached = self._tracer.harvest()
        reached = reached or self._ledger.touched
        self._test.covered |= covered
        self._test.reached = self._test.reached or reached
        return reached

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any) -> Generator[None, Any, None]:
        yield
        # A later test that gets this fixture from the cache runs none of the target's lines.
        if fixturedef.scope != "function" and self._harvest():
            self._fixtures_that_reach.add(fixturedef.argname)

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, Any, None]:
        report = (yield).get_result()
        test = self._test
        if call.when == "call" and not (self._harvest() or test.reached):
            test.reached = self._uses_target(item)
        if report.failed:
            self._record_failure(item, report, call.excinfo and call.excinfo.value)
        elif report.skipped and test.outcome == "passed" and call.start:  # Subtests have no start.
            test.outcome = "skipped"
            reason = call.excinfo.value if call.excinfo else ""
            expected = hasattr(report, "wasxfail")
            test.message = "expected to fail" if expected else self._namer.message(str(reason))

    def _uses_target(self, item: pytest.Item) -> bool:
        if hasattr(item, "callspec") and item.path in self._collection.files_that_use_target:
            return True  # The target may have computed its parameters.
        arguments = getattr(item, "funcargs", None) or {}
        return not self._fixtures_that_reach.isdisjoint(arguments) or self._judge.refers_to_target(
            getattr(item, "function", None), arguments
        )

    def _record_failure(
        self, item: pytest.Item, report: pytest.TestReport, error: BaseException | None
    ) -> None:
        test = self._test
        if test.outcome in ("failed", "error") and test.miss is None:
            test.further_failures += 1
            return
        self._harvest()
        self._tripwire.check()
        miss = self._judge.explain(error, test.reached) if error else None
        if test.miss and (miss or report.when == "teardown"):
            return
        test.miss = miss
        test.outcome = "failed" if report.when == "call" else "error"
        if error and not miss:
            parameters = getattr(getattr(item, "callspec", None), "params", {}).values()
            found = self._comparison.explain(error, list(parameters))
            scrub = self._namer.scrub
            test.comparison = {k: scrub(v) if isinstance(v, str) else v for k, v in found.items()}
        if self._request["verbose"]:
            test.message = self._namer.scrub(report.longreprtext)
        else:
            test.message = self._namer.message(describe(error) if error else str(report.longrepr))


class _Progress:
    """The running test's result so far."""

    def __init__(self) -> None:
        self.outcome = "passed"
        self.message = ""
        self.miss: Miss | None = None
        self.covered = 0
        self.reached = False
        self.further_failures = 0
        self.comparison: Message = {}
