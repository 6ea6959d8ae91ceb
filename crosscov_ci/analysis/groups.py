"""Assemble each group's part of the report."""

from collections import Counter
from collections.abc import Iterator, Sequence

from crosscov_ci.analysis import augmentation
from crosscov_ci.analysis.acceptance import TIE
from crosscov_ci.analysis.common_row import settle_common_row
from crosscov_ci.analysis.compare import compare
from crosscov_ci.analysis.findings import find
from crosscov_ci.analysis.views import coverage_views, sources_by_reach
from crosscov_ci.analysis.votes import decide_votes
from crosscov_ci.manifest.fail_on import FailOn
from crosscov_ci.manifest.model import COMMON
from crosscov_ci.report.model import (
    CellReport,
    Finding,
    GroupReport,
    ImplementationReport,
    Note,
    ProblemReport,
    ResultReport,
    Rules,
)
from crosscov_ci.report.words import count, listing
from crosscov_ci.results import DETOUR, NOT_CARRIED, Matrix, Outcome, Problem


def report_group(matrix: Matrix, fail_on: FailOn) -> GroupReport:
    matrix, ties = decide_votes(settle_common_row(matrix))
    findings = [*(finding for target in matrix.programs for finding in find(matrix, target)), *ties]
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
                        test.id, test.outcome, test.message, test.seconds, test.fingerprint
                    )
                    for test in run.tests.values()
                ],
            )
            for cell, run in matrix.cells.items()
        ],
        findings=findings,
        problems=_problems(matrix),
        notes=[
            *_idle_cells(matrix),
            *_stale_acceptances(matrix, findings),
            *_flaky_tests(matrix),
            *_uncarried_tests(matrix),
            *_detours(matrix),
            *augmentation.unequal_start(matrix, implementations),
        ],
        rules=Rules(
            accepted=list(matrix.group.accepted), gates=matrix.group.gates, fail_on=fail_on
        ),
        least_covered=augmentation.least_covered(implementations),
        ranking=augmentation.ranking(implementations, findings),
    )


def compare_groups(
    head: Sequence[GroupReport], base: Sequence[GroupReport]
) -> tuple[list[GroupReport], list[Note]]:
    """Compare each group with its predecessor, and say which groups came, went or were renamed."""
    names = {group.name for group in head}
    left = {group.name: group for group in base}
    groups, notes = [], []
    for group in head:
        gone = (old for old in left.values() if old.name not in names)
        alike = (old for old in gone if _locations(old) == _locations(group))
        before = left.get(group.name) or next(alike, None)
        if before is None:
            notes.append(Note(text=f"The group {group.name} is new."))
        elif left.pop(before.name).name != group.name:
            notes.append(Note(text=f"The group {before.name} was renamed to {group.name}."))
        groups.append(compare(group, before) if before else group)
    notes += [Note(text=f"The group {name} was removed.", warning=True) for name in left]
    return groups, notes


def _locations(group: GroupReport) -> set[str | None]:
    return {item.location for item in group.implementations}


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
        cross_suites=augmentation.cross_suites(matrix, name),
        tests_to_adopt=augmentation.tests_to_adopt(matrix, name),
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
        messages = [test.message for run in runs for test in run.tests.values()]
        if messages and all(message.startswith(NOT_CARRIED) for message in messages):
            yield Problem(f"no test can run on it; the first was {messages[0]}", target)


def _idle_cells(matrix: Matrix) -> Iterator[Note]:
    if len(matrix.group.implementations) == 1:
        yield Note(text="There is only one implementation, so nothing was crossed.", warning=True)
    idle: dict[str, list[str]] = {}
    for cell, run in matrix.cells.items():
        outcomes = {test.outcome for test in run.tests.values()}
        is_tied = any(test.answers is not None for test in run.tests.values())
        if (
            cell.suite != cell.target
            and not is_tied
            and outcomes <= {Outcome.PRIVATE, Outcome.SKIPPED}
        ):
            idle.setdefault(cell.suite, []).append(cell.target)
    for suite, targets in idle.items():
        text = f"None of {suite}'s tests checks {listing(targets)}: all are private or skipped."
        yield Note(text=text, warning=True)


def _stale_acceptances(matrix: Matrix, findings: list[Finding]) -> Iterator[Note]:
    for rule in matrix.group.accepted if not matrix.problems else ():
        if not any(
            rule.covers(f.target or TIE, test.suite, test.id, f.lacks)
            for f in findings
            for test in f.tests
        ):
            globs = listing(f"`{glob}`" for glob in (*rule.tests, *rule.lacks))
            entry = f"The `accepted` entry for {globs} on {rule.target}"
            yield Note(text=f"{entry} is stale: nothing that it matches fails.")


def _flaky_tests(matrix: Matrix) -> Iterator[Note]:
    flaky = [
        f"`{test.id}` on {cell.target}"
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if test.outcome is Outcome.FLAKY
    ]
    if flaky:
        yield Note(
            text=f"{count(len(flaky), 'flaky test')} did not count: {listing(flaky)}.", warning=True
        )


def _uncarried_tests(matrix: Matrix) -> Iterator[Note]:
    reasons = {
        (cell.suite, test.id): test.message.partition(": ")[2]
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if test.outcome is Outcome.PRIVATE and test.message.startswith(NOT_CARRIED)
    }
    if reasons:
        commonest = "; ".join(
            f"{reason} ({n})" for reason, n in Counter(reasons.values()).most_common(3)
        )
        yield Note(text=f"{count(len(reasons), 'test')} could not be replayed: {commonest}.")


def _detours(matrix: Matrix) -> Iterator[Note]:
    found = [
        (cell.target, test)
        for cell, run in matrix.cells.items()
        for test in run.tests.values()
        if test.outcome is Outcome.PRIVATE and test.message.startswith(DETOUR)
    ]
    if found:
        tests = count(len({test.id for _, test in found}), "test")
        targets, first = listing(dict.fromkeys(target for target, _ in found)), found[0][1]
        text = f"{tests} did not check {targets}: `{first.id}` {first.message}."
        yield Note(text=text, warning=True)
