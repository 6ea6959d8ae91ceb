"""One running command, asked one line at a time."""

import contextlib
import json
import os
import select
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from crosscov_ci.execution import debug_log
from crosscov_ci.execution.worker_process import describe_exit
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.model.cases import Answer
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.messages import Ended
from crosscov_ci.model.values import Value, normalise, show

_LONGEST_LINE = 16 << 20
_KEPT_ERRORS = 2000
_ANSWERS = ("returns", "raises", "unsupported")


class ConversationEnded(Exception):
    """The conversation cannot go on, and the command must be started anew."""

    def __init__(self, ending: Ending, message: str) -> None:
        super().__init__(message)
        self.ending = ending


class Conversation:
    def __init__(
        self,
        workspace: Workspace,
        command: Sequence[str],
        folder: Path,
        variables: Mapping[str, str],
    ) -> None:
        pipe = subprocess.PIPE
        self._workspace = workspace
        self._process = process = workspace.spawn(
            command,
            cwd=folder,
            env={**workspace.environ, **variables},
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
        )
        self._streams = [
            stream for stream in (process.stdin, process.stdout, process.stderr) if stream
        ]
        self._input, self._output, self._errors = (stream.fileno() for stream in self._streams)
        os.set_blocking(self._input, False)
        self._open = {self._output: bytearray(), self._errors: bytearray()}
        self._unread, self._error_output = self._open.values()

    def ask(self, name: str, args: list[Value], timeout: float) -> Answer | None:
        """None if the command has no such function."""
        unsent = json.dumps({"call": name, "args": args}).encode() + b"\n"
        deadline = time.monotonic() + timeout
        while b"\n" not in self._unread or not self._unread.partition(b"\n")[0].strip():
            if b"\n" in self._unread:  # A blank line.
                del self._unread[: self._unread.index(b"\n") + 1]
                continue
            if len(self._unread) > _LONGEST_LINE:
                raise ConversationEnded(
                    Ending.BAD_ANSWER, "printed more than 16 MiB without ending a line"
                )
            if self._output not in self._open:
                raise self._after_exit()
            left = deadline - time.monotonic()
            if left <= 0:
                raise ConversationEnded(
                    Ending.TIMED_OUT, f"gave no line in {timeout:g} s; does it flush its output?"
                )
            unsent = self._exchange(unsent, left)
        line, _, rest = bytes(self._unread).partition(b"\n")
        self._unread.clear()
        answer = _parse(line)
        if answer is None or rest.strip():
            stray = (line if answer is None else rest.strip()).decode(errors="replace")
            raise ConversationEnded(
                Ending.BAD_ANSWER,
                f"printed {show(stray)}, which is not the answer; log to standard error",
            )
        return None if "unsupported" in answer else cast(Answer, answer)

    def stop(self) -> None:
        """End the command, and with that an `ask` that waits on another thread."""
        self._workspace.end(self._process, grace=0)

    def close(self) -> None:
        debug_log.log_output(self._process.pid, self._error_output.decode(errors="replace"))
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
        del self._error_output[:-_KEPT_ERRORS]
        try:
            return unsent[os.write(self._input, unsent) :] if writable else unsent
        except BrokenPipeError:
            return b""

    def _after_exit(self) -> ConversationEnded:
        self._exchange(b"", 0)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        ended = Ended(self._process.returncode or 0, self._error_output.decode(errors="replace"))
        return ConversationEnded(Ending.CRASHED, describe_exit(ended))


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        answer = normalise(json.loads(line))
    except (ValueError, RecursionError):
        return None
    if not isinstance(answer, dict) or sum(key in answer for key in _ANSWERS) != 1:
        return None
    return answer | {"raises": str(answer["raises"])} if "raises" in answer else answer
