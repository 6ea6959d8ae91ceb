"""How a test fails, and whether two of its failures are the same one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from crosscov_ci.model.facts import Ending, Phase

VARIES = "<varies>"
"""Stands for text that is no part of a symptom, and matches any."""
MISSING = "missing"
"""The `exception` of a test that needs a name which the target lacks. `actual` is that name."""
_BARE = re.compile(r"(?i)^\W*(true|false)\W+(true|false)\W*$|\w is not (true|false)$|falsy|^ \w+$")
_NOTHING = ("None", "null", "undefined")
_WORD = re.compile(rf"{VARIES}|[\w.:/+=#-]+|.", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Symptom:
    """One failure. A test has several if it carries on, as with subtests. Manifests store these."""

    subtest: str = ""
    phase: Phase = Phase.BODY
    step: int = 0
    statement: int = 0
    """These two say which assertion failed, as in `Failure`."""
    exception: str = ""
    expected: str = ""
    actual: str = ""
    body: str = ""
    """The test's fingerprint. `step` and `statement` mean nothing once that has changed."""

    def is_same_as(self, earlier: "Symptom") -> bool:
        return (
            (self.phase, self.exception) == (earlier.phase, earlier.exception)
            and _alike(self.expected, earlier.expected)
            and _alike(self.actual, earlier.actual)
            and (VARIES in earlier.actual or self.actual != VARIES)
            and (self.step >= earlier.step or self.body != earlier.body)
        )

    @property
    def says_little(self) -> bool:
        """Whether a much worse answer would fail in just the same words."""
        words = f"{self.expected} {self.actual}"
        is_bare = "Assert" in self.exception and "#" not in words and bool(_BARE.search(words))
        is_bare |= self.exception == "Failed" and not (self.expected or re.search(r"\d", words))
        return (
            is_bare or VARIES in self.actual or self.exception in (Ending.CRASHED, Ending.TIMED_OUT)
        )

    def is_further_than(self, other: "Symptom") -> bool:
        """At a later statement; or in a later round of a loop, which expects something else."""
        if (self.phase, self.body) != (other.phase, other.body) or not other.statement:
            return False
        if self.statement == other.statement:
            is_another_row = self.expected and other.expected not in ("", self.expected)
            is_bare = self.exception == other.exception == "AssertionError" and not self.expected
            return self.step > other.step and bool(is_another_row or is_bare)
        return self.statement > other.statement and self.step >= other.step

    def is_at_same_assertion(self, other: "Symptom") -> bool:
        if self.statement and other.statement:
            is_same_row = "" in (self.expected, other.expected) or self.expected == other.expected
            place, others = ((item.phase, item.statement, item.step) for item in (self, other))
            return place == others and is_same_row
        return self.is_same_as(other) and other.is_same_as(self)


Symptoms = Sequence[Symptom]


def is_no_worse(now: Symptoms, before: Symptoms) -> bool:
    """Whether each failure is one that the test had before, or comes after that one."""
    # A test that carries on reports its later failures anyway, so one more of them is no progress.
    carries_on = len({item.subtest for item in before}) < len(before)
    return each_has_its_own(
        now,
        before,
        lambda new, old: new.is_same_as(old) or (not carries_on and new.is_further_than(old)),
    )


def is_unchanged(now: Symptoms, before: Symptoms) -> bool:
    return len(now) == len(before) and each_has_its_own(now, before, Symptom.is_same_as)


def each_has_its_own(
    symptoms: Symptoms, others: Symptoms, fits: Callable[[Symptom, Symptom], bool]
) -> bool:
    """Whether each of `symptoms` fits another of `others`, in the same subtest."""
    left = list(others)
    for symptom in symptoms:
        fitting = (item for item in left if _alike(symptom.subtest, item.subtest))
        if (found := next((item for item in fitting if fits(symptom, item)), None)) is None:
            return False
        left.remove(found)
    return True


def without_what_varies(first: Symptoms, again: Symptoms) -> tuple[Symptom, ...]:
    """`again` is from another run of the same code."""
    places = [[(s.phase, s.statement, s.exception) for s in run] for run in (first, again)]
    if places[0] != places[1]:
        return tuple(first)
    return tuple(
        replace(
            one,
            subtest=_shared(one.subtest, other.subtest),
            expected=_shared(one.expected, other.expected),
            actual=_shared(one.actual, other.actual),
        )
        for one, other in zip(first, again, strict=True)
    )


def _shared(text: str, other: str) -> str:
    if text == other:
        return text
    words = _WORD.findall(text)
    parts = SequenceMatcher(None, words, _WORD.findall(other), autojunk=False).get_opcodes()
    shared = "".join("".join(words[a:b]) if tag == "equal" else VARIES for tag, a, b, *_ in parts)
    return re.sub(f"({VARIES})+", VARIES, shared)


def _alike(first: str, second: str) -> bool:
    return first == second or _fits(first, second) or _fits(second, first)


def _fits(text: str, pattern: str) -> bool:
    start, *rest = pattern.split(VARIES)
    if not (rest and text.startswith(start)) or text in _NOTHING:
        return False
    text = text.removeprefix(start)
    for part in rest[:-1]:
        if part not in text:
            return False
        text = text[text.index(part) + len(part) :]
    return text.endswith(rest[-1])
