"""Where siblings share their ancestry, as forks do, their text shows what one of them lacks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from crosscov_ci.analysis.findings.spectrum import Suspicion
from crosscov_ci.model.source import Function, SourceFile

_LEAST_LIKENESS = 0.5
_MOST_WHEN_CLOSE = 2
_NOISE = re.compile(r"^[\s}]*(el(?=if\b)|else (?=if\b))|^\s*(pass\s*$|#|//|/?\*).*|[\s{}]")

Lines = dict[int, str]


@dataclass(frozen=True)
class Difference:
    """Lines of a donor's function that are not in the target's twin of it."""

    file: str
    lines: list[int]
    twin_file: str
    twin: Function
    twin_lines: list[int]
    is_absence: bool
    """Whether the twin has less here, and not just something else."""
    score: float


@dataclass(frozen=True)
class Kinship:
    is_close: bool
    """Whether the donor's functions on the failing tests' path all have twins, nearly the same."""
    difference: Difference | None


def compare_twins(donor: Suspicion, target: Suspicion) -> Kinship:
    differences: list[Difference] = []
    orphans = 0
    for file, function in donor.functions:
        source = donor.spectrum.program.sources[file]
        if twin := find_twin(source, function, target):
            differences += _differences(donor, file, function, target, *twin)
        else:
            orphans += 1
    is_close = bool(donor.functions) and not orphans and len(differences) <= _MOST_WHEN_CLOSE
    best = max(differences, key=lambda item: (item.score, item.is_absence), default=None)
    # Among many differences, one only counts if it alone sets the failing tests apart.
    stands_out = [item.score for item in differences].count(1) == 1
    return Kinship(is_close, best if is_close or stands_out else None)


def find_twin(
    source: SourceFile, function: Function, target: Suspicion
) -> tuple[str, Function] | None:
    own = list(_essentials(source, function).values())
    likeness = {}
    for file, theirs in target.spectrum.program.sources.items():
        for other in theirs.outline.functions:
            if other.short_name == function.short_name:
                lines = list(_essentials(theirs, other).values())
                shared = SequenceMatcher(None, own, lines, autojunk=False).get_matching_blocks()
                size = sum(block.size for block in shared)
                # A twin that is little more than its signature has lost most of its body.
                if size >= _LEAST_LIKENESS * len(lines) and size:
                    likeness[file, other] = (
                        own[:1] == lines[:1],
                        other.name == function.name,
                        size,
                    )
    return max(likeness, key=likeness.__getitem__, default=None)


def _differences(
    donor: Suspicion,
    file: str,
    function: Function,
    target: Suspicion,
    twin_file: str,
    twin: Function,
) -> Iterator[Difference]:
    source, theirs = (
        donor.spectrum.program.sources[file],
        target.spectrum.program.sources[twin_file],
    )
    left, right = _essentials(source, function), _essentials(theirs, twin)
    matcher = SequenceMatcher(None, list(left.values()), list(right.values()), autojunk=False)
    for tag, i, j, k, m in matcher.get_opcodes():
        lines, twin_lines = list(left)[i:j], list(right)[k:m]
        if tag in ("equal", "insert"):
            continue
        # A line that continues a statement has no goal of its own.
        start = max(
            (n for f, n in donor.lines if f == file and function.lines.start <= n <= lines[0]),
            default=0,
        )
        score = max(donor.lines.get((file, line), 0) for line in (start, *lines))
        is_absence = tag == "delete" or _atoms(source, lines) > _atoms(theirs, twin_lines)
        if score:
            yield Difference(file, lines, twin_file, twin, twin_lines, is_absence, score)


def _essentials(source: SourceFile, function: Function) -> Lines:
    lines = {number: _NOISE.sub("", source.line(number)) for number in function.lines}
    return {number: text for number, text in lines.items() if text}


def _atoms(source: SourceFile, lines: list[int]) -> int:
    decisions = (
        item for item in source.outline.decisions if any(line in item.lines for line in lines)
    )
    return sum(len(decision.atoms) for decision in decisions)
