"""The terminal, and progress on it."""

import contextlib
import io
import sys
from collections.abc import Iterator

from rich.console import Console

from crosscov_ci.model.matrix import Progress

_LOG_WIDTH = 140


def console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(highlight=False, width=None if sys.stdout.isatty() else _LOG_WIDTH)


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
