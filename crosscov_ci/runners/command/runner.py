"""The runner for commands, which start afresh for each attempt, in a copy of their folder."""

import contextlib
import shutil
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from crosscov_ci.cases.model import Case, Step, rename
from crosscov_ci.cases.signature import Signature
from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import Group, Implementation, folder_of
from crosscov_ci.results import NOT_CARRIED, Outcome, Program, Result
from crosscov_ci.runners.command.conversation import Breakdown, Conversation
from crosscov_ci.runners.digests import digest_file, digest_path
from crosscov_ci.runners.mirror import Mirror
from crosscov_ci.runners.naming import describe_location
from crosscov_ci.runners.protocol import Attempt, Request
from crosscov_ci.runners.store import key_of
from crosscov_ci.runners.workspace import Workspace

_LEAST_START_TIMEOUT = 10


@dataclass(frozen=True)
class CommandProgram(Program):
    implementation: Implementation
    home: Path


class CommandRunner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def open_lane(self) -> "CommandLane":
        return CommandLane(self._workspace)


class CommandLane:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._mirrors: dict[int, Mirror] = {}

    def prepare(self, group: Group, implementation: Implementation) -> CommandProgram:
        path, word = implementation.path, implementation.command[0]
        home = folder_of(path) if path else group.home
        found = shutil.which(
            home / word if "/" in word else word, path=self._workspace.environ.get("PATH")
        )
        if found is None:
            raise MeasurementError(f"`{word}` is not there, or is not executable")
        own = digest_path(path) if path else digest_file(Path(found))
        return CommandProgram(
            name=implementation.name,
            location=describe_location(group, implementation),
            digest=key_of(implementation.command, own)[:16],
            coverage=None,
            has_suite=False,
            sources={},
            folders=(path,) if path else (),
            implementation=implementation,
            home=home,
        )

    def call(
        self,
        group: Group,
        target: Program,
        cases: Sequence[Case],
        timeout: float,
        patience: float | None = None,
    ) -> Attempt:
        assert isinstance(target, CommandProgram)
        entry = target.implementation
        if id(target) not in self._mirrors:
            folder = self._workspace.folder("code")
            self._mirrors[id(target)] = Mirror(
                entry.tree, filter(None, [entry.path]), folder, through=target.home
            )
        mirror = self._mirrors[id(target)]
        mirror.reset()
        attempt = Attempt(
            uses={None}
        )  # A black box may read anything, so its cells are not cached.
        limit = max(timeout, min(group.timeout, _LEAST_START_TIMEOUT))
        with contextlib.closing(
            Conversation(self._workspace, entry.command, mirror.locate(target.home))
        ) as command:
            for case in cases:
                try:
                    attempt.results[case.id] = _ask(command, entry, case, limit)
                except Breakdown as breakdown:
                    attempt.results[case.id] = Result(case.id, breakdown.outcome, str(breakdown))
                    return attempt
                limit = timeout
        attempt.complete = True
        return attempt

    def attempt(self, request: Request) -> NoReturn:
        raise MeasurementError("a command has no native tests")

    def variant(self, group: Group, program: Program, file: str, text: str) -> NoReturn:
        raise MeasurementError("a command has no source")

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        return []

    def close(self) -> None:
        pass


def _ask(command: Conversation, entry: Implementation, case: Case, timeout: float) -> Result:
    if not all(_is_stateless(step, case) for step in case.steps):
        return Result(
            case.id,
            Outcome.PRIVATE,
            f"{NOT_CARRIED} to a command: the line protocol has no objects",
        )
    started, answers = time.perf_counter(), []
    for step in case.steps:
        name = rename(step.name, entry.names)
        answer = (
            {"returns": {"$object": 0}}
            if step.is_new
            else command.ask({"call": name, "args": step.args}, timeout)
        )
        if "unsupported" in answer:
            return Result(
                case.id, Outcome.UNSUPPORTED, f"{entry.name} has no `{name}`", lacks=step.name
            )
        answers.append(answer)
    seconds = round(time.perf_counter() - started, 4)
    return Result(case.id, Outcome.PASSED, seconds=seconds, reached=True, answers=tuple(answers))


def _is_stateless(step: Step, case: Case) -> bool:
    """An instance of the API's class that is made of nothing and asked one thing is the API."""
    if step.is_new:
        return not (step.name or step.args)
    on_it = [other for other in case.steps if other.on is not None and other.on == step.on]
    return all(
        "returns" in other.expect or other.expect.get("raises") or len(on_it) == 1
        for other in on_it
    )
