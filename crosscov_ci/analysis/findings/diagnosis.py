"""Decide what a set of cross failures with one cause means, and how sure that is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from crosscov_ci.analysis.findings.source_diff import compare_twins, find_twin
from crosscov_ci.analysis.findings.spectrum import FailedTest, Spectrum, Suspicion
from crosscov_ci.model.goals import Goal, GoalKind, bits
from crosscov_ci.model.source import Function
from crosscov_ci.report.model import Confidence, Kind
from crosscov_ci.report.words import listing

_RAISES = re.compile(r"\b(raise|throw)\b")
_GUARD = re.compile(r"\b(if|elif|case)\b(?! _:)")
_NEGATION = re.compile(r"\bnot\b|!|\bis None|== null")
# By how much the donor's best score must exceed the target's. Tuned with benchmarks/alerts.py.
_CLEAR_LEAD = 0.05
_WIDE_LEAD = 0.25
_MOST_FORKS = 2
_MOST_ATOMS = 4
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
    """The donors' first, the best of them at the front, and then the target's."""
    belongs_in: tuple[str, Function] | None = None
    is_wording: bool = False


def diagnose(
    failures: Sequence[FailedTest], siblings: Sequence[Spectrum], own: Spectrum
) -> Diagnosis:
    target = Suspicion(own, failures)
    suites = [failure.suite for failure in failures]
    donors = sorted(
        (found for spectrum in siblings if (found := Suspicion(spectrum, failures)).scores),
        key=lambda item: (item.spectrum.name not in suites, -item.witnessed, -item.best),
    )
    places = tuple(place for found in (*donors[:3], target) for place in top_places(found)[:1])
    if all(failure.result.wording for failure in failures):
        reason = "It raises the expected exception, with another message."
        return Diagnosis(Kind.DIVERGENCE, Confidence.LOW, (reason,), places, is_wording=True)
    if not donors:
        return Diagnosis(
            Kind.DIVERGENCE, Confidence.LOW, ("The donor's coverage shows nothing.",), places
        )
    verdict = _by_text(donors[0], target) or _by_coverage(failures, donors, target, places)
    if verdict.kind is Kind.DIVERGENCE or verdict.belongs_in:
        return verdict
    return replace(verdict, belongs_in=_likely_home(donors[0], target))


def top_places(suspicion: Suspicion) -> list[Place]:
    """The best-separating lines, a function at a time, those that start at a decision first."""
    groups: dict[object, list[Goal]] = {}
    for goal in suspicion.top:
        groups.setdefault((goal.file, suspicion.spectrum.function(goal)), []).append(goal)
    ordered = sorted(groups.values(), key=lambda goals: not _forks(suspicion, goals))
    name = suspicion.spectrum.name
    return [
        Place(name, goals[0].file, tuple(sorted({goal.line for goal in goals})))
        for goals in ordered
    ]


def _by_text(donor: Suspicion, target: Suspicion) -> Diagnosis | None:
    kinship = compare_twins(donor, target)
    found, theirs, ours = kinship.difference, donor.spectrum.name, target.spectrum.name
    if found is None:
        if not kinship.is_close:
            return None
        reason = (
            f"The failing tests run the same code in {ours} and {theirs}, so their data differ."
        )
        return Diagnosis(
            Kind.DIVERGENCE,
            Confidence.MEDIUM,
            (reason,),
            (*top_places(donor)[:1], *top_places(target)[:1]),
        )
    place = Place(theirs, found.file, tuple(found.lines))
    confidence = Confidence.HIGH if kinship.is_close else Confidence.MEDIUM
    twins = f"`{found.twin.name}` is much the same in {ours} and {theirs}"
    if found.is_absence:
        reason = f"{twins}, but {ours}'s lacks this part, which the failing tests run."
        return Diagnosis(
            Kind.MISSING_FUNCTIONALITY,
            confidence,
            (reason,),
            (place,),
            (found.twin_file, found.twin),
        )
    other = Place(ours, found.twin_file, tuple(found.twin_lines))
    return Diagnosis(
        Kind.DIVERGENCE, confidence, (f"{twins}, but for these lines.",), (place, other)
    )


def _by_coverage(
    failures: Sequence[FailedTest],
    donors: list[Suspicion],
    target: Suspicion,
    places: tuple[Place, ...],
) -> Diagnosis:
    donor, ours = donors[0], target.spectrum.name
    theirs = donor.spectrum.name
    own_path = _own_path(target)
    lead = donor.best - own_path
    forks = len(_forks(donor, donor.top))
    has_unused = _unused_branches(target) > _unused_branches(donor)
    is_guard = own_path < 1 and all(
        (item.result.expected or "").startswith("raises") for item in failures
    )
    has_fewer_cases = (
        lead > -_CLEAR_LEAD and not has_unused and forks > len(_forks(target, target.top))
    )
    if not (lead > _CLEAR_LEAD or is_guard or has_fewer_cases):
        reason = f"The failing tests have a path of their own in {ours} as much as in {theirs}."
        return Diagnosis(Kind.DIVERGENCE, Confidence.MEDIUM, (reason,), places)

    is_exact, is_measured = donor.best == 1, bool(target.spectrum.goals)
    agreeing = [found.spectrum.name for found in donors[1:] if found.best - own_path > _CLEAR_LEAD]
    reasons = {
        f"In {theirs}, these lines run in every failing test and in no passing one.": is_exact,
        f"In {theirs}, these lines go with failure best, but not exactly.": not is_exact,
        f"The tests expect an error, which {ours} does not raise.": is_guard,
        f"In {ours}, the failing tests take no path of their own.": is_measured and own_path < 1,
        f"In {ours}, the failing tests meet fewer decisions of their own.": own_path == 1,
        f"{ours} has no coverage to compare.": not is_measured,
        f"{ours} has branches nearby that no test takes, which may be meant for this.": has_unused,
        f"There is code for the case in {listing(agreeing)} too.": agreeing,
    }
    is_clear = is_measured and not has_unused and (is_guard or lead > _WIDE_LEAD)
    confidence = Confidence.LOW
    # A case starts at a decision. With none, or with many, the lines may be incidental.
    is_pointed = 1 <= forks <= _MOST_FORKS and not _is_in_long_condition(donor, places[0])
    if is_exact and is_clear and is_pointed:
        confidence = Confidence.HIGH
    elif (is_guard and is_pointed) or (
        is_pointed and (is_clear or (is_exact and lead > _CLEAR_LEAD))
    ):
        confidence = Confidence.MEDIUM
    shown = tuple(place for place in places if place.implementation != ours)
    return Diagnosis(
        Kind.MISSING_FUNCTIONALITY,
        confidence,
        tuple(text for text, holds in reasons.items() if holds),
        shown,
    )


def _is_in_long_condition(donor: Suspicion, place: Place) -> bool:
    """Among many atoms, such as a check for default arguments, one may be unique by chance."""
    source = donor.spectrum.program.sources.get(place.file)
    decisions = source.outline.decisions if source else ()
    return any(
        place.lines[-1] in item.lines and len(item.atoms) > _MOST_ATOMS for item in decisions
    )


def _own_path(target: Suspicion) -> float:
    """The target's best score, leaving out catch-all errors: input without code ends in one."""
    spectrum = target.spectrum
    catch_alls = {
        (file, above)
        for file, line in target.lines
        if (source := spectrum.program.sources.get(file)) and _RAISES.search(source.line(line))
        for guard in [
            source.line(line - 1) + source.line(line).partition("throw")[0].partition("raise")[0]
        ]
        if not _GUARD.search(guard) or _NEGATION.search(guard)
        for above in (line - 1, line)
    }
    return max(
        (score for place, score in target.lines.items() if place not in catch_alls), default=0.0
    )


