"""Find what a group offers to call, and learn the shapes of its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from operator import methodcaller

from crosscov_ci.experiments.augment.case_generator import random_step
from crosscov_ci.experiments.augment.inputs import PLAIN, Inputs
from crosscov_ci.experiments.augment.shapes import can_make, is_unknown, known, learn
from crosscov_ci.experiments.augment.trials import Siblings
from crosscov_ci.model.cases import Case
from crosscov_ci.model.goals import union
from crosscov_ci.model.manifest import Group, matches
from crosscov_ci.model.names import canonical_name, snake_case, to_group_name
from crosscov_ci.model.signatures import Shape, Signature, call_key
from crosscov_ci.model.values import Value
from crosscov_ci.report.words import listing

_GUESSES = (
    *PLAIN[:2],
    Shape("list", PLAIN[:1]),
    Shape("list", PLAIN[1:2]),
    PLAIN[2],
    Shape("map", PLAIN[1::-1]),
)
_MOST_GUESSES = 40
_PROBES = 6
_GUESS_CASES = 25
_PATIENT_LIMIT = 0.05

Key = tuple[str, bool, int]


@dataclass(frozen=True)
class Api:
    signatures: list[Signature]
    offered: dict[str, list[Signature]]
    """What each sibling lists, under its own names."""
    notes: list[str]


def find_api(siblings: Siblings, seeds: Sequence[Case], inputs: Inputs) -> Api:
    """What only some siblings have is a helper, unless `augment.functions` names it."""
    programs = siblings.programs
    listed = siblings.pool.run_each(
        methodcaller("signatures", siblings.group, item) for item in programs
    )
    offered = {item.name: each for item, each in zip(programs, listed, strict=True)}
    merged = _merge(siblings.group, offered, seeds, set(inputs.scalars.literals.texts))
    makeable = [item for item in merged if all(map(can_make, item.parameters))]
    lacking = {} if siblings.group.augment.functions else _lacking(siblings, makeable, inputs)
    shared = [item for item in makeable if not lacking.get(item)]
    names = {item.name for item in shared}
    helpers = dict.fromkeys(
        f"`{item.name}`" for item in makeable if item.name not in names and not item.is_field
    )
    notes = [f"Passed over {listing(helpers, 8)}, which not every sibling has or takes."] * bool(
        helpers
    )
    return Api([_guess_types(item, inputs, siblings) for item in shared], offered, notes)


def _merge(
    group: Group, offered: dict[str, list[Signature]], seeds: Sequence[Case], words: set[str]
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
    found = []
    for key, by_sibling in merged.items():
        best, *others = sorted(
            by_sibling.values(), key=lambda each: (_unknowns(each[0]), each[0].owner is not None)
        )
        for signature in best:
            columns = zip(
                signature.parameters, *(each[0].parameters for each in others), strict=True
            )
            given = examples.get(key, [])
            shapes = (
                learn(column, [args[at] for args in given], words)
                for at, column in enumerate(columns)
            )
            found.append(replace(signature, parameters=tuple(shapes)))
    return found


def _lacking(
    siblings: Siblings, signatures: list[Signature], inputs: Inputs
) -> dict[Signature, set[str]]:
    """For each, the siblings that take none of a few calls to it."""
    makers = {canonical_name(item.name): item for item in reversed(signatures) if item.is_new}
    inputs.scalars.is_ordinary = True
    probes = [
        (item, Case("", tuple(random_step(step, inputs) for step in (maker, item) if step)))
        for item in signatures
        for maker in [None if item.owner is None else makers.get(canonical_name(item.owner))]
        for _ in range(_PROBES if item.parameters or maker else 1)
        if maker or item.owner is None
    ]
    lacking: dict[Signature, set[str]] = {}
    for (item, case), trial in zip(
        probes, siblings.run([case for _, case in probes], _PATIENT_LIMIT), strict=False
    ):
        if trial.lacking or not trial.finished or len(trial.answers) == len(case.steps):
            lacking[item] = lacking.get(item, set(trial.rows)) & set(trial.lacking)
    return lacking


def _guess_types(signature: Signature, inputs: Inputs, siblings: Siblings) -> Signature:
    """Try types for parameters with no type and no example: few type errors win, then coverage."""
    if not _unknowns(signature) or signature.owner is not None:
        return _as_used(signature)
    choices = (
        dict.fromkeys([_by_use(shape), *_GUESSES]) if is_unknown(shape) else [shape]
        for shape in signature.parameters[:4]
    )
    guesses = [
        _as_used(replace(signature, parameters=(*shapes, *signature.parameters[4:])))
        for shapes in product(*choices)
    ]
    guesses[1:] = sorted(guesses[1:], key=lambda guess: len(set(guess.parameters)))[:_MOST_GUESSES]
    inputs.scalars.is_ordinary = True
    cases = [
        Case("", (random_step(guess, inputs),)) for guess in guesses for _ in range(_GUESS_CASES)
    ]
    trials = siblings.run(cases, _PATIENT_LIMIT / 5)

    def score(at: int) -> tuple[int, int]:
        own = trials[at * _GUESS_CASES : (at + 1) * _GUESS_CASES]
        errors = sum(b'"role":"type"' in row.text for trial in own for row in trial.rows.values())
        return -errors // 5, sum(
            union(trial.rows[item.name].covered for trial in own).bit_count()
            for item in siblings.programs
        )

    return guesses[max(range(len(trials) // _GUESS_CASES), key=score, default=0)]


def _unknowns(signature: Signature) -> int:
    return sum(map(is_unknown, signature.parameters))


def _by_use(shape: Shape) -> Shape:
    return known(shape.by_use or shape)


def _as_used(signature: Signature) -> Signature:
    shapes = (_by_use(shape) if is_unknown(shape) else shape for shape in signature.parameters)
    return replace(signature, parameters=tuple(shapes))
