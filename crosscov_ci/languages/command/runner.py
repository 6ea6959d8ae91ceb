"""The runner for commands, which start afresh for each attempt, in a copy of their folder."""

import contextlib
import json
import math
import shutil
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NoReturn

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.digests import digest_file, digest_path
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.command.conversation import Conversation, ConversationEnded
from crosscov_ci.languages.command.host import CommandHost
from crosscov_ci.languages.command.keys import CommandKeys
from crosscov_ci.languages.locations import describe_location
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.calls import CallLimits, Calls, Row
from crosscov_ci.model.cases import Answer, Case, Step
from crosscov_ci.model.declarations import Declaration
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.manifest import Group, Implementation, folder_of
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.names import to_own_name
from crosscov_ci.model.signatures import Signature
from crosscov_ci.model.values import Tag, tagged

_LEAST_START_TIMEOUT = 10


@dataclass(frozen=True)
class CommandProgram(Program):
    implementation: Implementation
    command: list[str]
    home: Path


class CommandRunner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._copies: dict[tuple[Path | None, Path], ScratchCopy] = {}

    def prepare(self, group: Group, implementation: Implementation) -> CommandProgram:
        command = CommandKeys.of(implementation).command
        path, word = implementation.path, command[0]
        home = folder_of(path) if path else group.home
        found = shutil.which(
            home / word if "/" in word else word, path=self._workspace.environ.get("PATH")
        )
        if found is None:
            raise MeasurementError(f"`{word}` is not there, or is not executable")
        own = digest_path(path) if path else digest_file(Path(found))
        return CommandProgram(
            name=implementation.name,
            location=describe_location(group, implementation, " ".join(command)),
            digest=key_of(tuple(command), own)[:16],
            coverage=None,
            has_suite=False,
            sources={},
            folders=(path,) if path else (),
            implementation=implementation,
            command=command,
            home=home,
        )

    def call(
        self, group: Group, target: Program, cases: Sequence[Case], limits: CallLimits
    ) -> Calls:
        assert isinstance(target, CommandProgram)
        entry = target.implementation
        calls = Calls(uses={None})  # It may read anything, so its cells are not cached.
        limit = max(limits.timeout, min(group.timeout, _LEAST_START_TIMEOUT))
        deadline = time.monotonic() + (limits.total or math.inf)
        with contextlib.closing(self._start(target)) as command:
            for case in takewhile(lambda _: time.monotonic() < deadline, cases):
                try:
                    calls.rows.append(_ask(command, entry, case, limit))
                except ConversationEnded as ended:
                    calls.rows.append(Row.ended(ended.ending, str(ended)))
                    return calls
                limit = limits.timeout
        calls.complete = True
        return calls

    def host(self, group: Group, target: Program, pipes: Path, home: Path) -> CommandHost:
        assert isinstance(target, CommandProgram)
        # The suite's own time-out comes first.
        timeout = 2 * max(group.timeout, _LEAST_START_TIMEOUT)
        return CommandHost(self._start(target), target.implementation.names, pipes, timeout)

    def declarations(self, group: Group, program: Program) -> list[Declaration]:
        return []

    def attempt(self, request: Request) -> NoReturn:
        raise MeasurementError("a command has no native tests")

    def variant(self, group: Group, program: Program, file: str, text: str) -> NoReturn:
        raise MeasurementError("a command has no source")

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        return []

    def run_natively(self, group: Group, program: Program) -> None:
        return None

    def close(self) -> None:
        pass

    def _start(self, target: CommandProgram) -> Conversation:
        entry = target.implementation
        key = entry.path, target.home
        if key not in self._copies:
            folder = self._workspace.folder("code")
            self._workspace.mirror.add_downloads(entry.tree)  # It may be `.venv/bin/python`.
            self._copies[key] = ScratchCopy(
                self._workspace, entry.tree, filter(None, [entry.path]), folder, through=target.home
            )
        copy = self._copies[key]
        copy.reset()
        return Conversation(self._workspace, target.command, copy.locate(target.home), entry.env)


def _ask(command: Conversation, entry: Implementation, case: Case, timeout: float) -> Row:
    if not all(_is_stateless(step, case) for step in case.steps):
        return Row.ended(Ending.NEEDS_OBJECTS, "the line protocol has no objects")
    started, answers = time.perf_counter(), list[Answer]()
    for step in case.steps:
        if step.is_new:
            answers.append(Answer(returns=tagged(Tag.OBJECT, 0)))
        elif answer := command.ask(to_own_name(step.name, entry.names), step.args, timeout):
            answers.append(answer)
        else:
            return Row(0, 0.0, json.dumps({"lacks": step.name}).encode())
    text = json.dumps(answers, separators=(",", ":"))
    return Row(0, round(time.perf_counter() - started, 4), text.encode())


def _is_stateless(step: Step, case: Case) -> bool:
    """Whether the step needs no object. `new Api().f(x)` is simply the call `f(x)`."""
    if step.is_new:
        return not (step.name or step.args)
    on_it = [other for other in case.steps if other.on is not None and other.on == step.on]
    return all(
        "returns" in other.expect or other.expect.get("raises") or len(on_it) == 1
        for other in on_it
    )
