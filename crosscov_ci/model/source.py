"""An implementation's source, outlined in terms that are the same for every language."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

RAISES = re.compile(r"\b(raise|throw)\b")
"""Finds a line that raises an error."""


class EditKind(StrEnum):
    # These take something out.
    BRANCH = "branch"
    ATOM = "atom"
    """A part of a condition, or a whole one that guards a branch."""
    STATEMENT = "statement"
    CALL = "call"
    """One that wraps a value, as in `abs(x)` or `text.strip()`."""
    # These change something.
    OPERATOR = "operator"
    CONSTANT = "constant"
    VARIABLE = "variable"
    SWAP = "swap"
    """The two branches of a decision."""

    @property
    def is_removal(self) -> bool:
        return self in (EditKind.BRANCH, EditKind.ATOM, EditKind.STATEMENT, EditKind.CALL)


@dataclass(frozen=True)
class Function:
    name: str
    lines: range

    @property
    def short_name(self) -> str:
        return self.name.rpartition(".")[2]


@dataclass(frozen=True)
class Edit:
    """Put `replacement` in place of `text[start:end]`."""

    kind: EditKind
    start: int
    end: int
    replacement: str

    def apply(self, text: str) -> str:
        return text[: self.start] + self.replacement + text[self.end :]

    def lines(self, text: str) -> range:
        """Those that it changes."""
        old = text[self.start : self.end]
        first = text.count("\n", 0, self.start + len(old) - len(old.lstrip())) + 1
        return range(first, first + old.strip().count("\n") + 1)


@dataclass(frozen=True)
class Decision:
    """An `if`, a loop, a case or another place at which execution can go two ways."""

    lines: range
    """Those of its condition or label."""
    atoms: tuple[str, ...]
    """The parts of its condition that hold no `and` or `or`, as written."""
    removals: tuple[Edit, ...]


@dataclass(frozen=True)
class Outline:
    functions: tuple[Function, ...] = ()
    decisions: tuple[Decision, ...] = ()


@dataclass(frozen=True)
class SourceFile:
    text: str
    language: str
    """The name of its language."""
    parse: Callable[[str], Outline]

    @cached_property
    def outline(self) -> Outline:
        return self.parse(self.text)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def line(self, number: int) -> str:
        return self.lines[number - 1] if 0 < number <= len(self.lines) else ""

    def function_at(self, line: int) -> Function | None:
        around = (function for function in self.outline.functions if line in function.lines)
        return min(around, key=lambda function: len(function.lines), default=None)


def whole_word(name: str) -> re.Pattern[str]:
    """Finds the name in source, but not as part of a longer one."""
    return re.compile(rf"(?<![\w$]){re.escape(name)}(?![\w$])")
