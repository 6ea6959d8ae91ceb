"""One thread's lanes, as a single lane that speaks every language."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from crosscov_ci.cases.model import Case
from crosscov_ci.cases.signature import Signature
from crosscov_ci.manifest.model import Group, Implementation, Language
from crosscov_ci.results import Program
from crosscov_ci.runners.protocol import Attempt, Lane, Request


class Lanes:
    def __init__(self, open_lane: Callable[[Language], Lane]) -> None:
        self._open_lane = open_lane
        self._lanes: dict[Language, Lane] = {}

    def prepare(self, group: Group, implementation: Implementation) -> Program:
        return self._lane(group, implementation.name).prepare(group, implementation)

    def variant(
        self, group: Group, program: Program, file: str, text: str
    ) -> AbstractContextManager[Program]:
        return self._lane(group, program.name).variant(group, program, file, text)

    def attempt(self, request: Request) -> Attempt:
        return self._lane(request.group, request.target.name).attempt(request)

    def call(
        self,
        group: Group,
        target: Program,
        cases: Sequence[Case],
        timeout: float,
        patience: float | None = None,
    ) -> Attempt:
        return self._lane(group, target.name).call(group, target, cases, timeout, patience)

    def signatures(self, group: Group, program: Program) -> list[Signature]:
        return self._lane(group, program.name).signatures(group, program)

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.close()

    def _lane(self, group: Group, name: str) -> Lane:
        language = group.implementation(name).language
        if language not in self._lanes:
            self._lanes[language] = self._open_lane(language)
        return self._lanes[language]
