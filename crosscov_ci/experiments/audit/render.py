"""Print the audit, and write it as audit.json and audit.md."""

from pathlib import Path

from rich.console import Console
from rich.text import Text
from tabulate import tabulate

from crosscov_ci.experiments.audit.model import Audit, Fate, ImplementationAudit
from crosscov_ci.report.files import write_files
from crosscov_ci.report.model import Counter, View
from crosscov_ci.report.render import escape
from crosscov_ci.report.render.tables import Table
from crosscov_ci.report.render.terminal import rich_table
from crosscov_ci.report.words import percent, points

_SURVIVING = (Fate.SURVIVED, Fate.UNREACHED)
_MOST_DIFFS = 10


def print_audit(audit: Audit, console: Console) -> None:
    survivors = [
        (item, removal) for item in audit.implementations for removal in item.with_fate(*_SURVIVING)
    ]
    for item, removal in survivors[:_MOST_DIFFS]:
        place = f"{removal.file}:{removal.line}"
        title = f"{item.name}: {place}, {removal.kind} removed, {removal.fate}"
        console.print(Text(escape.printable(title), "bold"), soft_wrap=True)
        for line in removal.diff.split("\n")[3:]:
            style = {"-": "red", "+": "green"}.get(line[:1], "dim")
            console.print(Text(escape.printable(line.expandtabs(4)), style), soft_wrap=True)
        console.print()
    if len(survivors) > _MOST_DIFFS:
        console.print(f"And {len(survivors) - _MOST_DIFFS} more survivors, in audit.md.")
    for table in _tables(audit):
        console.print(rich_table(table))
    for problem in audit.problems:
        subject = problem.implementation or problem.suite or "a group"
        message = f"error: could not measure {subject}: {problem.message}"
        for line in message.split("\n"):
            console.print(Text(escape.printable(line), "red"), soft_wrap=True)


def write_audit(audit: Audit, folder: Path) -> None:
    parts = ["# crosscov audit"]
    for table in _tables(audit):
        rows = [[escape.plain(row[0]), *row[1:]] for row in table.rows]
        parts.append(tabulate(rows, table.headers, "github", disable_numparse=True))
    for item in audit.implementations:
        if survivors := item.with_fate(*_SURVIVING):
            parts.append(f"## Survivors in {escape.plain(_name(audit, item))}")
        for removal in survivors:
            place = escape.code(f"{removal.file}:{removal.line}")
            parts.append(f"{place}: {removal.kind} removed, {removal.fate}")
            parts.append(escape.block(removal.diff, "diff"))
    contents = {"audit.json": audit.model_dump_json(indent=1), "audit.md": "\n\n".join(parts)}
    write_files(folder, {name: f"{text}\n".encode() for name, text in contents.items()})


def _tables(audit: Audit) -> list[Table]:
    """The removals, and with a baseline the points of coverage gained over the common suite."""
    rows = []
    for item in audit.implementations:
        if base := item.baseline:
            gains = _gain(base.cross, base.common), _gain(base.random, base.common)
            rows.append([_name(audit, item), str(base.tests), *gains])
    headers = ["Implementation", "Tests", "Gain from cross tests", "Gain from random tests"]
    return [_removals_table(audit)] + ([Table(headers, rows)] if rows else [])


def _gain(after: View, before: View) -> str:
    statements = points(after.statements, before.statements) or 0
    return f"{statements} / {points(after.branches, before.branches) or 0}"


def _removals_table(audit: Audit) -> Table:
    rows = []
    for item in audit.implementations:
        common, cross, survivors, discarded = (
            len(item.with_fate(*fates))
            for fates in ([Fate.COMMON], [Fate.CROSS], _SURVIVING, [Fate.DISCARDED])
        )
        share = percent(Counter(covered=cross, total=cross + survivors))
        caught = f"{cross} of {cross + survivors} ({share})"
        figures = (common + cross + survivors, common, caught, survivors, discarded)
        rows.append([_name(audit, item), *map(str, figures)])
    headers = [
        "Implementation",
        "Removals",
        "Common suite caught",
        "Cross tests caught",
        "Survived",
        "Did not build",
    ]
    return Table(headers, rows)


def _name(audit: Audit, item: ImplementationAudit) -> str:
    has_several = len({other.group for other in audit.implementations}) > 1
    return f"{item.group} / {item.name}" if has_several else item.name
