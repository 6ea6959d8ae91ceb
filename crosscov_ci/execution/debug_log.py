"""The log that `--debug` prints on standard error."""

import logging
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TextIO

from crosscov_ci.execution.secrets import Secrets, without_credentials

PREFIX = "debug: "

_logger = logging.getLogger("crosscov")
_logger.propagate = False
_logger.setLevel(logging.INFO)
log = _logger.debug


class _SafeFormatter(logging.Formatter):
    """Hides secrets, and leaves nothing that GitHub's runner would read as a command."""

    def __init__(self, secrets: Secrets) -> None:
        super().__init__()
        self._secrets = secrets

    def format(self, record: logging.LogRecord) -> str:
        text = self._secrets.mask(without_credentials(record.getMessage()))
        return "\n".join(PREFIX + line for line in text.replace("##[", "## [").splitlines())


def enable(environ: Mapping[str, str], stream: TextIO | None = None) -> None:
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_SafeFormatter(Secrets(environ)))
    _logger.handlers[:] = [handler]
    _logger.setLevel(logging.DEBUG)


def is_enabled() -> bool:
    return _logger.isEnabledFor(logging.DEBUG)


def log_start(pid: int, command: Sequence[str | Path], folder: Path | None) -> None:
    log("process %d started in %s: %s", pid, folder or Path.cwd(), shlex.join(map(str, command)))


def log_end(pid: int, status: int, seconds: float) -> None:
    log("process %d ended with status %d after %.2f s", pid, status, seconds)


def log_output(pid: int, output: str) -> None:
    if is_enabled() and output.strip():
        log("process %d printed:\n  %s", pid, "\n  ".join(output.strip().splitlines()))
