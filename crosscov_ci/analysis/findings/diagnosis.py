"""Classify failures that share a cause, where no experiment has explained them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from crosscov_ci.analysis.findings.failure_kinds import error_types
from crosscov_ci.analysis.findings.source_diff import diff_functions, find_counterpart
from crosscov_ci.analysis.findings.spectrum import FailedTest, GoalScores, Spectrum
from crosscov_ci.model.goals import Goal, GoalKind, bits
from crosscov_ci.model.source import RAISES, Function
from crosscov_ci.report.model import Confidence, Experiment, Kind

_GUARD = re.compile(r"\b(if|elif|case)\b(?! _:)")
_NEGATION = re.compile(r"\bnot\b|!|\bis None|== null")
_WIDE_LEAD = 0.25
"""By how much the donor's best score must exceed the target's. Tuned with benchmarks/alerts.py."""
_MOST_SPLITS = 2
_MOST_ATOMS = 4
_MOST_CITED_LINES = 6
_NAME_BONUS = 0.1
"""Small, because a function of the same name may only pass the call on."""


@dataclass(frozen=True)
class Place:
    implementation: str
    file: str
    lines: tuple[int, ...]


@dataclass(frozen=True)
class Diagnosis:
    kind: Kind
    confidence: Confidence
    reasons: tuple[str, ...]
    places: tuple[Place, ...]
    """Places in the donors, the best first, and then in the target."""
    belongs_in: tuple[str, Function] | None = None
    experiment: Experiment | None = None
    summary: str | None = None
    advice: str | None = None
    identity: Place | None = None
    """What the finding's id is made from, even if it is too vague to show."""
    shapes: str | None = None
    """The same for a port whose results have other shapes, as one test may show several."""


def diagnose(
    failures: Sequence[FailedTest], siblings: Sequence[Spectrum], own: Spectrum
) -> Diagnosis:
    target = GoalScores(own, failures)
    suites = [failure.suite for failure in failures]
    donors = sorted(
        (found for spectrum in siblings if (found := GoalScores(spectrum, failures)).scores),
        key=lambda item: (item.spectrum.name not in suites, -item.test_count, -item.best),
    )
    places = tuple(place for found in (*donors[:3], target) for place in telling_places(found))
    if all(failure.result.wording for failure in failures):
        reason = "It raises the expected exception, with another message."
        return Diagnosis(Kind.DIVERGENCE, Confidence.LOW, (reason,), ())
    if not donors:
        reason = "The donor's coverage shows nothing."
        return Diagnosis(Kind.DIVERGENCE, Confidence.LOW, (reason,), places)
    diagnosis = _by_text(donors[0], target) or _by_coverage(failures, donors, target, places)
    if not diagnosis.identity:
        diagnosis = replace(diagnosis, identity=_top_places(donors[0])[0])
    if diagnosis.kind is Kind.DIVERGENCE or diagnosis.belongs_in:
        return diagnosis
    return replace(diagnosis, belongs_in=function_to_extend(diagnosis.places[0], donors[0], target))


def telling_places(scored: GoalScores) -> list[Place]:
    """The best place, if it is a few lines that set the failing tests apart from passing ones."""
    if not any(scored.spectrum.passes.values()):
        return []
    return [
        place
        for place in _top_places(scored)[:1]
        if len(place.lines) <= _MOST_CITED_LINES and not _is_whole_function(scored, place)
    ]


def _is_whole_function(scored: GoalScores, place: Place) -> bool:
    source = scored.spectrum.program.sources.get(place.file)
    function = source.function_at(place.lines[0]) if source else None
    lines = {
        line
        for file, line in scored.lines
        if function and file == place.file and line in function.lines
    }
    return len(lines) > 1 and lines <= set(place.lines)


def _top_places(scored: GoalScores) -> list[Place]:
    """The highest-scoring lines, grouped by function. Groups with a splitting decision first."""
    groups: dict[object, list[Goal]] = {}
    for goal in scored.top:
        groups.setdefault((goal.file, scored.spectrum.function(goal)), []).append(goal)
    ordered = sorted(groups.values(), key=lambda goals: not _splitting_decisions(scored, goals))
    name = scored.spectrum.name
    return [
        Place(name, goals[0].file, tuple(sorted({goal.line for goal in goals})))
        for goals in ordered
    ]


def _by_text(donor: GoalScores, target: GoalScores) -> Diagnosis | None:
    """Diagnose by diffing the donor's source with the target's. None if they differ too much."""
    diff = diff_functions(donor, target)
    found, theirs, ours = diff.difference, donor.spectrum.name, target.spectrum.name
    if found is None:
        if not diff.is_near_copy:
            return None
        reason = (
            f"The failing tests run the same code in {ours} and {theirs}, so their data differ."
        )
        places = (*telling_places(donor), *telling_places(target))
        return Diagnosis(Kind.DIVERGENCE, Confidence.MEDIUM, (reason,), places)
    place = Place(theirs, found.file, tuple(found.lines))
    confidence = Confidence.MEDIUM if diff.is_near_copy else Confidence.LOW
    similar = f"`{found.counterpart.name}` is much the same in {ours} and {theirs}"
    if found.is_missing:
        reason = f"{similar}, but {ours}'s lacks this part, which the failing tests run."
        belongs_in = (found.target_file, found.counterpart)
        return Diagnosis(
            Kind.MISSING_FUNCTIONALITY, confidence, (reason,), (place,), belongs_in, identity=place
        )
    reason = f"{similar}, but for these lines."
    other = Place(ours, found.target_file, tuple(found.target_lines))
    return Diagnosis(Kind.DIVERGENCE, confidence, (reason,), (place, other), identity=place)