def _forks(suspicion: Suspicion, goals: list[Goal]) -> set[tuple[str, int]]:
    """Decisions that passing tests meet too, and at which the failing tests go another way."""
    spectrum = suspicion.spectrum
    met = {
        (goal.file, goal.line)
        for bit, score in suspicion.scores.items()
        if score < suspicion.best and (goal := spectrum.goals[bit])
    }
    return {(goal.file, goal.line) for goal in goals if goal.kind is not GoalKind.STATEMENT} & met


def _unused_branches(suspicion: Suspicion) -> int:
    """Decisions on the failing tests' path with a way that no test at all has taken."""
    spectrum = suspicion.spectrum
    coverage = spectrum.program.coverage
    unused = coverage.masks[GoalKind.BRANCH] | coverage.masks[GoalKind.ATOM] if coverage else 0
    goals = (spectrum.goals[bit] for bit in bits(unused & ~spectrum.executed))
    return len({(goal.file, goal.line) for goal in goals} & suspicion.lines.keys())


def _likely_home(donor: Suspicion, target: Suspicion) -> tuple[str, Function] | None:
    """Of the target's functions that the failing tests enter, the one most like the donor's."""
    place = top_places(donor)[0]
    source = donor.spectrum.program.sources.get(place.file)
    function = source.function_at(place.lines[0]) if source else None
    if not (source and function):
        return next(iter(target.functions), None)
    theirs = _vocabulary(donor, place.file, function)

    def likeness(candidate: tuple[str, Function]) -> float:
        ours = _vocabulary(target, *candidate)
        same_name = candidate[1].short_name == function.short_name
        return _NAME_BONUS * same_name + len(ours & theirs) / len(theirs)

    twin = find_twin(source, function, target)
    if twin and len(twin[1].lines) > 2:
        return twin
    return max(target.functions, key=likeness, default=None)


def _vocabulary(suspicion: Suspicion, file: str, function: Function) -> set[str]:
    source = suspicion.spectrum.program.sources[file]
    return set(re.findall(r"\w+", "\n".join(map(source.line, function.lines))))
