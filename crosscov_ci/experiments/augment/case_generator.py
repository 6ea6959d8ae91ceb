"""Make whole cases from signatures."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from crosscov_ci.experiments.augment.containers import unpack
from crosscov_ci.experiments.augment.inputs import Inputs
from crosscov_ci.experiments.augment.shapes import fits
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.names import canonical_name
from crosscov_ci.model.signatures import Signature, call_key
from crosscov_ci.model.values import Value

_MOST_STEPS = 5
_GETTER = re.compile(r"(get|is)_")


class CaseGenerator:
    def __init__(self, group: Group, signatures: Sequence[Signature], inputs: Inputs) -> None:
        self._inputs = inputs
        self._ranges = {
            canonical_name(name): ranges for name, ranges in group.augment.ranges.items()
        }
        self._signatures: dict[tuple[str, bool, int], list[Signature]] = {}
        for item in signatures:
            self._signatures.setdefault(
                call_key(item.name, item.is_new, len(item.parameters)), []
            ).append(item)
        self._methods: dict[str, list[Signature]] = {}
        for item in signatures:
            if item.owner is not None:
                self._methods.setdefault(canonical_name(item.owner), []).append(item)
        unowned = (item for item in signatures if item.owner is None)
        self.entry_points = [item for item in unowned if not item.is_new or self._methods_of(item)]

    def random_case(self) -> Case:
        rng = self._inputs.rng
        start = rng.choice(self.entry_points)
        methods = self._methods_of(start)
        calls = rng.choices(methods, k=rng.randint(1, _MOST_STEPS)) if start.is_new else []
        return Case("", tuple(random_step(item, self._inputs) for item in (start, *calls)))

    def with_state(self, case: Case) -> Case:
        """A sequence of calls then ends by reading the object's public state."""
        start = self.signature(case.steps[0]) if case.steps[0].is_new else None
        state = (
            [
                item
                for item in self._methods_of(start)
                if not item.parameters and (item.is_field or _GETTER.match(item.name))
            ]
            if start
            else []
        )
        reads, steps = [Step(item.name, [], on=0) for item in state], list(case.steps)
        while steps[-1] in reads:
            steps.pop()
        return Case("", (*steps, *reads)) if reads else case

    def vary(self, case: Case) -> Case:
        rng, steps = self._inputs.rng, list(case.steps)
        at = rng.randrange(len(steps))
        step, signature = steps[at], self.signature(steps[at])
        start = self.signature(steps[0])
        methods = self._methods_of(start) if start and start.is_new else []
        if methods and rng.random() < 0.4 and len(steps) < 3 * _MOST_STEPS:
            steps.insert(at + 1, random_step(rng.choice(methods), self._inputs))
        elif signature and step.args:
            args, shapes = list(step.args), signature.parameters
            for _ in range(rng.choice((1, 1, 1, 2, 3))):
                index, other = rng.randrange(len(args)), rng.randrange(len(args))
                if index != other and rng.random() < 0.4:
                    args[index] = self._inputs.relate(shapes[index], shapes[other], args[other])
                else:
                    args[index] = self._inputs.vary(shapes[index], args[index])
            steps[at] = replace(step, args=args)
        return Case("", tuple(steps))

    def signature(self, step: Step) -> Signature | None:
        found = self._signatures.get(call_key(step.name, step.is_new, len(step.args)), [])
        if len(found) > 1:
            return max(found, key=lambda item: sum(map(fits, item.parameters, step.args)))
        return found[0] if found else None

    def allows(self, case: Case) -> bool:
        return all(
            self.signature(step) and (not self._ranges or all(self._in_range(step)))
            for step in case.steps
        )

    def fit_to_ranges(self, case: Case) -> Case:
        """Wrap numbers into the manifest's ranges, which random values would mostly miss."""
        steps = []
        for step in case.steps if self._ranges else ():
            args = list(step.args)
            for at, (value, limits) in enumerate(zip(args, self._limits(step), strict=False)):
                if limits and type(value) in (int, float) and not limits[0] <= value <= limits[1]:
                    args[at] = type(value)(limits[0] + value % (limits[1] - limits[0] + 1))
            steps.append(replace(step, args=args))
        return Case(case.id, tuple(steps)) if steps else case

    def _limits(self, step: Step) -> Sequence[tuple[float, float] | None]:
        ranges = self._ranges.get(canonical_name(step.name))
        return ranges or self._ranges.get(call_key(step.name, False, 0)[0], ())

    def _in_range(self, step: Step) -> Iterable[bool]:
        for value, limits in zip(step.args, self._limits(step), strict=False):
            items = value if isinstance(value, str) else unpack(value)
            measure = value if items is None else len(items)
            is_number = type(measure) in (int, float)
            yield not limits or (is_number and limits[0] <= measure <= limits[1])

    def _methods_of(self, constructor: Signature) -> list[Signature]:
        return self._methods.get(canonical_name(constructor.name), [])


def random_step(signature: Signature, inputs: Inputs) -> Step:
    rng = inputs.rng
    args: list[Value] = []
    for shape in signature.parameters:
        if args and rng.random() < (0.1 if inputs.scalars.is_ordinary and shape.examples else 0.5):
            other = rng.randrange(len(args))
            args.append(inputs.relate(shape, signature.parameters[other], args[other]))
        else:
            args.append(inputs.make(shape))
    return Step(signature.name, args, signature.is_new, None if signature.owner is None else 0)
