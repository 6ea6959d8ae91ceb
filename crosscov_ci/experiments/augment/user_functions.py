"""Call the manifest's `augment.generator` and `augment.precondition`."""

import itertools
import json
from collections.abc import Callable, Sequence
from dataclasses import replace

from crosscov_ci.cases.answers import read_row
from crosscov_ci.cases.read import steps_of
from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.calls import CallLimits, Row
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Group, UserFunction
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.values import Tag, Value, show, tag_of, unpack_large_integer


class UserFunctions:
    def __init__(
        self, group: Group, runner: Runner, seed: int, time_left: Callable[[], float]
    ) -> None:
        rules = group.augment
        code = {item.code.name: item.code for item in (rules.generator, rules.precondition) if item}
        self._group = replace(
            group, implementations=tuple(code.values()), common_tests=(), compare=()
        )
        self._programs: dict[str, Program] = {}
        for name, item in code.items():
            try:
                self._programs[name] = runner.prepare(self._group, item)
            except MeasurementError as error:
                raise MeasurementError(f"`{name}` could not be loaded: {error}") from None
        self._seeds, self._time_left = itertools.count(seed << 40), time_left
        self.accepted = 0
        self.last_error = ""
        """What the precondition last raised, which counts as a refusal."""

    def generate(self, runner: Runner, count: int) -> list[Case]:
        generator = self._group.augment.generator
        assert generator
        rows = self._call(
            runner, generator, [[{"$random": next(self._seeds)}] for _ in range(count)]
        )
        return [_case_from(row, generator) for row in rows]

    def valid(self, runner: Runner, cases: Sequence[Case]) -> list[Case]:
        precondition = self._group.augment.precondition
        if precondition is None or not cases:
            return list(cases)
        calls = [
            [step.name, _without_classes(step.args) if Tag.NEW.encode() in case.line else step.args]
            for case in cases
            for step in case.steps
        ]
        verdicts = iter(map(self._is_true, self._call(runner, precondition, calls)))
        found = [case for case in cases if all([next(verdicts, False) for _ in case.steps])]  # noqa: C419
        self.accepted += len(found)
        return found

    def _is_true(self, row: Row) -> bool:
        answer = json.loads(row.text)[0]
        self.last_error = answer.get("raises", self.last_error)
        return bool(answer.get("returns"))

    def _call(self, runner: Runner, function: UserFunction, calls: list[list[Value]]) -> list[Row]:
        """Fewer rows if time runs out. Half of what is left is kept for the siblings."""
        cases = [Case("", (Step(function.name, args),)) for args in calls]
        left = max(self._time_left(), 0.01)
        limits = CallLimits(
            min(self._group.timeout, left + 1),
            total=left / 2,
            measures_coverage=False,
            is_sibling=False,
        )
        rows = runner.call(self._group, self._programs[function.code.name], cases, limits).rows
        for facts in (read_row("", row, ()) for row in rows if not row.is_answered):
            wanted = "`rng`" if len(calls[0]) == 1 else "`call` and `args`"
            problem = f"is not a function that takes {wanted}" if facts.unbound else facts.message
            raise MeasurementError(f"{_named(function)} {problem}")
        return rows


def _case_from(row: Row, generator: UserFunction) -> Case:
    (answer,) = json.loads(
        row.text,
        object_hook=unpack_large_integer if Tag.LARGE_INTEGER.encode() in row.text else None,
    )
    if "raises" in answer:
        raise MeasurementError(f"{_named(generator)} raised {answer['raises']}")
    made = answer["returns"]
    is_plain = type(made) is dict and made.keys() == {"call", "args"} and b'"$' not in row.text
    if is_plain and type(made["call"]) is str and type(made["args"]) is list:
        return Case("", (Step(made["call"], made["args"]),))
    try:
        return Case("", tuple(steps_of(made, {}))).without_expectations()
    except ValueError as error:
        raise MeasurementError(
            f"{_named(generator)} gave {show(made)}, which is not a case: {error}"
        ) from None


def _without_classes(value: Value) -> Value:
    """A precondition gets a record as a dict, and another object as its constructor's arguments."""
    if tag_of(value) is Tag.NEW:
        return _without_classes(value[Tag.NEW][1])
    if isinstance(value, dict):
        return {key: _without_classes(item) for key, item in value.items()}
    return list(map(_without_classes, value)) if isinstance(value, list) else value


def _named(function: UserFunction) -> str:
    return f"`{function.code.name}:{function.name}`"
