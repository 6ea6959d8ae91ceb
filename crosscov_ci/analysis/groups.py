"""Assemble each group's part of the report."""

from collections.abc import Iterator

from crosscov_ci.analysis.coverage import advice
from crosscov_ci.analysis.coverage.views import coverage_views, sources_by_reach
from crosscov_ci.analysis.findings.finder import find
from crosscov_ci.analysis.findings.ties import tie_finding
from crosscov_ci.analysis.notes import notes_on
from crosscov_ci.analysis.outcomes.common_row import reconcile_common_row
from crosscov_ci.analysis.outcomes.refusals import settle_refusals
from crosscov_ci.analysis.outcomes.votes import Tie, decide_votes
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Matrix, Problem
from crosscov_ci.model.outcomes import Reason, Result
from crosscov_ci.report.compared import share_of
from crosscov_ci.report.model import (
    CellReport,
    GroupReport,
    ImplementationReport,
    ProblemReport,
    ResultReport,
    Rules,
)

_PASSED = Reason.PASSED


def judged(matrix: Matrix) -> tuple[Matrix, list[Tie]]:
    """With the outcomes that follow only from other tests or other siblings."""
    matrix, ties = decide_votes(reconcile_common_row(matrix))
    return settle_refusals(matrix), ties


def report_group(matrix: Matrix, fail_on: FailOn) -> GroupReport:
    matrix, ties = judged(matrix)
    findings = [*(finding for target in matrix.programs for finding in find(matrix, target))]
    findings += [tie_finding(matrix, tie) for tie in ties]
    implementations = [_implementation(matrix, item.name) for item in matrix.group.implementations]
    cells = [
        CellReport(
            suite=cell.suite, target=cell.target, tests=list(map(_result, run.tests.values()))
        )
        for cell, run in matrix.cells.items()
    ]
    return GroupReport(
        name=matrix.group.name,
        implementations=implementations,
        cells=cells,
        findings=findings,
        problems=_problems(matrix) or list(_uncompared_siblings(matrix, cells)),
        notes=[
            *notes_on(matrix, findings),
            *advice.uneven_common_coverage(matrix, implementations),
        ],
        rules=Rules(
            accepted=list(matrix.group.accepted),
            gates=matrix.group.gates,
            fail_on=fail_on,
            reference=matrix.group.reference,
            compare=list(matrix.group.compare),
        ),
        least_covered=advice.least_covered(implementations),
        ranking=advice.ranking(implementations, findings),
    )


def _result(test: Result) -> ResultReport:
    reason = None if test.reason is _PASSED else test.reason
    message = (
        test.message if reason or test.answers is None else ""
    )  # A vote's message is its call.
    symptoms = list(test.symptoms) if reason and reason.outcome.failing else None
    return ResultReport(
        test.id, test.reason.outcome, message, test.seconds, test.fingerprint, reason, symptoms
    )


def _implementation(matrix: Matrix, name: str) -> ImplementationReport:
    program = matrix.programs.get(name)
    if program is None:
        return ImplementationReport(name=name)
    return ImplementationReport(
        name=name,
        location=program.location,
        digest=program.digest,
        coverage=coverage_views(matrix, name),
        # Another repository may be private, and this one's reports public.
        sources=[] if matrix.group.implementation(name).git else sources_by_reach(matrix, name),
        cross_suites=advice.cross_suites(matrix, name),
        tests_to_adopt=advice.tests_to_adopt(matrix, name),
        private_tests=list(matrix.group.implementation(name).private_tests),
    )


def _problems(matrix: Matrix) -> list[ProblemReport]:
    """One that the common suite has on every target is said once."""
    problems = sorted(
        matrix.problems, key=lambda item: (item.implementation or "", item.suite or "")
    )

    common = [problem for problem in problems if problem.suite == COMMON]
    if len(common) == len(matrix.programs) and len({item.message for item in common}) == 1:
        others = [problem for problem in problems if problem.suite != COMMON]
        problems = [Problem(common[0].message, suite=COMMON), *others]
    return [ProblemReport.model_validate(item, from_attributes=True) for item in problems]


def _uncompared_siblings(matrix: Matrix, cells: list[CellReport]) -> Iterator[ProblemReport]:
    for name in matrix.programs:
        share = share_of(cell for cell in cells if (cell.suite == name) != (cell.target == name))
        if not share.compared:
            remedies = share.advice() or ["it needs a sibling, or `common-tests`"]
            lines = ["no test compared it with anything, so a pass would mean nothing", *remedies]
            yield ProblemReport(message="\n".join(lines), implementation=name)
