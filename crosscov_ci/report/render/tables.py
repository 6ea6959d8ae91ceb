"""The coverage table and the matrix, as rows of plain text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report.model import (
    CellReport,
    Counter,
    GroupReport,
    ImplementationReport,
    ResultReport,
    Status,
)
from crosscov_ci.report.words import listing, percent, points, quote

_MOST_LISTED = 2000


@dataclass(frozen=True)
class Table:
    headers: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Marks:
    """What stands before a cell's count."""

    new: str
    old: str


def coverage_table(group: GroupReport, only_changed: bool = False) -> Table:
    has_base = any(item.base_coverage for item in group.implementations)
    headers = ["Implementation"]
    for measure in ("Statements", "Branches"):
        headers += [
            f"{measure}, own tests",
            "With siblings' tests",
            *(["Since the base"] * has_base),
        ]
    items = [item for item in group.implementations if not only_changed or _has_changed(item)]
    rows = [[item.name, *_coverage_cells(item, has_base)] for item in items]
    return Table(headers, [row + [""] * (len(headers) - len(row)) for row in rows])


def _has_changed(item: ImplementationReport) -> bool:
    if not (item.coverage and item.base_coverage):
        return False
    now, before = item.coverage.all, item.base_coverage.all
    return bool(points(now.statements, before.statements) or points(now.branches, before.branches))


def _coverage_cells(item: ImplementationReport, has_base: bool) -> list[str]:
    if item.coverage is None:
        return ["no source" if item.digest else "not measured"]
    cells = []
    for measure in ("statements", "branches"):
        own: Counter = getattr(item.coverage.own, measure)
        pooled: Counter = getattr(item.coverage.all, measure)
        gain = points(pooled, own)
        cells += [
            percent(own),
            f"{percent(pooled)}\N{NO-BREAK SPACE}({gain})" if gain else percent(pooled),
        ]
        if item.base_coverage:
            cells.append(points(pooled, getattr(item.base_coverage.all, measure)) or "0")
        elif has_base:
            cells.append("new")
    return cells


def matrix_table(group: GroupReport, marks: Marks) -> Table:
    """Each cell reads `passed/compared`."""
    targets = [item.name for item in group.implementations]
    cells = {(cell.suite, cell.target): cell for cell in group.cells}
    newly = newly_failing_cells(group)
    rows = [
        [suite, *(_score(cells.get((suite, to)), marks, (suite, to) in newly) for to in targets)]
        for suite in dict.fromkeys(cell.suite for cell in group.cells)
    ]
    return Table(["Tests of ↓ run on →", *targets], rows)


def totals_table(group: GroupReport, marks: Marks) -> Table:
    """The matrix summed over its suites, for a group too wide to show."""
    newly = {target for _, target in newly_failing_cells(group)}
    rows = []
    for name in (item.name for item in group.implementations):
        tests = [test for cell in group.cells if cell.target == name for test in cell.tests]
        pooled = CellReport.model_construct(suite="", target=name, tests=tests) if tests else None
        rows.append([name, _score(pooled, marks, name in newly)])
    return Table(["Target", "All suites"], rows)


def newly_failing_cells(group: GroupReport) -> set[tuple[str, str]]:
    return {
        (test.suite, finding.target)
        for finding in group.findings
        for test in finding.tests
        if finding.status is Status.NEW and test.new
    }


def advice(group: GroupReport, most: int) -> Iterator[str]:
    """The paper's measures, as sentences."""
    if group.least_covered:
        yield f"Write tests for {group.least_covered} next: it is the least covered."
    for item in group.implementations[:most]:
        if tests := [
            f"{test.suite}'s {quote(test.id)}" for test in item.tests_to_adopt if test.adds
        ]:
            yield f"These cover code of {item.name}'s that its own tests miss: {listing(tests, 4)}."


def ranking_table(group: GroupReport) -> Table:
    rows = [
        [rank.implementation, str(rank.failures), "–" if rank.unused is None else str(rank.unused)]
        for rank in group.ranking
    ]
    return Table(["Implementation", "Tests that it fails", "Statements that no test runs"], rows)


def _score(cell: CellReport | None, marks: Marks, newly: bool) -> str:
    if cell is None:
        return "not run"
    passed = sum(test.outcome is Outcome.PASSED for test in cell.tests)
    failing = sum(test.outcome.failing for test in cell.tests)
    mark = marks.new if newly else marks.old if failing else ""
    return f"{mark}{passed}/{passed + failing}"


def without_most_passes(tests: Sequence[ResultReport]) -> tuple[list[ResultReport], int]:
    """A huge cell's tests without its later passes, which nobody reads; and how many those are."""
    passed = Outcome.PASSED
    shown = [
        *tests[:_MOST_LISTED],
        *(test for test in tests[_MOST_LISTED:] if test.outcome is not passed),
    ]
    return shown, len(tests) - len(shown)
