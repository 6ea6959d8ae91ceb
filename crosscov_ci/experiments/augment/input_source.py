"""Where inputs come from: the user's generator, or else crosscov's own; and which are valid."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from crosscov_ci.errors import MeasurementError
from crosscov_ci.experiments.augment.case_generator import CaseGenerator
from crosscov_ci.experiments.augment.entry_points import Key, find_api
from crosscov_ci.experiments.augment.inputs import Inputs
from crosscov_ci.experiments.augment.literals import literals_in
from crosscov_ci.experiments.augment.relations import hold, relations_in, restore
from crosscov_ci.experiments.augment.shapes import fixed_shape_of
from crosscov_ci.experiments.augment.shrink import simpler_cases
from crosscov_ci.experiments.augment.strangeness import strangeness
from crosscov_ci.experiments.augment.trials import Siblings, Trial
from crosscov_ci.experiments.augment.user_functions import UserFunctions
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.names import to_group_name
from crosscov_ci.model.signatures import Shape, call_key
from crosscov_ci.model.values import Value

_ORDINARY_AT_FIRST = 100
_ORDINARY_SHARE = 0.35
_LEAST_IN_A_BATCH = 30
"""So many are drawn even after the deadline, so that every group tries something."""
_MOST_REMEMBERED = 500_000
_UNRELATED = 2
"""The strangeness of sizes that go together in every test, and not here."""


class InputSource:
    def __init__(
        self, siblings: Siblings, user: UserFunctions, seeds: Sequence[Case], seed: int
    ) -> None:
        self._siblings, self._user, self._rules = siblings, user, siblings.group.augment
        self._rng = random.Random(seed)
        self.literals = literals_in(
            source for item in siblings.programs for source in item.sources.values()
        )
        self.inputs = Inputs(self._rng, self.literals, self._rules.nulls)
        self.api = find_api(siblings, seeds, self.inputs)
        self._generator = CaseGenerator(siblings.group, self.api.signatures, self.inputs)
        if not (self._generator.entry_points or self._rules.generator):
            raise MeasurementError(
                "it has no public function that every sibling has and whose arguments can be made; "
                "name what to call under `augment.functions`, or write an `augment.generator`"
            )
        self.seeds = (
            []
            if self._rules.generator
            else [
                self._generator.with_state(case) for case in seeds if self._generator.allows(case)
            ]
        )
        examples: dict[Key, list[list[Value]]] = {}
        for step in (step for case in self.seeds for step in case.steps):
            examples.setdefault(_key(step), []).append(step.args)
        self._relations = {key: relations_in(each) for key, each in examples.items()}
        self._seen: set[int] = set()
        self._drawn = 0
        self.last_refusal = ""

    def batch(self, runner: Runner, count: int, parents: Sequence[Sequence[Case]]) -> list[Case]:
        """At most `count` new inputs. Each list of `parents` is as likely to be varied."""
        if self._rules.generator:
            return self._user.generate(runner, count)  # Only those that are kept are checked.
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        cases = []
        for drawn in range(count):
            if drawn >= _LEAST_IN_A_BATCH and self._siblings.time_left <= 0:
                break
            case = self._generator.with_state(self._generator.fit_to_ranges(self._draw(parents)))
            if hash(case.line) not in self._seen and self._generator.allows(case):
                self._seen.add(hash(case.line))
                cases.append(case)
        return self._user.valid(runner, cases)

    def simpler_cases(self, case: Case) -> Iterator[Case]:
        """With a generator, nothing but a precondition can say that another input is valid."""
        if not self._rules.generator:
            yield from filter(self._generator.allows, simpler_cases(case, self._shapes))
        elif self._rules.precondition:
            yield from simpler_cases(
                case, lambda step: [fixed_shape_of(value) for value in step.args]
            )

    def valid(self, cases: Sequence[Case]) -> list[Case]:
        if not self._rules.precondition:
            return list(cases)
        return self._siblings.pool.run_one(lambda runner: self._user.valid(runner, cases))

    def valid_trials(self, trials: Sequence[Trial]) -> Sequence[Trial]:
        """For a generator's inputs, which have not been checked yet."""
        if not (self._rules.generator and trials):
            return trials
        valid = set(map(id, self.valid([trial.case for trial in trials])))
        return [trial for trial in trials if id(trial.case) in valid]

    def counts(self, trial: Trial) -> bool:
        """An input that a sibling's types rule out is no input of the group's API."""
        if not (lacking := trial.lacking):
            return bool(trial.sides[0])
        self.last_refusal = f"{lacking[0]} has no `{trial.facts(lacking[0]).unbound[0].name}`"
        wanted = {_key(step)[0] for step in trial.case.steps}
        has_others = sum(map(len, trial.sides)) > 1
        return (
            has_others
            and bool(self._rules.functions)
            and not any(wanted <= self._names_of(name) for name in lacking)
        )

    def strangeness(self, case: Case) -> int:
        if self._rules.generator:
            return 0
        steps = case.steps
        each = (
            strangeness(*pair)
            for step in steps
            for pair in zip(self._shapes(step), step.args, strict=False)
        )
        is_related = all(hold(self._relations.get(_key(step), ()), step.args) for step in steps)
        return max([*each, 0 if is_related else _UNRELATED])

    def has_examples(self, case: Case) -> bool:
        return bool(self._rules.generator) or all(
            _key(step) in self._relations for step in case.steps
        )

    def _draw(self, parents: Sequence[Sequence[Case]]) -> Case:
        rng = self._rng
        self._drawn += 1
        is_early = self._drawn <= _ORDINARY_AT_FIRST
        is_ordinary = rng.random() < (
            (0.9 if is_early else _ORDINARY_SHARE) if self.seeds else _ORDINARY_SHARE / 2
        )
        self.inputs.scalars.is_ordinary = is_ordinary
        chosen = rng.choice(
            (self.seeds, self.seeds, self.seeds, parents[-1], [])
            if is_ordinary
            else (*parents, self.seeds, [], [])
        )
        parent = rng.choice(chosen) if chosen else None
        case = self._generator.vary(parent) if parent else self._generator.random_case()
        if not (any(self._relations.values()) and rng.random() < (0.95 if is_ordinary else 0.5)):
            return case
        before = parent.steps if parent and len(parent.steps) == len(case.steps) else case.steps
        steps = (
            replace(step, args=restore(self._relations.get(_key(step), ()), step.args, old.args))
            for step, old in zip(case.steps, before, strict=True)
        )
        return Case("", tuple(steps))

    def _shapes(self, step: Step) -> Sequence[Shape]:
        signature = self._generator.signature(step)
        return signature.parameters if signature else ()

    def _names_of(self, sibling: str) -> set[str]:
        names = self._siblings.group.implementation(sibling).names
        return {
            call_key(to_group_name(item.name, names), False, 0)[0]
            for item in self.api.offered[sibling]
        }


def _key(step: Step) -> Key:
    return call_key(step.name, step.is_new, len(step.args))
