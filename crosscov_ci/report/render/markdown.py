"""The report as a pull request comment."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from tabulate import tabulate

from crosscov_ci.report import words
from crosscov_ci.report.model import GroupReport, Note, Report, Status
from crosscov_ci.report.render import escape, highlights, tables

COMMENT_LIMIT = 65_000
_MARKS = tables.Marks(new="❌ ", old="⚠️ ")
_WIDEST_MATRIX = 8
_LONGEST_NAME = 200


@dataclass(frozen=True)
class _Budget:
    in_full: int
    """New findings with their code and their remedy."""
    in_brief: int
    """Findings with one line each, in any one list."""
    failures: int
    groups: int
    rows: int
    problem_length: int


# In the order in which they are tried: what is folded away goes first.
_BUDGETS = (
    _Budget(in_full=3, in_brief=10, failures=10, groups=20, rows=60, problem_length=2000),
    _Budget(in_full=3, in_brief=6, failures=6, groups=5, rows=25, problem_length=1000),
    _Budget(in_full=1, in_brief=3, failures=3, groups=1, rows=10, problem_length=400),
    _Budget(in_full=0, in_brief=2, failures=0, groups=0, rows=0, problem_length=100),
)
_ICONS = {"pass": "✅", "doubt": "⚠️", "fail": "❌"}


def render_markdown(
    report: Report, limit: int = COMMENT_LIMIT, links: Mapping[str, str] | None = None
) -> str:
    """`links` gives addresses for places in the code, by the text that names them."""
    failures = highlights.new_failures(report)
    for budget in _BUDGETS:
        text = _template("comment.md.j2").render(
            report=report,
            budget=budget,
            links=links or {},
            icon=_icon(report),
            has_failures=bool(failures[: budget.failures]),
            more_failures=sum(failure.times for failure in failures[budget.failures :]),
            failure_table=_failure_table(report, failures[: budget.failures]),
            causes={status: highlights.causes(report, status) for status in Status},
            notes=_notes(report),
            groups=sorted(report.groups, key=_is_quiet),
            Status=Status,
        )
        if len(text.encode()) <= limit:
            return text
    return f"### {_icon(report)} crosscov: {report.verdict}; the details are in report.json\n"


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        plain=escape.plain, code=escape.code, prose=escape.prose, block=escape.block
    )
    environment.globals.update(
        words=words,
        advice=tables.advice,
        coverage=_coverage,
        matrix=_matrix,
    )
    return environment.get_template(name)


def _icon(report: Report) -> str:
    return _ICONS[words.mark(report)]


def _notes(report: Report) -> list[Note]:
    """In a report of several groups, each says which it is about."""
    several = len(report.groups) > 1
    return report.notes + [
        note.model_copy(update={"text": note.text + f" (In {words.quote(group.name)}.)" * several})
        for group in report.groups
        for note in group.notes
    ]


def _is_quiet(group: GroupReport) -> bool:
    return not (group.problems or tables.newly_failing_cells(group))


def _failure_table(report: Report, failures: list[highlights.FailureRow]) -> str:
    headers = ["Fails on", "Test of", "Test", "Result", *(["Why now"] if report.base else [])]
    rows = []
    for failure in sorted(failures, key=lambda item: (item.group.name, item.finding.target)):
        test, target = failure.test, words.listing(failure.targets) or "(a tie)"
        others = f" and {more} more" if (more := failure.times // len(failure.targets) - 1) else ""
        row = [
            escape.plain(f"{failure.group.name} / {target}" if len(report.groups) > 1 else target),
            escape.plain(test.suite),
            escape.code_in_table(words.shorten(test.id, _LONGEST_NAME)) + others,
            escape.code_in_table(
                words.gist(test).replace("`", "" if failure.finding.lacks else "`")
            ),
            escape.plain(words.why_now(failure.finding, test)),
        ]
        rows.append(row[: len(headers)])
    return tabulate(rows, headers, tablefmt="github", disable_numparse=True) if rows else ""


def _coverage(group: GroupReport, most: int, only_changed: bool = False) -> str:
    table = tables.coverage_table(group, only_changed)
    return _figures(table, most) if table.rows else ""


def _matrix(group: GroupReport, most: int) -> str:
    is_wide = len(group.implementations) > _WIDEST_MATRIX
    return _figures((tables.totals_table if is_wide else tables.matrix_table)(group, _MARKS), most)


def _figures(table: tables.Table, most: int) -> str:
    rows = [[escape.plain(row[0]), *row[1:]] for row in table.rows[:most]]
    if len(table.rows) > most:
        rows.append([f"and {len(table.rows) - most} more"] + [""] * (len(table.headers) - 1))
    return tabulate(
        rows,
        [escape.plain(header) for header in table.headers],
        tablefmt="pipe",
        disable_numparse=True,
        colalign=["left"] + ["right"] * (len(table.headers) - 1),
    )
