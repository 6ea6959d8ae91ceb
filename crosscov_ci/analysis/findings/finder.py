"""Turn a target's failing tests into findings, one for each cause."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from crosscov_ci.analysis.findings.acceptance import accepted_entry, accepting_entries
from crosscov_ci.analysis.findings.causes import group_by_cause
from crosscov_ci.analysis.findings.diagnosis import Diagnosis, Place, diagnose
from crosscov_ci.analysis.findings.explained import diagnose_by_experiment
from crosscov_ci.analysis.findings.failure_kinds import (
    error_types,
    missing_package,
    raises_on_purpose,
    shared_accident,
)
from crosscov_ci.analysis.findings.result_shapes import other_shapes, ports_with_other_shapes
from crosscov_ci.analysis.findings.spectrum import FailedTest, Spectrum
from crosscov_ci.analysis.findings.spelling import other_spelling
from crosscov_ci.model.manifest import COMMON, Acceptance
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Reason
from crosscov_ci.model.test_ids import function_of
from crosscov_ci.report import words
from crosscov_ci.report.model import Confidence, Evidence, FailingTest, Finding, Kind, Site, Status

_MOST_SIBLINGS = 6
_MOST_SHOWN_LINES = 12


def failures_of(matrix: Matrix, target: str) -> dict[Acceptance | None, list[FailedTest]]:
    """The tests that count against a target, by the `accepted` entry that covers them."""
    by_rule: dict[Acceptance | None, list[FailedTest]] = {}
    for cell, run in matrix.cells.items():
        if cell.target == target and run.has_failure:
            for test, rule in accepting_entries(matrix, cell).items():
                by_rule.setdefault(rule, []).append(FailedTest(cell.suite, run.tests[test]))
    return by_rule


def find(matrix: Matrix, target: str) -> list[Finding]:
    """The target's findings before any comparison with a base: new, unless accepted."""
    findings = []
    for rule, failures in failures_of(matrix, target).items():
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
        by_package: dict[tuple[str, bool], list[FailedTest]] = {}
        own: list[FailedTest] = []
        cross: list[FailedTest] = []
        for failure in self._failures:
            is_own = failure.suite in own_suites
            if package := missing_package(failure.result):
                by_package.setdefault((package, is_own), []).append(failure)
            else:
                (own if is_own else cross).append(failure)
        yield from (self._missing_package(*key, same) for key, same in by_package.items())
        yield from (self._own_failure(*pair) for pair in self._diagnoses(own, are_own=True))
        yield from (self._cross_finding(*pair) for pair in self._diagnoses(cross, are_own=False))
        names: dict[str | None, list[FailedTest]] = {}
        for failure in self._missing_names:
            names.setdefault(failure.result.lacks, []).append(failure)
        yield from map(self._missing_name, sorted(names.values(), key=len, reverse=True))

    def _diagnoses(
        self, failures: list[FailedTest], are_own: bool
    ) -> Iterator[tuple[Diagnosis, list[FailedTest]]]:
        """Diagnose each cause. Merge those at one place, and those that differ in the same way."""
        order = {failure: index for index, failure in enumerate(failures)}
        for explanation in self._matrix.explanations:
            tests = set(explanation.tests) if explanation.target == self._target else ()
            if same := [item for item in failures if (item.suite, item.result.id) in tests]:
                failures = [item for item in failures if (item.suite, item.result.id) not in tests]
                found = diagnose_by_experiment(self._matrix, explanation, same, self._own)
                # So that its id is the same with experiments and without, if its kind is.
                identity = diagnose(same, self._siblings, self._own).identity
                yield replace(found, identity=identity), same
        merged: dict[object, tuple[Diagnosis, list[FailedTest]]] = {}
        for shapes, same in ports_with_other_shapes(self._matrix, self._target, failures).items():
            found, taken = replace(self._by_shapes(shapes), shapes=shapes), set(same)
            merged[found.summary] = (found, same)
            failures = [item for item in failures if item not in taken]
        wording = [failure for failure in failures if failure.result.wording and not are_own]
        others = [failure for failure in failures if are_own or not failure.result.wording]
        spectra = [self._own, *self._siblings] if are_own else [*self._siblings, self._own]
        for same in filter(None, (*group_by_cause(others, spectra), wording)):
            found = self._by_results(same) or diagnose(same, self._siblings, self._own)
            by_place = (found.kind, found.identity) if found.identity and not are_own else id(same)
            is_omission = found.kind is Kind.MISSING_FUNCTIONALITY
            by_error = None if is_omission else shared_accident(self._own.program, same)
            merged.setdefault(found.summary or by_error or by_place, (found, []))[1].extend(same)
        yield from ((found, sorted(same, key=order.__getitem__)) for found, same in merged.values())

    def _by_results(self, failures: list[FailedTest]) -> Diagnosis | None:
        """For failures that no line is to blame for."""
        target, types = self._target, {error_types(item.result) for item in failures}
        who = words.listing(self._passing_and_failing(failures)[0]) or "the test"
        if shapes := other_shapes(failures):
            return self._by_shapes(shapes)
        expected, actual = next(iter(types))
        is_on_purpose = all(raises_on_purpose(self._own.program, item.result) for item in failures)
        if (
            len(types) == 1
            and expected
            and actual
            and expected != actual
            and is_on_purpose
            and not failures[0].result.wording
        ):
            summary = f"{target} raises `{actual}` where the tests expect `{expected}`"
            reason = f"It refuses the same input as {who}, with an error of another type."
            advice = f"Make `{actual}` a kind of `{expected}`, or raise that instead."
            return Diagnosis(
                Kind.DIVERGENCE, Confidence.MEDIUM, (reason,), (), summary=summary, advice=advice
            )
        return None

    def _by_shapes(self, shapes: str) -> Diagnosis:
        target = self._target
        return Diagnosis(
            Kind.DIVERGENCE,
            Confidence.MEDIUM,
            ("Every one of these results has another shape, so no line is to blame.",),
            (),
            summary=f"{target} gives {shapes}",
            advice=f"If that is intended, give {target} an `adapter` that converts its results.",
        )

    def _own_failure(self, found: Diagnosis, failures: list[FailedTest]) -> Finding:
        whose = "the common" if failures[0].suite == COMMON else "its own"
        functions = dict.fromkeys(function_of(failure.result.id) for failure in failures)
        others = f" and {len(functions) - 1} more" if len(functions) > 1 else ""
        summary = f"{self._target} fails {whose} test `{next(iter(functions))}`{others}"
        if found.kind is Kind.MISSING_FUNCTIONALITY:
            summary += f", and {self._lack(found)}"
        elif found.summary:
            summary += f": it{found.summary.removeprefix(self._target)}"
        if not found.experiment and all(f.result.outcome is Outcome.TIMEOUT for f in failures):
            advice = "If the test is only slow, raise `timeout`. If not, look for an endless loop."
            found = replace(found, advice=advice)
        confidence = Confidence.HIGH if found.experiment else Confidence.MEDIUM
        reasons = found.reasons if found.experiment or found.places or found.summary else ()
        return self._finding(
            replace(found, kind=Kind.OWN_FAILURE, confidence=confidence, reasons=reasons),
            summary,
            failures,
        )

    def _lack(self, found: Diagnosis) -> str:
        first = self._evidence(found.places[0])
        return f"has nothing for what {first.implementation} does at `{words.place(first)}`"

    def _missing_name(self, failures: list[FailedTest]) -> Finding:
        first = failures[0].result
        name = str(first.lacks)
        reason = f"The tests use `{name}`, which is public in the API that they were written for."
        found = Diagnosis(Kind.DIVERGENCE, Confidence.MEDIUM, (reason,), ())
        if first.reason is Reason.OTHER_SIGNATURE:
            summary = first.message
            found = replace(found, advice="Run `crosscov bind --write`, which starts an `adapter`.")
        elif spelling := other_spelling(self._matrix, self._target, name):
            summary = f"{self._target} has `{spelling}`, but the test needs `{name}`"
            found = replace(found, advice="Run `crosscov bind --write`, which maps the names.")
        else:
            summary = f"{self._target} has no `{name}`"
            found = replace(found, kind=Kind.MISSING_FUNCTIONALITY, confidence=Confidence.HIGH)
        return self._finding(found, summary, failures, name)

    def _missing_package(self, name: str, is_own: bool, failures: list[FailedTest]) -> Finding:
        advice = f"If `{name}` is a package to install, add it to the group's `requirements`."
        kind = Kind.OWN_FAILURE if is_own else Kind.DIVERGENCE
        who = f"The tests of {self._target}" if is_own else self._target
        found = Diagnosis(kind, Confidence.MEDIUM, (), (), advice=advice)
        return self._finding(found, f"{who} cannot import `{name}`", failures)

    def _cross_finding(self, found: Diagnosis, failures: list[FailedTest]) -> Finding:
        donors = words.listing(failure.suite for failure in failures)
        own = [place for place in found.places if place.implementation == self._target]
        if found.summary:
            summary = found.summary
        elif found.kind is Kind.MISSING_FUNCTIONALITY:
            summary = f"{self._target} {self._lack(found)}"
        elif all(failure.result.wording for failure in failures):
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
        is_odd_one = (
            len(failing) > 1
            and len(passing) == 1
            and suites == set(passing) != {self._matrix.group.reference}
        )
        if is_odd_one:
            reason = f"Only {passing[0]} passes these tests, so it may be the odd one."
            found = replace(found, reasons=(*found.reasons, reason))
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
            experiment=found.experiment,
            advice=found.advice,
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
        what = found.shapes or what
        if found.identity and found.kind is not Kind.OWN_FAILURE:
            first = self._evidence(found.identity)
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
        where=result.where,
    )
