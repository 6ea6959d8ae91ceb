"""The terminal, and progress on it."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from crosscov_ci.errors import ExitStatus, describe_error
from crosscov_ci.execution.secrets import secrets_in
from crosscov_ci.model.matrix import Progress
from crosscov_ci.pipeline.job import EXIT_STATUS
from crosscov_ci.report.files import REPORT_FILES, SHARD_NAME, write_error_report, write_report
from crosscov_ci.report.masking import mask_report
from crosscov_ci.report.model import Report
from crosscov_ci.report.render.terminal import print_report

_LOG_WIDTH = 140


def console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(highlight=False, width=None if sys.stdout.isatty() else _LOG_WIDTH)


def deliver(
    report: Report, out: Path, on_error: contextlib.AbstractContextManager[None]
) -> ExitStatus:
    """`on_error` surrounds the writing alone, so that a closed terminal costs no report."""
    try:
        with on_error:
            write_report(report, out)
    finally:
        print_report(report, console())
    return EXIT_STATUS[report.verdict]


@contextlib.contextmanager
def errors_replace_report(out: Path, manifest: str, base: str | None = None) -> Iterator[None]:
    """An earlier run's report must not pass for that of a run which failed."""
    try:
        yield
    except Exception as error:
        if any(os.path.exists(out / name) for name in (*REPORT_FILES, SHARD_NAME)):
            report = Report.of_error(manifest, describe_error(error))
            write_error_report(mask_report(report, secrets_in(os.environ)), out, base)
        raise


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
