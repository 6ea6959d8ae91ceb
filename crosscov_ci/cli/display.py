"""The terminal, and progress on it."""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from crosscov_ci.errors import ExitStatus
from crosscov_ci.model.matrix import Progress
from crosscov_ci.pipeline.job import EXIT_STATUS
from crosscov_ci.report.files import write_report
from crosscov_ci.report.model import Report
from crosscov_ci.report.render.terminal import print_report

_LOG_WIDTH = 140


def console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(highlight=False, width=None if sys.stdout.isatty() else _LOG_WIDTH)


def deliver(report: Report, out: Path) -> ExitStatus:
    try:
        write_report(report, out)
    finally:
        print_report(report, console())
    return EXIT_STATUS[report.verdict]


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shows a bar on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None
        return
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("preparing", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )
