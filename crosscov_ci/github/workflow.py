"""Talk to the runner: its log commands, its outputs and its job summary."""

import contextlib
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

SUMMARY_LIMIT = 1_000_000


Level = Literal["error", "warning"]

_LONGEST_MESSAGE = 4000


def annotate(level: Level, message: str, title: str = "crosscov", **place: object) -> None:
    properties = ",".join(
        f"{name}={_escape(str(value)).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in {"title": title, **place}.items()
    )
    print(f"::{level} {properties}::{_escape(message[:_LONGEST_MESSAGE])}", flush=True)


def _escape(text: str) -> str:
    text = text.encode(errors="backslashreplace").decode().replace("##[", "## [")  # The old syntax.
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


@contextlib.contextmanager
def commands_stopped() -> Iterator[None]:
    """Whatever is printed inside is only text, even a test named `::add-mask::`."""
    token = secrets.token_hex(16)
    print(f"::stop-commands::{token}", flush=True)
    try:
        yield
    finally:
        print(f"::{token}::", flush=True)


def set_outputs(file: Path | None, outputs: Mapping[str, object]) -> None:
    end = secrets.token_hex(16)
    lines = (
        f"{name}<<{end}\n{value}\n{end}\n" if "\n" in str(value) else f"{name}={value}\n"
        for name, value in outputs.items()
    )
    append(file, "".join(lines))


def append(file: Path | None, text: str) -> None:
    """Append to one of the runner's files. A failure only warns, so the rest is still published."""
    try:
        if file:
            with file.open("a", encoding="utf-8") as stream:
                stream.write(text)
    except OSError as error:
        annotate("warning", f"cannot write to {file}: {error.strerror}")
