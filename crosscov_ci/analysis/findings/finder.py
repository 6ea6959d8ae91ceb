"""Turn a target's failing tests into findings, one for each cause."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from crosscov_ci.analysis.findings.acceptance import accepted_entry
from crosscov_ci.analysis.findings.causes import group_by_cause
from crosscov_ci.analysis.findings.diagnosis import Diagnosis, Place, diagnose, top_places
from crosscov_ci.analysis.findings.spectrum import FailedTest, GoalScores, Spectrum
from crosscov_ci.analysis.findings.spelling import other_spelling
from crosscov_ci.model.manifest import COMMON, Acceptance
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason
from crosscov_ci.model.test_ids import function_of
from crosscov_ci.report import words
from crosscov_ci.report.model import Confidence, Evidence, FailingTest, Finding, Kind, Site, Status

_MOST_SIBLINGS = 6
_MOST_SHOWN_LINES = 12


def find(matrix: Matrix, target: str) -> list[Finding]:
    """The target's findings before any comparison with a base: new, unless accepted."""
    rules = matrix.group.accepted
    by_rule: dict[Acceptance | None, list[FailedTest]] = {}
    for cell, run in matrix.cells.items():
        for test in run.tests.values() if cell.target == target else ():
            if test.outcome.failing and matrix.is_evidence(cell, test.id):
                covering = (r for r in rules if r.covers(target, cell.suite, test.id, test.lacks))
                by_rule.setdefault(next(covering, None), []).append(FailedTest(cell.suite, test))
    findings = []
    for rule, failures in by_rule.items():
        update = {"status": Status.ACCEPTED, "reason": rule.reason, "accept": None} if rule else {}
        for finding in _Finder(matrix, target, failures).findings():
            findings.append(finding.model_copy(update=update))
    return findings


