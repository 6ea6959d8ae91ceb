"""The report for a terminal, which ends with the verdict because that is where the eye is."""

from collections.abc import Iterator

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from crosscov_ci.cases.answers import show_answers
from crosscov_ci.model.outcomes import Reason, Result
from crosscov_ci.report import words
from crosscov_ci.report.model import GroupReport, Report, Status
from crosscov_ci.report.render import highlights, tables
from crosscov_ci.report.render.escape import printable

_MARKS = tables.Marks(new="✗ ", old="! ")
_MOST_FINDINGS = 15

_COLUMN_WIDTH = 12
_Line = tuple[str, str]
"""Text and its style."""


def print_report(report: Report, console: Console) -> None:
    for group in report.groups:
        changes = tables.coverage_table(group, only_changed=True)
        shown = [changes] * bool(changes.rows) + [_matrix(group, console.width)] * bool(
            tables.newly_failing_cells(group)
        )
        if shown and len(report.groups) > 1:
            console.print(Text(printable(group.name), "bold"))
        for table in shown:
            console.print(rich_table(table))
    for text, style in (*_findings(report), *_closing(report)):
        console.print(Text(printable(text), style), soft_wrap=True)


def _findings(report: Report) -> Iterator[_Line]:
    new = highlights.causes(report, Status.NEW)
    for cause in new[:_MOST_FINDINGS]:
        group, finding = cause.group, cause.finding
        where = f" (in {words.quote(group.name)})" * (len(report.groups) > 1)
        yield f"{cause.summary()}{where}", "bold red"
        if finding.experiment and finding.experiment.kind == "mend":
            yield from (
                (f"    {row}", "") for row in words.dedented(finding.experiment.diff).split("\n")
            )
        elif cause.cited:
            yield from ((f"    {row}", "") for row in words.excerpt(cause.cited).split("\n"))
        yield f"  {cause.failure()}", ""
        if finding.experiment:
            yield f"  Confirmed: {finding.experiment.summary}.", ""
        yield f"  To do: {cause.remedy()}", ""
        yield f"  $ {words.repro_command(report, group, finding.target, cause.example)}", "cyan"
        yield "", ""
    if len(new) > _MOST_FINDINGS:
        yield f"And {words.count(len(new) - _MOST_FINDINGS, 'more finding')}, in report.json.", ""
    for status in (Status.FIXED, Status.KNOWN, Status.ACCEPTED):
        for cause in highlights.causes(report, status)[:_MOST_FINDINGS]:
            yield f"{status}: {cause.summary()}", "dim"


def _closing(report: Report) -> Iterator[_Line]:
    for note in (*report.notes, *(note for group in report.groups for note in group.notes)):
        yield (f"warning: {note.text}", "yellow") if note.warning else (f"note: {note.text}", "")
    for group in report.groups:
        yield from ((f"gate: {breach}", "red") for breach in group.breaches)
        for subject, message in words.problems(group):
            for line in f"error: could not measure {subject}: {message}".splitlines():
                yield line.expandtabs(), "red"
    colour = {"pass": "green", "doubt": "yellow", "fail": "red"}[words.mark(report)]
    yield f"{report.verdict.upper()}: {words.headline(report)}", f"bold {colour}"


def _matrix(group: GroupReport, width: int) -> tables.Table:
    fits = (len(group.implementations) + 1) * _COLUMN_WIDTH <= width
    return (tables.matrix_table if fits else tables.totals_table)(group, _MARKS)


def rich_table(source: tables.Table) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for index, header in enumerate(source.headers):
        table.add_column(
            Text(printable(header)), justify="right" if index else "left", overflow="fold"
        )
    for row in source.rows:
        table.add_row(
            *(
                Text(
                    printable(cell.replace("\N{NO-BREAK SPACE}", " ")),
                    "red" * cell.startswith(_MARKS.new),
                )
                for cell in row
            )
        )
    return table


def print_results(results: list[Result], output: str, console: Console) -> None:
    """Single tests, with their whole messages and what they printed."""
    for result in results:
        colour = "red" if result.outcome.failing else "green"
        console.print(Text(printable(f"{result.outcome}: {result.id}"), colour), soft_wrap=True)
        if result.reason is Reason.TIED_VOTE:
            console.print(
                Text(f"It gives {show_answers(result.answers or ())}, and {result.message}.\n"),
                soft_wrap=True,
            )
        elif result.answers is not None and not result.outcome.failing:
            console.print(
                Text(f"{result.message} gives {show_answers(result.answers)}, for the vote.\n"),
                soft_wrap=True,
            )
        elif result.message:
            console.print(Text(result.message + "\n"), soft_wrap=True)
    if output.strip():
        console.print(Text(f"The end of the output:\n{output.strip()}", "dim"), soft_wrap=True)
