"""Record what each test executes with coverage.py, as bits of the target's goals."""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Iterable, Mapping

import coverage

Arc = tuple[int, int]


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
        self._tables: dict[str, tuple[dict[int, int], dict[int, int], dict[Arc, list[int]]]] = {}
        self._masks: dict[str, dict[Arc, int]] = {}
        self._covered = 0
        self._reached = False

    def start(self, root: str, table_file: str) -> None:
        with open(table_file, "rb") as file:
            tables = marshal.loads(file.read())
        self._tables = {os.path.join(root, name): table for name, table in tables.items()}
        self._coverage.start()
        assert self._coverage._collector is not None
        self._collector = self._coverage._collector
        self._collector.covdata = self  # type: ignore[assignment]
        self._trace_function = sys.gettrace()

    def harvest(self) -> tuple[int, bool]:
        """The goals executed since the last harvest, and whether any of the target ran."""
        self._covered, self._reached = 0, False
        self._collector.flush_data()
        if sys.gettrace() is not self._trace_function:  # A test replaced or removed it.
            sys.settrace(self._trace_function)
        return self._covered, self._reached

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

    def _translate(self, file: str, arc: Arc) -> int:
        first_lines, statements, branches = self._tables[file]
        start, end = (first_lines.get(line, line) for line in arc)
        goals = {statements[line] for line in (start, end) if line in statements}
        return sum(1 << goal for goal in goals.union(branches.get((start, end), ())))
