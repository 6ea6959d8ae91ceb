"""One running command, asked one line at a time."""

import contextlib
import json
import os
import select
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crosscov_ci.cases.values import normalise, show
from crosscov_ci.results import Outcome
from crosscov_ci.runners.worker import describe_death
from crosscov_ci.runners.workspace import Workspace

_LONGEST_LINE = 16 << 20
_KEPT_ERRORS = 2000
_ANSWERS = ("returns", "raises", "unsupported")


class Breakdown(Exception):
    """The conversation cannot go on, and the command must be started anew."""

    def __init__(self, outcome: Outcome, message: str) -> None:
        super().__init__(message)
        self.outcome = outcome


class Conversation:
    def __init__(self, workspace: Workspace, command: Sequence[str], folder: Path) -> None:
        pipe = subprocess.PIPE
        self._workspace = workspace
        self._process = process = workspace.spawn(
            command, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe
        )
        self._streams = [
            stream for stream in (process.stdin, process.stdout, process.stderr) if stream
        ]
        self._input, self._output, self._errors = (stream.fileno() for stream in self._streams)
        os.set_blocking(self._input, False)
        self._open = {self._output: bytearray(), self._errors: bytearray()}
        self._said, self._complaints = self._open.values()

    def ask(self, request: Mapping[str, object], timeout: float) -> dict[str, Any]:
        unsent = json.dumps(request).encode() + b"\n"
        deadline = time.monotonic() + timeout
        while b"\n" not in self._said or not self._said.partition(b"\n")[0].strip():
            if b"\n" in self._said:  # A blank line.
                del self._said[: self._said.index(b"\n") + 1]
                continue
            if len(self._said) > _LONGEST_LINE:
                raise Breakdown(Outcome.ERROR, "printed more than 16 MiB without ending a line")
            if self._output not in self._open:
                raise self._death()
            left = deadline - time.monotonic()
            if left <= 0:
                raise Breakdown(
                    Outcome.TIMEOUT, f"gave no line in {timeout:g} s; does it flush its output?"
                )
            unsent = self._exchange(unsent, left)
        line, _, rest = bytes(self._said).partition(b"\n")
        self._said.clear()
        answer = _parse(line)
        if answer is None or rest.strip():
            stray = (line if answer is None else rest.strip()).decode(errors="replace")
            raise Breakdown(
                Outcome.ERROR,
                f"printed {show(stray)}, which is not the answer; log to standard error",
            )
        return answer

    def close(self) -> None:
        self._workspace.end(self._process, grace=0)
        for stream in self._streams:
            stream.close()

    def _exchange(self, unsent: bytes, timeout: float) -> bytes:
        readable, writable, _ = select.select(
            list(self._open), [self._input] * bool(unsent), [], timeout
        )
        for descriptor in readable:
            if chunk := os.read(descriptor, 1 << 16):
                self._open[descriptor] += chunk
            else:
                del self._open[descriptor]
        del self._complaints[:-_KEPT_ERRORS]
        try:
            return unsent[os.write(self._input, unsent) :] if writable else unsent
        except BrokenPipeError:
            return b""

    def _death(self) -> Breakdown:
        self._exchange(b"", 0)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        ended = {
            "status": self._process.returncode or 0,
            "output": self._complaints.decode(errors="replace"),
        }
        return Breakdown(Outcome.CRASHED, describe_death(ended))


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        answer = normalise(json.loads(line))
    except (ValueError, RecursionError):
        return None
    if not isinstance(answer, dict) or sum(key in answer for key in _ANSWERS) != 1:
        return None
    return answer | {"raises": str(answer["raises"])} if "raises" in answer else answer
