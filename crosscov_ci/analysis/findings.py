"""Turn a target's failing tests into findings, one for each cause."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from crosscov_ci.manifest.model import COMMON, Acceptance
from crosscov_ci.report import words
from crosscov_ci.report.model import Confidence, Evidence, FailingTest, Finding, Kind, Status
from crosscov_ci.results import Cell, Matrix, Outcome, Result, bits, function_of, union


@dataclass(frozen=True, eq=False)
class Failure:
    suite: str
    result: Result


def find(matrix: Matrix, target: str) -> list[Finding]:
    """Findings as they would be with no base: new, unless accepted."""
    by_acceptance: dict[Acceptance | None, list[Failure]] = {}
    for failure in _failures(matrix, target):
        rules = (
            r for r in matrix.group.accepted if r.covers(target, failure.suite, failure.result.id)
        )
        by_acceptance.setdefault(next(rules, None), []).append(failure)
    diagnosis = _Diagnosis(matrix, target)
    return [
        finding.model_copy(update={"status": Status.ACCEPTED, "reason": rule.reason})
        if rule
        else finding
        for rule, failures in by_acceptance.items()
        for finding in diagnosis.findings(failures)
    ]


def _failures(matrix: Matrix, target: str) -> Iterator[Failure]:
    for cell, run in matrix.cells.items():
        for result in run.tests.values() if cell.target == target else ():
            if result.outcome.failing and (
                not cell.is_cross
                or matrix.cells[Cell(cell.suite, cell.suite)].vouches_for(result.id)
            ):
                yield Failure(cell.suite, result)


class _Diagnosis:
    def __init__(self, matrix: Matrix, target: str) -> None:
        self._matrix = matrix
        self._target = target

    def findings(self, failures: list[Failure]) -> Iterator[Finding]:
        lacking: dict[str, list[Failure]] = {}
        own: dict[object, list[Failure]] = {}
        cross = []
        for failure in failures:
            if failure.result.lacks:
                lacking.setdefault(failure.result.lacks, []).append(failure)
            elif failure.suite in (COMMON, self._target):
                own.setdefault((failure.suite, function_of(failure.result.id)), []).append(failure)
            else:
                cross.append(failure)
        for same in own.values():
            whose = "the common" if same[0].suite == COMMON else "its own"
            summary = f"{self._target} fails {whose} test `{function_of(same[0].result.id)}`"
            yield self._finding(Kind.OWN_FAILURE, Confidence.HIGH, summary, same)
        for name, same in sorted(lacking.items(), key=lambda item: -len(item[1])):
            summary = f"{self._target} has no `{name}`"
            yield self._finding(
                Kind.MISSING_FUNCTIONALITY, Confidence.HIGH, summary, same, lacks=name
            )
        for same in self._by_cause(cross):
            yield self._explain(same)

    @cached_property
    def _ordinary(self) -> dict[str, int]:
        """For each implementation, what it executes for the tests that pass on the target."""
        ordinary = dict.fromkeys(self._matrix.programs, 0)
        for cell, run in self._matrix.cells.items():
            here = self._matrix.cells.get(Cell(cell.suite, self._target))
            passing = (
                t for t in (here.tests.values() if here else ()) if t.outcome is Outcome.PASSED
            )
            masks = (run.tests[test.id].covered for test in passing if test.id in run.tests)
            ordinary[cell.target] |= run.loaded | union(masks)
        return ordinary

    def _special(self, failure: Failure, implementation: str) -> int:
        """What only failing tests drive in an implementation."""
        run = self._matrix.cells.get(Cell(failure.suite, implementation))
        result = run.tests.get(failure.result.id) if run else None
        if result is None or not (
            implementation == self._target or result.outcome is Outcome.PASSED
        ):
            return 0
        return result.covered & ~self._ordinary[implementation]

    def _by_cause(self, failures: list[Failure]) -> Iterator[list[Failure]]:
        """Repeatedly take all the tests that share the commonest special statement or branch."""
        marks: dict[Failure, list[tuple[str, object]]] = {
            failure: [
                (name, bit)
                for name in self._matrix.programs
                for bit in bits(self._special(failure, name))
            ]
            or [(failure.suite, function_of(failure.result.id))]
            for failure in failures
        }
        while marks:
            commonest = Counter(mark for own in marks.values() for mark in own).most_common(1)[0][0]
            same = [failure for failure, own in marks.items() if commonest in own]
            marks = {failure: own for failure, own in marks.items() if failure not in same}
            yield same

    def _explain(self, failures: list[Failure]) -> Finding:
        donors = list(dict.fromkeys(failure.suite for failure in failures))
        theirs = [item for donor in donors for item in self._evidence(failures, donor)]
        ours = self._evidence(failures, self._target)
        if theirs and not ours:
            first = theirs[0]
            what = f"what {first.implementation} does at `{words.place(first)}`"
            summary = f"{self._target} has nothing for {what}"
            confidence = Confidence.HIGH if len(donors) > 1 else Confidence.MEDIUM
            return self._finding(Kind.MISSING_FUNCTIONALITY, confidence, summary, failures, theirs)
        where = (
            f"at `{words.place(ours[0])}`" if ours else f"in `{function_of(failures[0].result.id)}`"
        )
        summary = f"{self._target} disagrees with {words.listing(donors)} {where}"
        return self._finding(Kind.DIVERGENCE, Confidence.MEDIUM, summary, failures, theirs + ours)

    def _evidence(self, failures: list[Failure], implementation: str) -> list[Evidence]:
        goals = self._matrix.programs[implementation].coverage
        hits = Counter(
            bit for failure in failures for bit in bits(self._special(failure, implementation))
        )
        files: dict[str, set[int]] = {}
        for bit, times in hits.items():
            if goals and times == max(hits.values()):
                files.setdefault(goals.goals[bit].file, set()).add(goals.goals[bit].line)
        return [
            Evidence(implementation=implementation, file=file, lines=sorted(lines))
            for file, lines in sorted(files.items(), key=lambda item: -len(item[1]))
        ]

    def _finding(
        self,
        kind: Kind,
        confidence: Confidence,
        summary: str,
        failures: list[Failure],
        evidence: list[Evidence] | None = None,
        lacks: str | None = None,
    ) -> Finding:
        return Finding(
            kind=kind,
            target=self._target,
            status=Status.NEW,
            confidence=confidence,
            summary=summary,
            lacks=lacks,
            tests=[
                FailingTest(
                    suite=f.suite,
                    id=f.result.id,
                    outcome=f.result.outcome,
                    message=f.result.message,
                )
                for f in failures
            ],
            evidence=evidence or [],
        )
