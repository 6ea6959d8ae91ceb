"""Assemble each group's part of the report."""

from collections.abc import Iterator

from crosscov_ci.analysis.coverage import advice
from crosscov_ci.analysis.coverage.views import coverage_views, sources_by_reach
from crosscov_ci.analysis.findings.finder import find
from crosscov_ci.analysis.findings.ties import tie_finding
from crosscov_ci.analysis.notes import notes_on
from crosscov_ci.analysis.outcomes.common_row import reconcile_common_row
from crosscov_ci.analysis.outcomes.votes import decide_votes
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Matrix, Problem
from crosscov_ci.model.outcomes import Reason
from crosscov_ci.report.model import (
    CellReport,
    GroupReport,
    ImplementationReport,
    ProblemReport,
    ResultReport,
    Rules,
)


def report_group(matrix: Matrix, fail_on: FailOn) -> GroupReport:
    matrix, ties = decide_votes(reconcile_common_row(matrix))
    findings = [*(finding for target in matrix.programs for finding in find(matrix, target))]
    findings += [tie_finding(matrix, tie) for tie in ties]
    implementations = [_implementation(matrix, item.name) for item in matrix.group.implementations]
    return GroupReport(
        name=matrix.group.name,
        implementations=implementations,
        cells=[
            CellReport(
                suite=cell.suite,
                target=cell.target,
                tests=[
                    ResultReport(
                        test.id,
                        test.outcome,
                        test.message,
                        test.seconds,
                        test.fingerprint,
                        None if test.reason is Reason.PASSED else test.reason,
                    )
                    for test in run.tests.values()
                ],
            )
            for cell, run in matrix.cells.items()
        ],
        findings=findings,
        problems=_problems(matrix),
        notes=[
            *notes_on(matrix, findings),
            *advice.uneven_common_coverage(matrix, implementations),
        ],
        rules=Rules(
            accepted=list(matrix.group.accepted), gates=matrix.group.gates, fail_on=fail_on
        ),
        least_covered=advice.least_covered(implementations),
        ranking=advice.ranking(implementations, findings),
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
        sources=sources_by_reach(matrix, name),
        cross_suites=advice.cross_suites(matrix, name),
        tests_to_adopt=advice.tests_to_adopt(matrix, name),
        private_tests=list(matrix.group.implementation(name).private_tests),
    )


def _problems(matrix: Matrix) -> list[ProblemReport]:
    """One that the common suite has on every target is said once."""
    problems = sorted(
        matrix.problems, key=lambda item: (item.implementation or "", item.suite or "")
    )
    problems += _untested(matrix)
    common = [problem for problem in problems if problem.suite == COMMON]
    if len(common) == len(matrix.programs) and len({item.message for item in common}) == 1:
        others = [problem for problem in problems if problem.suite != COMMON]
        problems = [Problem(common[0].message, suite=COMMON), *others]
    return [ProblemReport.model_validate(item, from_attributes=True) for item in problems]


def _untested(matrix: Matrix) -> Iterator[Problem]:
    for target in matrix.programs:
        runs = [run for cell, run in matrix.cells.items() if cell.target == target]
        tests = [test for run in runs for test in run.tests.values()]
        if tests and all(test.reason.is_language_barrier for test in tests):
            yield Problem(f"no test can run on it; the first was {tests[0].message}", target)
