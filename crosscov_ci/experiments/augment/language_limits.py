"""Tell a difference that comes only from a language's limits from one in what the code means."""

import re
import struct
from collections.abc import Sequence
from enum import StrEnum

from crosscov_ci.cases.answers import agree
from crosscov_ci.experiments.augment.literals import Literals
from crosscov_ci.experiments.augment.strangeness import LARGE
from crosscov_ci.experiments.augment.trials import Trial
from crosscov_ci.model.cases import Answer
from crosscov_ci.model.values import Tag, Value, scalars_in, tag_of

_LARGEST_INT = 2**31 - 1
_LARGEST_LONG = 2**63 - 1
_LARGEST_FLOAT = 3.4e38
_SINGLE_PRECISION_TOLERANCE = 1e-6
"""About ten roundings of a 32-bit float."""
_SQUARE_OVERFLOWS = 46_341
_LONG_DIGITS = re.compile(r"\d{10}")
_OUT_OF_ROOM = re.compile(
    r"overflow|out ?of ?memory|MemoryError|RecursionError|too large", re.IGNORECASE
)


class Limit(StrEnum):
    NOT_A_NUMBER = "NaN or infinity"
    OVERFLOW = "overflow"
    SURROGATES = "a character outside the Basic Multilingual Plane"
    SINGLE_PRECISION = "the rounding of a 32-bit float"
    WRONG_TYPE = "a value of the wrong type"


def language_limit(trial: Trial, literals: Literals, is_ordinary: bool) -> Limit | None:
    """None unless each language is of one mind. `is_ordinary` if the tests pass such inputs."""
    languages = [
        {trial.group.implementation(name).language for name in side} for side in trial.sides
    ]
    if sum(map(len, languages)) > len(set.union(*languages)):
        return None
    given = list(scalars_in([step.args for step in trial.case.steps]))
    answers = [answer for side in trial.sides for answer in trial.facts(side[0]).answers or ()]
    results = list(scalars_in([[answer.get("returns"), answer.get("after")] for answer in answers]))
    texts = [value for value in given if isinstance(value, str)]
    if any(tag_of(value) is Tag.FLOAT for value in (*given, *results)):
        return Limit.NOT_A_NUMBER
    if any(
        character > "\uffff" or "\ud800" <= character <= "\udfff"
        for text in texts
        for character in text
    ):
        return Limit.SURROGATES
    is_large = not is_ordinary and (
        any(_is_large(value, literals) for value in given) or any(map(_LONG_DIGITS.search, texts))
    )
    if (
        is_large
        or _overflows(trial)
        or any(_OUT_OF_ROOM.search(answer.get("raises", "")) for answer in answers)
    ):
        return Limit.OVERFLOW
    if differs_by_single_precision(trial):
        return Limit.SINGLE_PRECISION
    has_type_error = any(answer.get("role") == "type" for answer in answers)
    return Limit.WRONG_TYPE if has_type_error and not is_ordinary else None


def differs_by_single_precision(trial: Trial) -> bool:
    """Whether the answers would agree if some of them had been calculated with more digits."""
    first, *others = sides = [trial.facts(side[0]).answers or () for side in trial.sides]
    return (
        bool(others)
        and all(agree(first, other, _SINGLE_PRECISION_TOLERANCE) for other in others)
        and any(map(_has_only_32_bit_floats, sides))
    )


def _has_only_32_bit_floats(answers: Sequence[Answer]) -> bool:
    results = scalars_in([[answer.get("returns"), answer.get("after")] for answer in answers])
    floats = [value for value in results if type(value) is float]
    return bool(floats) and all(map(_is_32_bit_float, floats))


def _is_32_bit_float(value: float) -> bool:
    """Java writes one with the few digits that tell it from the next."""
    if abs(value) > _LARGEST_FLOAT:
        return False
    (single,) = struct.unpack("f", struct.pack("f", value))
    return value == single or any(value == float(f"{single:.{digits}g}") for digits in (7, 8, 9))


def _is_large(value: Value, literals: Literals) -> bool:
    """A number next to one in the code is a threshold, however large."""
    if type(value) not in (int, float):
        return False
    size = abs(value)
    known = (*literals.integers, *literals.floats)
    is_threshold = size < LARGE and any(
        item / 2 <= size <= item * 2 for item in known if item < LARGE
    )
    return 0 < size < 1 / LARGE or (size >= _SQUARE_OVERFLOWS and not is_threshold)


def _overflows(trial: Trial) -> bool:
    """Whether one side's integer is another's, wrapped around or cut off at a type's limit."""
    first, *others = (
        [
            value
            for answer in trial.facts(side[0]).answers or ()
            for value in scalars_in(answer.get("returns"))
            if type(value) is int
        ]
        for side in trial.sides
    )
    pairs = [
        pair for other in others for pair in zip(first, other, strict=False) if len(set(pair)) > 1
    ]
    return bool(pairs) and all(_is_cut_off(*sorted(pair, key=abs)) for pair in pairs)


def _is_cut_off(small: int, large: int) -> bool:
    """Wrapping around in the middle of a calculation leaves nothing like the right result."""
    is_unlike = (large - small) % 2**32 == 0 or abs(large) > 2 * abs(small)
    return any(
        abs(small) <= limit + 1 and abs(large) > limit and (is_unlike or abs(small) >= limit)
        for limit in (_LARGEST_INT, _LARGEST_LONG)
    )
