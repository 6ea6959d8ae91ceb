"""The edits that could explain some failing tests, the likeliest first."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from crosscov_ci.analysis.findings.source_diff import Difference, SourceDiff, diff_functions
from crosscov_ci.analysis.findings.spectrum import GoalScores
from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.experiments import Explanation
from crosscov_ci.model.goals import GoalKind, bits, union
from crosscov_ci.model.names import canonical_name
from crosscov_ci.model.source import Edit, EditKind, Function

_AS_REMOVAL = {
    EditKind.BRANCH: 1.0,
    EditKind.ATOM: 0.95,
    EditKind.STATEMENT: 0.8,
    EditKind.CALL: 0.7,
}
_AS_MEND = {
    EditKind.OPERATOR: 1.0,
    EditKind.CONSTANT: 1.0,
    EditKind.SWAP: 0.8,
    EditKind.VARIABLE: 0.6,
    EditKind.STATEMENT: 0.6,
    EditKind.BRANCH: 0.6,
    EditKind.ATOM: 0.6,
    EditKind.CALL: 0.45,
}
_EACH_FURTHER_CHOICE = 0.75
_UNTAKEN_BRANCH = 2.0
"""Code that no test reaches may be meant for these tests, behind a wrong condition."""
_MUCH_UNREACHED = 5
"""Statements. Code behind a wrong condition acts as if it had been removed, but it is there."""
_LIKE_THE_REMOVAL = 3.0
"""If a line of the target looks like what was removed, the target may have it wrong."""
_EQUALITY = re.compile("equals|__eq__|__ne__")
"""An edit that makes everything equal would pass any test, and mend nothing."""
_WORD = re.compile(r"\w+")
_FEATURE = re.compile(
    r"""\w+(?=(?:<>)?\()|\b(?:if|elif|and|or|not|for|while|raise|throw|\d+)\b|"[^"]*"|'[^']*'|&&|\|\||[-+*/%<>=!&|^]+"""
)
"""What siblings share even if their variables differ: calls, keywords, literals and operators."""
_SPELLINGS = {
    "&&": "and",
    "||": "or",
    "!": "not",
    "elif": "if",
    "throw": "raise",
    "//": "/",
    "===": "==",
    "!==": "!=",
}


class Candidate(NamedTuple):
    implementation: str
    file: str
    edit: Edit
    reach: int
    """A test that executes none of these goals is not affected."""


class _Site(NamedTuple):
    candidate: Candidate
    score: float
    old: str
    has_untaken_branch: bool
    function: Function


def removals(donor: GoalScores, target: GoalScores) -> list[Candidate]:
    surplus = _surplus(donor, target)

    def likelihood(site: _Site) -> float:
        edit = site.candidate.edit
        gone = _features(site.old) - _features(edit.replacement)
        is_only_donors = sum(surplus[feature] > 0 for feature in gone) / (len(gone) or 1)
        return site.score * _AS_REMOVAL[edit.kind] * (1 + is_only_donors**2)

    sites = [site for site in _sites(donor, []) if site.candidate.edit.kind.is_removal]
    diff = diff_functions(donor, target)
    sites = [site for site in sites if not _is_shared(site.candidate, diff, donor)]
    if diff.is_near_copy:  # A fork's text says what it lacks, if anything.
        sites = [
            site for site in sites if _is_in_missing_part(site.candidate, diff.difference, donor)
        ]
    elif _unreached_statements(target) >= _unreached_statements(donor) + _MUCH_UNREACHED:
        return []
    return [
        site.candidate
        for site in sorted(sites, key=lambda site: (-likelihood(site), len(site.old)))
    ]


def mends(
    target: GoalScores, donor: GoalScores | None, removal: Explanation | None
) -> list[Candidate]:
    """`removal` has explained the tests already."""
    removed = _words_around(donor, removal.file, removal.edit) if donor and removal else set()
    surplus = _surplus(donor, target) if donor else Counter[str]()
    files = dict.fromkeys(file for file, _ in donor.functions) if donor else {}
    sources = [donor.spectrum.program.sources[file] for file in files] if donor else []
    literals = [
        item for source in sources for item in language_named(source.language).literals(source.text)
    ]
    earlier = Counter[tuple[object, ...]]()
    ranked = []
    for site in _sites(target, literals):
        edit = site.candidate.edit
        if _EQUALITY.fullmatch(site.function.short_name):
            continue
        likelihood = (
            site.score * _AS_MEND[edit.kind] * (_UNTAKEN_BRANCH if site.has_untaken_branch else 1)
        )
        if removed:
            here = _words_around(target, site.candidate.file, edit)
            likelihood *= 1 + _LIKE_THE_REMOVAL * len(here & removed) / len(here | removed)
        place = site.candidate.file, edit.kind, edit.start, edit.end
        likelihood *= _EACH_FURTHER_CHOICE ** earlier[place]
        earlier[place] += 1
        old, new = _features(site.old), _features(edit.replacement)
        hints = any(surplus[item] > 0 for item in new - old) + any(
            surplus[item] < 0 for item in old - new
        )
        ranked.append((likelihood * (1, 1.2, 3)[hints], site.candidate))
    return [candidate for _, candidate in sorted(ranked, key=lambda pair: -pair[0])]


