"""Turn a target's failing tests into findings, one for each cause."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from crosscov_ci.analysis.findings.acceptance import entry_for
from crosscov_ci.analysis.findings.causes import by_cause
from crosscov_ci.analysis.findings.diagnosis import Diagnosis, Place, diagnose, top_places
from crosscov_ci.analysis.findings.spectrum import FailedTest, Spectrum, Suspicion
from crosscov_ci.model.manifest import COMMON, Acceptance
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.model.test_ids import function_of
from crosscov_ci.report import words
from crosscov_ci.report.model import Confidence, Evidence, FailingTest, Finding, Kind, Site, Status

_MOST_WITNESSES = 6
_MOST_SHOWN_LINES = 12


def find(matrix: Matrix, target: str) -> list[Finding]:
    """Findings as they would be with no base: new, unless accepted."""
    by_rule: dict[Acceptance | None, list[FailedTest]] = {}
    for cell, run in matrix.cells.items():
        for test in run.tests.values() if cell.target == target else ():
            if test.outcome.failing and matrix.is_evidence(cell, test.id):
                rules = (
                    r
                    for r in matrix.group.accepted
                    if r.covers(target, cell.suite, test.id, test.lacks)
                )
                by_rule.setdefault(next(rules, None), []).append(FailedTest(cell.suite, test))
    return [
        finding.model_copy(
            update={"status": Status.ACCEPTED, "reason": rule.reason, "accept": None}
        )
        if rule
        else finding
        for rule, failures in by_rule.items()
        for finding in _Finder(matrix, target, failures).findings()
    ]


class _Finder:
    def __init__(self, matrix: Matrix, target: str, failures: list[FailedTest]) -> None:
        self._matrix = matrix
        self._target = target
        self._lacking = [failure for failure in failures if failure.result.lacks]
        self._wrong = [failure for failure in failures if not failure.result.lacks]
        donors = Counter(failure.suite for failure in self._wrong)
        others = [name for name in matrix.programs if name != target and self._wrong]
        witnesses = sorted(others, key=lambda name: -donors[name])[:_MOST_WITNESSES]
        self._siblings = [Spectrum(matrix, name, target, self._wrong) for name in witnesses]
        self._own = Spectrum(matrix, target, target, self._wrong)

    def findings(self) -> Iterator[Finding]:
        at_home = [failure for failure in self._wrong if failure.suite in (COMMON, self._target)]
        cross = [failure for failure in self._wrong if failure.suite not in (COMMON, self._target)]
        yield from map(self._own_failure, by_cause(at_home, [self._own, *self._siblings]))
        yield from (self._cross_finding(*pair) for pair in self._diagnoses(cross))
        names: dict[str | None, list[FailedTest]] = {}
        for failure in self._lacking:
            names.setdefault(failure.result.lacks, []).append(failure)
        yield from map(self._missing_name, sorted(names.values(), key=len, reverse=True))

    def _diagnoses(
        self, failures: list[FailedTest]
    ) -> Iterator[tuple[Diagnosis, list[FailedTest]]]:
        """Causes that turn out to be at one place are one, and so is all wording."""
        merged: dict[object, tuple[Diagnosis, list[FailedTest]]] = {}
        wording = [failure for failure in failures if failure.result.wording]
        others = [failure for failure in failures if not failure.result.wording]
        for same in (*by_cause(others, [*self._siblings, self._own]), *filter(None, [wording])):
            found = diagnose(same, self._siblings, self._own)
            key = (found.kind, found.is_wording, found.places[0]) if found.places else id(same)
            merged.setdefault(key, (found, []))[1].extend(same)
        order = {failure: index for index, failure in enumerate(failures)}
        return ((found, sorted(same, key=order.__getitem__)) for found, same in merged.values())

    def _own_failure(self, failures: list[FailedTest]) -> Finding:
        whose = "the common" if failures[0].suite == COMMON else "its own"
        functions = dict.fromkeys(function_of(failure.result.id) for failure in failures)
        others = f" and {len(functions) - 1} more" if len(functions) > 1 else ""
        summary = f"{self._target} fails {whose} test `{next(iter(functions))}`{others}"
        places = tuple(top_places(Suspicion(self._own, failures))[:1])
        return self._finding(
            Diagnosis(Kind.OWN_FAILURE, Confidence.HIGH, (), places), summary, failures
        )

    def _missing_name(self, failures: list[FailedTest]) -> Finding:
        name = failures[0].result.lacks
        reason = f"The tests use `{name}`, which is public in the API that they were written for."
        found = Diagnosis(Kind.MISSING_FUNCTIONALITY, Confidence.HIGH, (reason,), ())
        return self._finding(found, f"{self._target} has no `{name}`", failures, lacks=name)

    def _cross_finding(self, found: Diagnosis, failures: list[FailedTest]) -> Finding:
        donors = words.listing(failure.suite for failure in failures)
        own = [place for place in found.places if place.implementation == self._target]
        if found.kind is Kind.MISSING_FUNCTIONALITY:
            first = self._evidence(found.places[0])
            what = f"what {first.implementation} does at `{words.place(first)}`"
            summary = f"{self._target} has nothing for {what}"
        elif found.is_wording:
            summary = f"{self._target} words its errors differently from {donors}"
        elif own:
            summary = (
                f"{self._target} disagrees with {donors} at `{words.place(self._evidence(own[0]))}`"
            )
        else:
            summary = (
                f"{self._target} disagrees with {donors} in `{function_of(failures[0].result.id)}`"
            )
        return self._finding(found, summary, failures)

    def _finding(
        self,
        found: Diagnosis,
        summary: str,
        failures: Sequence[FailedTest],
        lacks: str | None = None,
    ) -> Finding:
        passing, failing = self._sides(failures)
        suites = {failure.suite for failure in failures}
        is_alone = len(failing) > 1 and len(passing) == 1 and suites == set(passing)
        if is_alone:
            reason = f"Only {passing[0]} passes these tests, so it may be the odd one."
            confidence = (
                Confidence.MEDIUM if found.confidence is Confidence.HIGH else Confidence.LOW
            )
            found = replace(found, confidence=confidence, reasons=(*found.reasons, reason))
        home = found.belongs_in
        return Finding(
            id=self._identity(found, failures, lacks),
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
            odd_one=passing[0] if is_alone else None,
            accept=entry_for(self._matrix, self._target, failures, lacks),
        )

    def _sides(self, failures: Sequence[FailedTest]) -> tuple[list[str], list[str]]:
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
            shown = range(place.lines[0], place.lines[-1] + 1)
            shown_lines = (
                shown if len(shown) <= _MOST_SHOWN_LINES else place.lines[:_MOST_SHOWN_LINES]
            )
            details = {
                "function": function and function.name,
                "language": source.language,
                "code": {line: source.line(line) for line in shown_lines},
            }
        return Evidence(
            implementation=place.implementation, file=place.file, lines=list(place.lines), **details
        )

    def _identity(self, found: Diagnosis, failures: Sequence[FailedTest], lacks: str | None) -> str:
        """From what the code says and not where it stands, so that it survives moved lines."""
        what: object = lacks or min(function_of(failure.result.id) for failure in failures)
        if found.places and found.kind is not Kind.OWN_FAILURE and not found.is_wording:
            first = self._evidence(found.places[0])
            what = (
                first.implementation,
                first.function,
                first.code.get(first.lines[0], str(what)).split(),
            )
        return finding_id(self._matrix.group.name, self._target, found.kind.value, what)


def finding_id(*essence: object) -> str:
    return hashlib.sha256(ascii(essence).encode()).hexdigest()[:12]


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
