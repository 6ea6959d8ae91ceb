"""Record what each test executes with coverage.py, as bits of the target's goals."""

from __future__ import annotations

import _imp
import marshal
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from importlib.machinery import SourceFileLoader
from operator import or_
from typing import Any, TypeVar

import coverage

from ..protocol import WORKER_FOLDER
from .condition_probes import start_recording

T = TypeVar("T")
Arc = tuple[int, int]
Table = tuple[dict[int, int], dict[int, int], dict[Arc, list[int]], Any]
"""A file's statements' first lines, the goals of its lines and of its arcs, and its code."""


class Tracer:
    """Stands in for coverage.py's data file, which costs a database write for every test."""

    def __init__(self, folder: str) -> None:
        # The `sysmon` core reports a line once, and not once for each test.
        os.environ["COVERAGE_CORE"] = "ctrace"
        self._coverage = coverage.Coverage(
            data_file=None, config_file=False, branch=True, source=[folder]
        )
        self._coverage.set_option("run:disable_warnings", ["no-ctracer", "trace-changed"])
        self._coverage.start()  # The first start is the slow one: pay for it before any fork.
        self._coverage.stop()
        del os.environ["COVERAGE_CORE"]
        self._decide_quickly()
        self._tables: dict[str, Table] = {}
        self._masks: dict[str, dict[Arc, int]] = {}
        self._raw_masks: dict[str, dict[object, int]] = {}
        self._covered = 0
        self._reached = False

    def start(self, root: str, table_file: str) -> None:
        with open(table_file, "rb") as file:
            tables = marshal.loads(file.read())
        self._tables = {os.path.join(root, name): table for name, table in tables.items()}
        self._atoms = start_recording()
        self._serve_probed_code()
        self._coverage.start()
        assert self._coverage._collector is not None
        self._collector = self._coverage._collector
        self._collector.covdata = self  # type: ignore[assignment]
        self._trace_function = sys.gettrace()

    def take_covered(self) -> tuple[int, bool]:
        """The goals executed since the last call, and whether any of the target ran."""
        self._covered, self._reached = 0, False
        self._collector.flush_data()
        while self._atoms:
            self._covered |= 1 << self._atoms.pop()
        return self._covered, self._reached

    def take_covered_by_case(self) -> int:
        """Like `take_covered`, and quicker over many short calls: each arc is translated once."""
        covered, executed = 0, self._collector.data
        waiting = [(file, list(arcs)) for file, arcs in executed.items() if arcs]
        for file, _ in waiting:
            executed[file].clear()
        for file, arcs in waiting:
            masks = self._raw_masks.setdefault(file, {})
            try:
                covered |= reduce(or_, map(masks.__getitem__, arcs))
            except KeyError:  # How the collector packs an arc is its own affair, so it is asked.
                for arc in arcs:
                    if arc not in masks:
                        executed[file].add(arc)  # type: ignore[arg-type]
                        self._covered = 0
                        self._collector.flush_data()
                        masks[arc] = self._covered
                    covered |= masks[arc]
        while self._atoms:
            covered |= 1 << self._atoms.pop()
        return covered

    def pause(self) -> None:
        sys.settrace(None)

    def resume(self) -> None:
        sys.settrace(self._trace_function)

    def traced(self, function: Callable[..., T]) -> Callable[..., T]:
        """Trace only while `function` runs, because tracing slows pytest's own work."""

        def run(*arguments: object, **keywords: object) -> T:
            __tracebackhide__ = True
            before = sys.gettrace()
            sys.settrace(self._trace_function)
            try:
                return function(*arguments, **keywords)
            finally:
                sys.settrace(before)

        return run

    def add_arcs(self, arcs: Mapping[str, Iterable[Arc]]) -> None:
        for file, executed in arcs.items():
            if executed and file in self._tables:
                self._reached = True
                masks = self._masks.setdefault(file, {})
                for arc in executed:
                    if arc not in masks:
                        masks[arc] = self._translate(file, arc)
                    self._covered |= masks[arc]

    def add_file_tracers(self, tracers: object) -> None:
        """There are no coverage plugins."""

    def _decide_quickly(self) -> None:
        """In every fork, coverage.py would search `sys.path` and resolve each of pytest's files."""
        collector, rules = self._coverage._collector, self._coverage._inorout
        assert collector is not None
        assert rules is not None
        vars(rules)["set_matchers_depending_on_syspath"] = lambda: None
        decide, never = collector.should_trace, rules.should_trace("<library>")
        libraries = tuple(
            os.path.join(os.path.dirname(file), "")
            for file in (os.__file__, WORKER_FOLDER, *coverage.__path__)
        )
        collector.should_trace = lambda file, frame: (
            never if file.startswith(libraries) else decide(file, frame)
        )

    def _serve_probed_code(self) -> None:
        compile_file = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            code = self._tables[loader.path][3] if loader.path in self._tables else None
            # A plugin's import hook may compile the source in a way of its own.
            if code is None or type(loader) is not SourceFileLoader:
                return compile_file(loader, name)
            _imp._fix_co_filename(code, loader.path)  # type: ignore[attr-defined]
            return code

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]

    def _translate(self, file: str, arc: Arc) -> int:
        first_lines, statements, branches, _ = self._tables[file]
        start, end = (first_lines.get(line, line) for line in arc)
        goals = {statements[line] for line in (start, end) if line in statements}
        return sum(1 << goal for goal in goals.union(branches.get((start, end), ())))