def _is_shared(candidate: Candidate, diff: SourceDiff, donor: GoalScores) -> bool:
    """Removing such code may break the same tests, but the target does not lack it."""
    lines = candidate.edit.lines(donor.spectrum.program.sources[candidate.file].text)
    return all((candidate.file, line) in diff.shared for line in lines)


def _is_in_missing_part(candidate: Candidate, found: Difference | None, donor: GoalScores) -> bool:
    if found is None or found.file != candidate.file:
        return False
    source = donor.spectrum.program.sources[found.file]
    is_shorter = found.is_missing or candidate.edit.kind is EditKind.CALL
    return is_shorter and not set(candidate.edit.lines(source.text)).isdisjoint(found.lines)


def _unreached_statements(scored: GoalScores) -> int:
    """In the functions that the failing tests enter."""
    spectrum, functions = scored.spectrum, set(scored.functions)
    coverage = spectrum.program.coverage
    unreached = (
        coverage.select(coverage.masks[GoalKind.STATEMENT] & ~spectrum.executed) if coverage else ()
    )
    return sum((goal.file, spectrum.function(goal)) in functions for goal in unreached)


def _features(code: str) -> Counter[str]:
    return Counter(
        _SPELLINGS.get(item, item.strip("'\"").lower()) for item in _FEATURE.findall(code)
    )


def _words_around(scored: GoalScores, file: str, edit: Edit) -> set[str]:
    """Those of the edit's first line."""
    source = scored.spectrum.program.sources[file]
    line = source.line(edit.lines(source.text).start)
    return set(map(canonical_name, _WORD.findall(line))) | _features(line).keys()


def _surplus(donor: GoalScores, target: GoalScores) -> Counter[str]:
    """How much more often the donor has each feature, in the functions that are run."""
    surplus = Counter[str]()
    for scored, count in ((donor, surplus.update), (target, surplus.subtract)):
        for file, function in scored.functions:
            source = scored.spectrum.program.sources[file]
            count(_features("\n".join(map(source.line, function.lines))))
    return surplus


def _sites(scored: GoalScores, literals: list[int | float | str]) -> Iterator[_Site]:
    """The edits at places that every one of the tests gets to."""
    spectrum = scored.spectrum
    on_line: dict[tuple[str, int], int] = {}
    for bit, goal in enumerate(spectrum.goals):
        on_line[goal.file, goal.line] = on_line.get((goal.file, goal.line), 0) | 1 << bit
    for file in dict.fromkeys(file for file, _ in scored.lines):
        if (source := spectrum.program.sources.get(file)) is None:
            continue
        of_decisions = [edit for decision in source.outline.decisions for edit in decision.removals]
        for edit in dict.fromkeys(
            [*of_decisions, *language_named(source.language).edits(source.text, literals)]
        ):
            lines = edit.lines(source.text)
            if (function := source.function_at(lines.start)) is None:
                continue
            # A line that continues a statement, or that says `else`, has no goal of its own.
            first = next(
                (
                    line
                    for line in range(lines.start, function.lines.start - 1, -1)
                    if (file, line) in on_line
                ),
                lines.start,
            )
            reach = union(on_line.get((file, line), 0) for line in range(first, lines.stop))
            if all(mask & reach for mask in scored.masks):
                score = max(scored.lines.get((file, line), 0) for line in range(first, lines.stop))
                untaken = bits(on_line.get((file, first), 0) & ~spectrum.executed)
                has_untaken = any(
                    spectrum.goals[bit].kind in (GoalKind.BRANCH, GoalKind.ATOM) for bit in untaken
                )
                yield _Site(
                    Candidate(spectrum.name, file, edit, reach),
                    score,
                    source.text[edit.start : edit.end],
                    has_untaken,
                    function,
                )
