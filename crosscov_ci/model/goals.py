"""Coverage, in terms that are the same for every language.

An implementation's code is a list of goals: its statements and branches. What a test executed is
an int with one bit for each goal, so the coverage of several tests is the `|` of theirs.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple


class GoalKind(StrEnum):
    STATEMENT = "statement"
    BRANCH = "branch"
    INSTRUCTION = "instruction"
    ATOM = "atom"
    """One way for part of a condition to go, where the coverage tool has no branch for it."""


class Goal(NamedTuple):
    file: str
    line: int
    kind: GoalKind


@dataclass(frozen=True)
class CoverageMap:
    goals: tuple[Goal, ...]
    free: int = 0
    """Goals that the coverage tool counts as covered by anything, as under `pragma: no branch`."""

    @cached_property
    def masks(self) -> Mapping[GoalKind, int]:
        return {
            kind: union(1 << bit for bit, goal in enumerate(self.goals) if goal.kind is kind)
            for kind in GoalKind
        }

    def select(self, mask: int) -> list[Goal]:
        return [self.goals[bit] for bit in bits(mask)]


def union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