def _by_coverage(
    failures: Sequence[FailedTest],
    donors: list[GoalScores],
    target: GoalScores,
    places: tuple[Place, ...],
) -> Diagnosis:
    """Missing functionality only if the donor has a case of its own, and the target has none."""
    donor, ours, theirs = donors[0], target.spectrum.name, donors[0].spectrum.name
    own_best, cited = _best_without_fallbacks(target), telling_places(donor)
    lacks_check = all(
        error_types(item.result)[0] and not error_types(item.result)[1] for item in failures
    )
    # Code for a special case starts at a decision. With none or many, the lines may be chance.
    splits = len(_splitting_decisions(donor, donor.top))
    is_specific = (
        cited and 1 <= splits <= _MOST_SPLITS and not _is_in_long_condition(donor, cited[0])
    )
    is_clear = (lacks_check and own_best < 1) or (
        donor.best == 1 and donor.best - own_best > _WIDE_LEAD
    )
    has_unused = _unused_branches(target) > _unused_branches(donor)
    if not (is_specific and is_clear) or has_unused:
        reason = f"Nothing shows that {ours} lacks code which {theirs} has."
        return Diagnosis(Kind.DIVERGENCE, Confidence.LOW, (reason,), places)
    reasons = [f"In {theirs}, these lines go with the failing tests. In {ours}, no lines do."]
    reasons += [f"The tests expect an error, which {ours} does not raise."] * lacks_check
    shown = tuple(place for place in places if place.implementation != ours)
    return Diagnosis(Kind.MISSING_FUNCTIONALITY, Confidence.MEDIUM, tuple(reasons), shown)


def _is_in_long_condition(donor: GoalScores, place: Place) -> bool:
    """In a long condition, such as a check for default arguments, a part can score by chance."""
    source = donor.spectrum.program.sources.get(place.file)
    decisions = source.outline.decisions if source else ()
    return any(
        place.lines[-1] in item.lines and len(item.atoms) > _MOST_ATOMS for item in decisions
    )


def _best_without_fallbacks(target: GoalScores) -> float:
    """The target's best score, ignoring catch-all `raise` lines, where unhandled input ends up."""
    fallbacks: set[tuple[str, int]] = set()
    for file, line in target.lines:
        source = target.spectrum.program.sources.get(file)
        if source and RAISES.search(text := source.line(line)):
            guard = source.line(line - 1) + text.partition("throw")[0].partition("raise")[0]
            if not _GUARD.search(guard) or _NEGATION.search(guard):
                fallbacks |= {(file, line - 1), (file, line)}
    return max((target.lines[place] for place in target.lines.keys() - fallbacks), default=0.0)


def _splitting_decisions(scored: GoalScores, goals: list[Goal]) -> set[tuple[str, int]]:
    """Decisions that passing tests reach too, and at which the failing tests go another way."""
    lower = (scored.spectrum.goals[bit] for bit, n in scored.scores.items() if n < scored.best)
    shared = {(goal.file, goal.line) for goal in lower}
    branches = (goal for goal in goals if goal.kind is not GoalKind.STATEMENT)
    return shared & {(goal.file, goal.line) for goal in branches}


def _unused_branches(scored: GoalScores) -> int:
    """Count the decisions that the failing tests reach and that have a branch no test takes."""
    spectrum = scored.spectrum
    coverage = spectrum.program.coverage
    unused = coverage.masks[GoalKind.BRANCH] | coverage.masks[GoalKind.ATOM] if coverage else 0
    goals = (spectrum.goals[bit] for bit in bits(unused & ~spectrum.executed))
    return len({(goal.file, goal.line) for goal in goals} & scored.lines.keys())


def function_to_extend(
    place: Place, donor: GoalScores, target: GoalScores
) -> tuple[str, Function] | None:
    """Of the target's functions that the failing tests enter, the one most like the donor's."""
    source = donor.spectrum.program.sources.get(place.file)
    function = source.function_at(place.lines[0]) if source else None
    if not (source and function):
        return next(iter(target.functions), None)
    theirs = _words_in(donor, place.file, function)

    def similarity(candidate: tuple[str, Function]) -> float:
        ours = _words_in(target, *candidate)
        same_name = candidate[1].short_name == function.short_name
        return _NAME_BONUS * same_name + len(ours & theirs) / len(theirs)

    counterpart = find_counterpart(source, function, target)
    if counterpart and len(counterpart[1].lines) > 2:
        return counterpart
    return max(target.functions, key=similarity, default=None)


def _words_in(scored: GoalScores, file: str, function: Function) -> set[str]:
    source = scored.spectrum.program.sources[file]
    return set(re.findall(r"\w+", "\n".join(map(source.line, function.lines))))
