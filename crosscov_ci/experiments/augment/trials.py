"""Run generated cases on every sibling, within a deadline, and compare the answers."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from crosscov_ci.cases.answers import agree, group_by_answer, read_row
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.pool import Pool
from crosscov_ci.model.calls import CallLimits, Row
from crosscov_ci.model.cases import Answer, Case
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.values import Value, holds_object

_STOPPED = (Ending.TIMED_OUT, Ending.CRASHED)
_REFUSALS = ("argument", "state", "unsupported")
"""The roles of errors that are raised on purpose, so that a change of role is a regression."""
_HARD_LIMIT = 1.0
"""Seconds past the soft time-out after which a call that cannot be interrupted ends its worker."""
_LEAST_HARD_LIMIT = 0.15
_LEAST_TURN = 0.03
"""Seconds of calls that a sibling gets even if starting it has used up the budget."""


@dataclass(frozen=True)
class Trial:
    case: Case
    rows: Mapping[str, Row]
    group: Group

    @cached_property
    def _by_text(self) -> dict[bytes, Facts]:
        rows = {row.text: row for row in self.rows.values()}
        return {text: read_row("", row, self.group.compare) for text, row in rows.items()}

    def facts(self, name: str) -> Facts:
        """Only its ending and answers are this sibling's own."""
        return self._by_text[self.rows[name].text]

    @cached_property
    def is_unanimous(self) -> bool:
        """A quick test, which misses answers that are alike and not written alike."""
        return (
            len({row.text for row in self.rows.values()}) == 1
            and next(iter(self.rows.values())).is_answered
        )

    @property
    def lacking(self) -> list[str]:
        """The siblings that have no such function, or none that takes these arguments."""
        return [
            name
            for name, row in self.rows.items()
            if not row.is_answered and self.facts(name).unbound
        ]

    @cached_property
    def sides(self) -> tuple[tuple[str, ...], ...]:
        """Those that agree with each other. The side that decides is first."""
        rows = self.rows
        able = [
            name
            for name, row in rows.items()
            if row.is_answered or self.facts(name).ending in _STOPPED
        ]
        if len({rows[name].text for name in able}) < 2:
            return (tuple(able),)
        sides = group_by_answer({name: self.facts(name) for name in able}, self.alike)
        sides.sort(key=lambda side: (self.group.reference not in side, -len(side)))
        return tuple(map(tuple, sides))

    @property
    def blamed(self) -> list[str]:
        return [name for side in self.sides[1:] for name in side]

    @property
    def finished(self) -> bool:
        return all(self.rows[name].is_answered for side in self.sides for name in side)

    @property
    def answers(self) -> Sequence[Answer]:
        return self.facts(self.sides[0][0]).answers or ()

    def ending(self, name: str) -> str:
        row = self.rows[name]
        if not row.is_answered:
            return "stops"
        answers = self.facts(name).answers if b'"raises"' in row.text else None
        return "raises" if answers and "raises" in answers[-1] else "returns"

    @property
    def symptom(self) -> tuple[str, str]:
        """The last call, and how it ends on the side that decides."""
        return self.case.steps[-1].name, self.ending(self.sides[0][0])

    def with_expectations(self) -> Case:
        each = [self.facts(name).answers or () for name in self.sides[0]]
        steps = []
        for step, answer, *others in zip(self.case.steps, *each, strict=False):
            expect: dict[str, Value] = {
                key: answer.get(key)
                for key in ("returns", "after")
                if key in answer and not holds_object(answer.get(key))
            }
            if "raises" in answer:
                role = answer.get("role")
                is_pinned = role in _REFUSALS and all(
                    other.get("role", role) == role for other in others
                )
                expect = {"raises": True} | ({"role": role} if is_pinned else {})
            steps.append(replace(step, expect=expect))
        return Case("", tuple(steps))

    def alike(self, first: Facts, second: Facts) -> bool:
        if first.answers is None or second.answers is None:
            return first.answers is second.answers  # One may hang until it runs out of memory.
        return agree(first.answers, second.answers, self.case.steps[-1].tolerance)


class Siblings:
    def __init__(self, pool: Pool, group: Group, programs: Sequence[Program]) -> None:
        self.pool, self.group, self.programs = pool, group, programs
        self.deadline = math.inf

    @property
    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def run(
        self,
        cases: Sequence[Case],
        soft_timeout: float,
        only: Iterable[str] | None = None,
        meanwhile: Callable[[Runner], object] | None = None,
        measures_coverage: bool = True,
    ) -> list[Trial]:
        """For the first cases: as many as every sibling has answered by the deadline."""
        programs = [item for item in self.programs if only is None or item.name in only]
        rows: dict[str, list[Row]] = {program.name: [] for program in programs}
        waiting = len(programs)

        def call(program: Program, runner: Runner) -> None:
            nonlocal waiting
            turns, waiting = math.ceil(waiting / self.pool.size), waiting - 1
            deadline = time.monotonic() + max(self.time_left / max(turns, 1), _LEAST_TURN)
            done = rows[program.name]
            while len(done) < len(cases) and (not done or time.monotonic() < deadline):
                left = max(deadline - time.monotonic(), _LEAST_TURN)
                hard = soft_timeout + min(_HARD_LIMIT, max(left, _LEAST_HARD_LIMIT))
                limits = CallLimits(
                    hard, soft_timeout, None if math.isinf(left) else left, measures_coverage
                )
                calls = runner.call(self.group, program, cases[len(done) :], limits)
                done += calls.rows
                if calls.complete:
                    break

        jobs: list[Callable[[Runner], object]] = [partial(call, item) for item in programs]
        self.pool.run_each([meanwhile, *jobs] if meanwhile else jobs)
        names = list(rows)
        return [
            Trial(case, dict(zip(names, each, strict=True)), self.group)
            for case, *each in zip(cases, *rows.values(), strict=False)
        ]

    def repeatable(
        self, trials: Sequence[Trial], soft_timeout: float, times: int = 3
    ) -> list[Trial]:
        """Replay, and drop whatever a sibling does not answer as it did before.

        Each case runs once, and then `times` in a row in freshly loaded code, with the cases
        in reverse order. That exposes both randomness and a dependence on earlier calls.
        """
        first = self.run([trial.case for trial in trials], soft_timeout)
        repeats = [trial.case for trial in first for _ in range(times if trial.finished else 1)]
        replays: dict[int, list[Trial]] = {}
        for trial in self.run(repeats[::-1], soft_timeout):
            replays.setdefault(id(trial.case), []).append(trial)
        return [
            new
            for old, new in zip(trials, first, strict=False)
            if id(new.case) in replays
            and all(
                new.rows[name].text == row.text or new.alike(new.facts(name), other.facts(name))
                for other in replays[id(new.case)] + [old] * old.finished
                for name, row in other.rows.items()
            )
        ]
