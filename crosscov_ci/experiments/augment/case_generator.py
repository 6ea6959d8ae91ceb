"""Find the functions that a group offers, and generate cases that call them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product

from crosscov_ci.experiments.augment.inputs import PLAIN, Inputs, unpack
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Group, matches
from crosscov_ci.model.names import canonical_name, snake_case, to_group_name
from crosscov_ci.model.signatures import Shape, Signature, call_key
from crosscov_ci.model.values import Value

_GUESSES = (
    *PLAIN[:2],
    Shape("list", PLAIN[:1]),
    Shape("list", PLAIN[1:2]),
    PLAIN[2],
    Shape("map", PLAIN[1::-1]),
)
_MOST_GUESSES = 40
_MOST_STEPS = 5

Key = tuple[str, bool, int]


def merge_signatures(
    group: Group, offered: dict[str, list[Signature]], seeds: Sequence[Case]
) -> list[Signature]:
    """The group's signatures, each from the sibling that declares the most parameter types."""
    globs = tuple(map(canonical_name, group.augment.functions))
    merged: dict[Key, dict[str, list[Signature]]] = {}
    for name, signatures in offered.items():
        names = group.implementation(name).names
        for signature in signatures:
            called = to_group_name(signature.name, names)
            called = called if signature.is_new or "." in called else snake_case(called)
            spellings = (canonical_name(called), call_key(called, False, 0)[0])
            is_named = any(matches(spelling, globs) for spelling in spellings)
            if is_named or (signature.is_public and (signature.is_new or not globs)):
                key = call_key(called, signature.is_new, len(signature.parameters))
                overloads = merged.setdefault(key, {}).setdefault(name, [])
                overloads.append(replace(signature, name=called))
    examples: dict[Key, list[list[Value]]] = {}
    for step in (step for case in seeds for step in case.steps):
        examples.setdefault(call_key(step.name, step.is_new, len(step.args)), []).append(step.args)
    return [
        _with_examples(signature, examples.get(key, []))
        for key, by_sibling in merged.items()
        for signature in min(
            by_sibling.values(), key=lambda found: (_unknowns(found[0]), found[0].owner is not None)
        )
    ]


def guess_types(
    signature: Signature, inputs: Inputs, score: Callable[[list[Case]], tuple[int, int]]
) -> Signature:
    """Give parameters that have neither a type nor an example the types that score best."""
    if not _unknowns(signature) or signature.owner is not None:
        return _assume_int(signature)
    choices = (_GUESSES if _is_unknown(shape) else [shape] for shape in signature.parameters[:4])
    guesses = [
        replace(signature, parameters=(*shapes, *signature.parameters[4:]))
        for shapes in product(*choices)
    ]
    guesses.sort(key=lambda guess: len(set(guess.parameters)))

    def trial(guess: Signature) -> list[Case]:
        return [Case("", (random_step(guess, inputs),)) for _ in range(25)]

    return max(guesses[:_MOST_GUESSES], key=lambda guess: score(trial(guess)))


class CaseGenerator:
    """Makes whole cases from signatures."""

    def __init__(self, group: Group, signatures: Sequence[Signature], inputs: Inputs) -> None:
        self._inputs = inputs
        self._ranges = {
            canonical_name(name): ranges for name, ranges in group.augment.ranges.items()
        }
        self._signatures = {
            call_key(item.name, item.is_new, len(item.parameters)): item for item in signatures
        }
        self._methods = [item for item in signatures if item.owner is not None]
        unowned = (item for item in signatures if item.owner is None)
        self.entry_points = [item for item in unowned if not item.is_new or self._methods_of(item)]

    def random_case(self) -> Case:
        rng = self._inputs.rng
        start = rng.choice(self.entry_points)
        methods = self._methods_of(start)
        calls = rng.choices(methods, k=rng.randint(1, _MOST_STEPS)) if start.is_new else []
        return Case("", tuple(random_step(item, self._inputs) for item in (start, *calls)))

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
        return self._signatures.get(call_key(step.name, step.is_new, len(step.args)))

    def allows(self, case: Case) -> bool:
        return all(self.signature(step) and all(self._in_range(step)) for step in case.steps)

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
        owner = canonical_name(constructor.name)
        return [item for item in self._methods if canonical_name(item.owner or "") == owner]


def random_step(signature: Signature, inputs: Inputs) -> Step:
    rng = inputs.rng
    args: list[Value] = []
    for shape in signature.parameters:
        if args and rng.random() < 0.5:
            other = rng.randrange(len(args))
            args.append(inputs.relate(shape, signature.parameters[other], args[other]))
        else:
            args.append(inputs.make(shape))
    return Step(signature.name, args, signature.is_new, None if signature.owner is None else 0)


def _is_unknown(shape: Shape) -> bool:
    return shape.kind == "any" and not shape.written


def _unknowns(signature: Signature) -> int:
    return sum(map(_is_unknown, signature.parameters))


def _assume_int(signature: Signature) -> Signature:
    shapes = (PLAIN[0] if _is_unknown(shape) else shape for shape in signature.parameters)
    return replace(signature, parameters=tuple(shapes))


def _with_examples(signature: Signature, examples: list[list[Value]]) -> Signature:
    shapes = (
        Shape.of([args[at] for args in examples]) if _is_unknown(shape) and examples else shape
        for at, shape in enumerate(signature.parameters)
    )
    return replace(signature, parameters=tuple(shapes))
