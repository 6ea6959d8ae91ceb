"""The four views of a target's coverage."""

from crosscov_ci.manifest.model import COMMON
from crosscov_ci.report.model import Counter, Coverage, View
from crosscov_ci.results import CoverageMap, GoalKind, Matrix, union


def coverage_views(matrix: Matrix, target: str) -> Coverage | None:
    goals = matrix.programs[target].coverage
    if goals is None:
        return None
    suites = covered_by_suite(matrix, target)
    common, own = suites.pop(COMMON, 0), suites.pop(target, 0)
    siblings = union(suites.values())
    return Coverage(
        common=view(goals, common),
        own=view(goals, common | own),
        cross=view(goals, common | siblings),
        all=view(goals, common | own | siblings),
    )


def covered_by_suite(matrix: Matrix, target: str) -> dict[str, int]:
    return {cell.suite: run.covered for cell, run in matrix.cells.items() if cell.target == target}


def view(goals: CoverageMap, covered: int) -> View:
    def counter(kind: GoalKind) -> Counter:
        mask = goals.masks[kind]
        return Counter(covered=((covered | goals.free) & mask).bit_count(), total=mask.bit_count())

    return View(
        statements=counter(GoalKind.STATEMENT),
        branches=counter(GoalKind.BRANCH),
        instructions=counter(GoalKind.INSTRUCTION) if goals.masks[GoalKind.INSTRUCTION] else None,
    )
