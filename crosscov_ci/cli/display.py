"""The terminal, and progress on it."""

import contextlib
import io
import sys
import threading
from collections.abc import Iterator
from itertools import count
from typing import TextIO

from rich.console import Console

from crosscov_ci.model.matrix import Progress

_LOG_WIDTH = 140
_SECONDS_BETWEEN_LINES = 60


def console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(highlight=False, width=None if sys.stdout.isatty() else _LOG_WIDTH)


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shows a bar on a terminal, and a line now and then in a log."""
    if not sys.stderr.isatty():
        with progress_lines(sys.stderr, _SECONDS_BETWEEN_LINES) as show:
            yield show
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


@contextlib.contextmanager
def progress_lines(stream: TextIO, interval: float) -> Iterator[Progress]:
    """So that a long run does not look like a hang. One shorter than `interval` prints nothing."""
    state, has_ended = "preparing", threading.Event()

    def update(stage: str, done: int, total: int) -> None:
        nonlocal state
        state = f"{stage}, {done} of {total} done"

    def print_lines() -> None:
        for number in count(1):
            if has_ended.wait(interval):
                return
            print(f"crosscov: after {number * interval:g} s: {state}", file=stream, flush=True)

    thread = threading.Thread(target=print_lines, daemon=True)
    thread.start()
    try:
        yield update
    finally:
        has_ended.set()
        thread.join()
