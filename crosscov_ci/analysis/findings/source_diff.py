"""Diff two nearly identical functions, as forks have, to find the lines that the target lacks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from crosscov_ci.analysis.findings.spectrum import GoalScores
from crosscov_ci.model.source import Function, SourceFile

_LEAST_SIMILARITY = 0.5
_MOST_DIFFERENCES_IN_COPY = 2
_NOISE = re.compile(r"^[\s}]*(el(?=if\b)|else (?=if\b))|^\s*(pass\s*$|#|//|/?\*).*|[\s{}]")


@dataclass(frozen=True)
class Difference:
    """Lines of a donor's function that are not in its counterpart in the target."""

    file: str
    lines: list[int]
    target_file: str
    counterpart: Function
    target_lines: list[int]
    is_missing: bool
    """Whether the target has less code here, and not just different code."""
    score: float
    """0 if no failing test executes the lines."""


@dataclass(frozen=True)
class SourceDiff:
    is_near_copy: bool
    """Whether the target has a near copy of every donor function that the failing tests enter."""
    difference: Difference | None
    shared: frozenset[tuple[str, int]]
    """The donor's files and lines that the target has too, in the same function."""


def diff_functions(donor: GoalScores, target: GoalScores) -> SourceDiff:
    differences: list[Difference] = []
    shared: set[tuple[str, int]] = set()
    unmatched = 0
    for file, function in donor.functions:
        source = donor.spectrum.program.sources[file]
        if counterpart := find_counterpart(source, function, target):
            found = list(_differences(donor, file, function, target, *counterpart))
            differences += (item for item in found if item.score)
            differing = {line for item in found for line in item.lines}
            shared |= {(file, line) for line in function.lines if line not in differing}
        else:
            unmatched += 1
    has_few = len(differences) <= _MOST_DIFFERENCES_IN_COPY
    is_near_copy = bool(donor.functions) and not unmatched and has_few
    best = max(differences, key=lambda item: (item.score, item.is_missing), default=None)
    # Among many differences, one only counts if it alone sets the failing tests apart.
    stands_out = [item.score for item in differences].count(1) == 1
    return SourceDiff(is_near_copy, best if is_near_copy or stands_out else None, frozenset(shared))


def find_counterpart(
    source: SourceFile, function: Function, target: GoalScores
) -> tuple[str, Function] | None:
    """The target's function that has the same name and shares the most lines, and its file."""
    own = list(_code_lines(source, function).values())
    ranks = {}
    for file, theirs in target.spectrum.program.sources.items():
        for other in theirs.outline.functions:
            if other.short_name == function.short_name:
                lines = list(_code_lines(theirs, other).values())
                shared = SequenceMatcher(None, own, lines, autojunk=False).get_matching_blocks()
                size = sum(block.size for block in shared)
                # Relative to the target's size, which may be little more than a signature.
                if size >= _LEAST_SIMILARITY * len(lines) and size:
                    ranks[file, other] = (own[:1] == lines[:1], other.name == function.name, size)
    return max(ranks, key=ranks.__getitem__, default=None)


def _differences(
    donor: GoalScores,
    file: str,
    function: Function,
    target: GoalScores,
    target_file: str,
    counterpart: Function,
) -> Iterator[Difference]:
    source = donor.spectrum.program.sources[file]
    theirs = target.spectrum.program.sources[target_file]
    left, right = _code_lines(source, function), _code_lines(theirs, counterpart)
    matcher = SequenceMatcher(None, list(left.values()), list(right.values()), autojunk=False)
    for tag, i, j, k, m in matcher.get_opcodes():
        lines, target_lines = list(left)[i:j], list(right)[k:m]
        if tag in ("equal", "insert"):
            continue
        # A line that continues a statement has no goal of its own.
        start = max(
            (n for f, n in donor.lines if f == file and function.lines.start <= n <= lines[0]),
            default=0,
        )
        score = max(donor.lines.get((file, line), 0) for line in (start, *lines))
        is_missing = tag == "delete" or _atoms(source, lines) > _atoms(theirs, target_lines)
        yield Difference(file, lines, target_file, counterpart, target_lines, is_missing, score)


def _code_lines(source: SourceFile, function: Function) -> dict[int, str]:
    """A function's lines by number, without comments, braces or white space."""
    lines = {number: _NOISE.sub("", source.line(number)) for number in function.lines}
    return {number: text for number, text in lines.items() if text}


def _atoms(source: SourceFile, lines: list[int]) -> int:
    decisions = source.outline.decisions
    return sum(len(item.atoms) for item in decisions if any(line in item.lines for line in lines))
