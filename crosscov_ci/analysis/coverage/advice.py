"""The paper's measures: which siblings' tests a target gains from, and where to look next."""

from collections import Counter
from collections.abc import Iterator, Sequence

from crosscov_ci.analysis.coverage.set_cover import smallest_cover
from crosscov_ci.analysis.coverage.views import covered_by_suite
from crosscov_ci.model.goals import GoalKind
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report.model import Adoption, Finding, ImplementationReport, Note, Rank
from crosscov_ci.report.words import percent

_UNEVEN = 0.3
"""A spread in the common suite's statement coverage that is worth a note."""


def cross_suites(matrix: Matrix, target: str) -> list[str]:
    """The few sibling suites that give all of the target's gain over the common suite."""
    suites, gain = covered_by_suite(matrix, target), _counted(matrix, target)
    gain &= ~suites.get(COMMON, 0)
    return smallest_cover(
        {name: suites[name] & gain for name in sorted(suites.keys() - {COMMON, target})}
    )


def tests_to_adopt(matrix: Matrix, target: str) -> list[Adoption]:
    """The fewest sibling tests that give the same gain, passing ones for preference."""
    suites, counted = covered_by_suite(matrix, target), _counted(matrix, target)
    common = suites.get(COMMON, 0)
    tests = [
        (cell.suite, test, (test.covered | run.loaded) & counted & ~common)
        for cell, run in matrix.cells.items()
        if cell.target == target and cell.is_cross
        for test in run.tests.values()
    ]
    tests.sort(key=lambda item: (item[1].outcome is not Outcome.PASSED, item[0], item[1].id))
    chosen = (
        tests[index] for index in smallest_cover({i: mask for i, (_, _, mask) in enumerate(tests)})
    )
    own = suites.get(target, 0)
    return [
        Adoption(suite=suite, id=test.id, outcome=test.outcome, adds=(mask & ~own).bit_count())
        for suite, test, mask in chosen
    ]


def least_covered(implementations: Sequence[ImplementationReport]) -> str | None:
    """The one to write tests for next: what they find there may be missing in the others.

    None on a tie.
    """
    shares = {}
    for item in implementations:
        counters = (
            (item.coverage.all.statements, item.coverage.all.branches) if item.coverage else ()
        )
        covered, total = sum(c.covered for c in counters), sum(c.total for c in counters)
        if covered < total:
            shares[item.name] = covered / total
    lowest = min(shares.values(), default=None)
    least = [name for name, share in shares.items() if share == lowest]
    return least[0] if len(least) == 1 else None


def ranking(
    implementations: Sequence[ImplementationReport], findings: Sequence[Finding]
) -> list[Rank]:
    """By all suites together: the fewest failures, and then the least unused code."""
    failures = Counter(finding.target for finding in findings for _ in finding.tests)
    ranks = [
        Rank(
            implementation=item.name,
            failures=failures[item.name],
            unused=item.coverage.all.statements.total - item.coverage.all.statements.covered
            if item.coverage
            else None,
        )
        for item in implementations
        if item.digest
    ]
    return sorted(ranks, key=lambda rank: (rank.failures, rank.unused is None, rank.unused))


def uneven_common_coverage(
    matrix: Matrix, implementations: Sequence[ImplementationReport]
) -> Iterator[Note]:
    counters = {
        item.name: item.coverage.common.statements
        for item in implementations
        if item.coverage
        and item.coverage.common.statements.total
        and (COMMON, item.name) in matrix.cells
    }
    shares = {name: counter.covered / counter.total for name, counter in counters.items()}
    if shares and max(shares.values()) - min(shares.values()) >= _UNEVEN:
        most, least = max(shares, key=shares.__getitem__), min(shares, key=shares.__getitem__)
        spread = f"{percent(counters[most])} of {most} but {percent(counters[least])} of {least}"
        yield Note(text=f"The common suite covers {spread}: {least} may do more than it asks for.")


def _counted(matrix: Matrix, target: str) -> int:
    goals = matrix.programs[target].coverage
    return (
        (goals.masks[GoalKind.STATEMENT] | goals.masks[GoalKind.BRANCH]) & ~goals.free
        if goals
        else 0
    )
