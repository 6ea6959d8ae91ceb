"""The runners that one scheduler thread owns, one for each language."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from crosscov_ci.languages.bridge import Host
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.calls import CallLimits, Calls
from crosscov_ci.model.cases import Case
from crosscov_ci.model.declarations import Declaration
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.signatures import Signature

if TYPE_CHECKING:
    from crosscov_ci.languages.native import NativeRun


class WorkerSlot:
    """A `Runner` for any language, which passes each request to the one for its target."""

    def __init__(
        self,
        open_runner: Callable[[str], Runner],
        confining: Callable[[], AbstractContextManager[None]] | None = None,
    ) -> None:
        self._open_runner, self._confining = open_runner, confining
        self._confined = WorkerSlot(open_runner) if confining else None
        """A running worker cannot be confined, so made-up calls have others."""
        self._runners: dict[str, Runner] = {}

    def prepare(self, group: Group, implementation: Implementation) -> Program:
        return self._runner(group, implementation.name).prepare(group, implementation)

    def variant(
        self, group: Group, program: Program, file: str, text: str
    ) -> AbstractContextManager[Program]:
        return self._runner(group, program.name).variant(group, program, file, text)

    def attempt(self, request: Request) -> Attempt:
        return self._runner(request.group, request.home_program.name).attempt(request)

    def host(self, group: Group, target: Program, pipes: Path, home: Path) -> Host:
        return self._runner(group, target.name).host(group, target, pipes, home)

    def declarations(self, group: Group, program: Program) -> list[Declaration]:
        return self._runner(group, program.name).declarations(group, program)

    def call(
        self, group: Group, target: Program, cases: Sequence[Case], limits: CallLimits
    ) -> Calls:
        if limits.is_made_up and self._confining and self._confined:
            with self._confining():
                return self._confined.call(group, target, cases, limits)
        return self._runner(group, target.name).call(group, target, cases, limits)

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        return self._runner(group, program.name).signatures(group, program)

    def run_natively(self, group: Group, program: Program) -> "NativeRun | None":
        return self._runner(group, program.name).run_natively(group, program)

    def close(self) -> None:
        if self._confined:
            self._confined.close()
        while self._runners:
            self._runners.popitem()[1].close()

    def _runner(self, group: Group, name: str) -> Runner:
        language = group.implementation(name).language
        if language not in self._runners:
            self._runners[language] = self._open_runner(language)
        return self._runners[language]