class _Finder:
    def __init__(self, matrix: Matrix, target: str, failures: list[FailedTest]) -> None:
        self._matrix = matrix
        self._target = target
        self._missing_names = [failure for failure in failures if failure.result.lacks]
        self._failures = [failure for failure in failures if not failure.result.lacks]
        donors = Counter(failure.suite for failure in self._failures)
        others = [name for name in matrix.programs if name != target and self._failures]
        compared = sorted(others, key=lambda name: -donors[name])[:_MOST_SIBLINGS]
        self._siblings = [Spectrum(matrix, name, target, self._failures) for name in compared]
        self._own = Spectrum(matrix, target, target, self._failures)

    def findings(self) -> Iterator[Finding]:
        own_suites = (COMMON, self._target)
        own = [failure for failure in self._failures if failure.suite in own_suites]
        cross = [failure for failure in self._failures if failure.suite not in own_suites]
        yield from map(self._own_failure, group_by_cause(own, [self._own, *self._siblings]))
        yield from (self._cross_finding(*pair) for pair in self._diagnoses(cross))
        names: dict[str | None, list[FailedTest]] = {}
        for failure in self._missing_names:
            names.setdefault(failure.result.lacks, []).append(failure)
        yield from map(self._missing_name, sorted(names.values(), key=len, reverse=True))

    def _diagnoses(
        self, failures: list[FailedTest]
    ) -> Iterator[tuple[Diagnosis, list[FailedTest]]]:
        """Diagnose each cause. Merge those at one place, and all that differ only in a message."""
        merged: dict[object, tuple[Diagnosis, list[FailedTest]]] = {}
        wording = [failure for failure in failures if failure.result.wording]
        others = [failure for failure in failures if not failure.result.wording]
        causes = group_by_cause(others, [*self._siblings, self._own])
        for same in filter(None, (*causes, wording)):
            found = diagnose(same, self._siblings, self._own)
            key = (found.kind, found.is_message_only, found.places[0]) if found.places else id(same)
            merged.setdefault(key, (found, []))[1].extend(same)
        order = {failure: index for index, failure in enumerate(failures)}
        return ((found, sorted(same, key=order.__getitem__)) for found, same in merged.values())

    def _own_failure(self, failures: list[FailedTest]) -> Finding:
        whose = "the common" if failures[0].suite == COMMON else "its own"
        functions = dict.fromkeys(function_of(failure.result.id) for failure in failures)
        others = f" and {len(functions) - 1} more" if len(functions) > 1 else ""
        summary = f"{self._target} fails {whose} test `{next(iter(functions))}`{others}"
        places = tuple(top_places(GoalScores(self._own, failures))[:1])
        found = Diagnosis(Kind.OWN_FAILURE, Confidence.HIGH, (), places)
        return self._finding(found, summary, failures)

    def _missing_name(self, failures: list[FailedTest]) -> Finding:
        first = failures[0].result
        name = str(first.lacks)
        kind, summary = Kind.DIVERGENCE, f"{self._target} has no `{name}`"
        if first.reason is Reason.OTHER_SIGNATURE:
            summary = first.message
            reason = "Both have it, with other parameters. `crosscov bind` starts an adapter."
        elif spelling := other_spelling(self._matrix, self._target, name):
            summary = f"{self._target} has `{spelling}`, but the test needs `{name}`"
            reason = "The names differ only in spelling. `crosscov bind` maps them."
        else:
            kind = Kind.MISSING_FUNCTIONALITY
            reason = (
                f"The tests use `{name}`, which is public in the API that they were written for."
            )
        return self._finding(
            Diagnosis(kind, Confidence.HIGH, (reason,), ()), summary, failures, name
        )

    def _cross_finding(self, found: Diagnosis, failures: list[FailedTest]) -> Finding:
        donors = words.listing(failure.suite for failure in failures)
        own = [place for place in found.places if place.implementation == self._target]
        if found.kind is Kind.MISSING_FUNCTIONALITY:
            first = self._evidence(found.places[0])
            what = f"what {first.implementation} does at `{words.place(first)}`"
            summary = f"{self._target} has nothing for {what}"
        elif found.is_message_only:
            summary = f"{self._target} words its errors differently from {donors}"
        elif own:
            place = words.place(self._evidence(own[0]))
            summary = f"{self._target} disagrees with {donors} at `{place}`"
        else:
            test = function_of(failures[0].result.id)
            summary = f"{self._target} disagrees with {donors} in `{test}`"
        return self._finding(found, summary, failures)

    def _finding(
        self,
        found: Diagnosis,
        summary: str,
        failures: Sequence[FailedTest],
        lacks: str | None = None,
    ) -> Finding:
        passing, failing = self._passing_and_failing(failures)
        suites = {failure.suite for failure in failures}
        is_odd_one = len(failing) > 1 and len(passing) == 1 and suites == set(passing)
        if is_odd_one:
            reason = f"Only {passing[0]} passes these tests, so it may be the odd one."
            confidence = Confidence.LOW
            if found.confidence is Confidence.HIGH:
                confidence = Confidence.MEDIUM
            found = replace(found, confidence=confidence, reasons=(*found.reasons, reason))
        home = found.belongs_in
        return Finding(
            id=self._id(found, failures, lacks),
            kind=found.kind,
            target=self._target,
            status=Status.NEW,
            confidence=found.confidence,
            summary=summary,
            reasons=list(found.reasons),
            lacks=lacks,
            tests=[_failing_test(failure) for failure in failures],
            evidence=[self._evidence(place) for place in found.places],
            belongs_in=home and Site(file=home[0], line=home[1].lines.start, function=home[1].name),
            passing=passing,
            failing=failing,
            odd_one=passing[0] if is_odd_one else None,
            accept=accepted_entry(self._matrix, self._target, failures, lacks),
        )

    def _passing_and_failing(self, failures: Sequence[FailedTest]) -> tuple[list[str], list[str]]:
        """The siblings that pass all of the tests that they could run, and those that fail all."""
        passing: list[str] = []
        failing: list[str] = []
        for name in self._matrix.programs:
            runs = ((self._matrix.cells.get(Cell(f.suite, name)), f.result.id) for f in failures)
            outcomes = {run.tests[test].outcome for run, test in runs if run and test in run.tests}
            has_failure = any(outcome.failing for outcome in outcomes)
            if has_failure != (Outcome.PASSED in outcomes):
                (failing if has_failure else passing).append(name)
        return passing, failing

    def _evidence(self, place: Place) -> Evidence:
        source = self._matrix.programs[place.implementation].sources.get(place.file)
        details: dict[str, Any] = {}
        if source:
            function = source.function_at(place.lines[0])
            span = range(place.lines[0], place.lines[-1] + 1)
            shown = span if len(span) <= _MOST_SHOWN_LINES else place.lines[:_MOST_SHOWN_LINES]
            details = {
                "function": function and function.name,
                "language": source.language,
                "code": {line: source.line(line) for line in shown},
            }
        return Evidence(
            implementation=place.implementation, file=place.file, lines=list(place.lines), **details
        )

    def _id(self, found: Diagnosis, failures: Sequence[FailedTest], lacks: str | None) -> str:
        """Made from the code's text and not its line number, so it stays the same if lines move."""
        what: object = lacks or min(function_of(failure.result.id) for failure in failures)
        if found.places and found.kind is not Kind.OWN_FAILURE and not found.is_message_only:
            first = self._evidence(found.places[0])
            tokens = first.code.get(first.lines[0], str(what)).split()
            what = (first.implementation, first.function, tokens)
        # Released ids have this kind for every name that is lacking, whatever the finding's is.
        kind = Kind.MISSING_FUNCTIONALITY if lacks else found.kind
        return finding_id(self._matrix.group.name, self._target, kind.value, what)


def finding_id(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:12]


def _failing_test(failure: FailedTest) -> FailingTest:
    result = failure.result
    return FailingTest(
        suite=failure.suite,
        id=result.id,
        outcome=result.outcome,
        reason=result.reason,
        message=result.message,
        expected=result.expected,
        actual=result.actual,
    )
