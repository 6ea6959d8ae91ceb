"""A target's coverage from four sets of suites: common, own, cross and all."""

import re

from crosscov_ci.model.goals import CoverageMap, GoalKind, union
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.report.model import Counter, Coverage, Reach, SourceReport, View

_MOST_SOURCE = 1 << 20
"""Characters of source for one implementation, so that a report stays small enough to upload."""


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


def sources_by_reach(matrix: Matrix, target: str) -> list[SourceReport]:
    """The target's files, each line marked as run by its own tests, only by siblings', or none."""
    program, suites = matrix.programs[target], covered_by_suite(matrix, target)
    if (goals := program.coverage) is None:
        return []
    masks = {
        Reach.NOBODY: -1,
        Reach.SIBLINGS: union(suites.values()),
        Reach.OWN: suites.get(COMMON, 0) | suites.get(target, 0),
    }
    reach = {
        (goal.file, goal.line): who
        for who, mask in masks.items()
        for goal in goals.select(mask & goals.masks[GoalKind.STATEMENT])
    }
    reports, room = [], _MOST_SOURCE
    for file, source in sorted(program.sources.items()):
        if 0 < len(source.text) <= room:
            room -= len(source.text)
            lines = re.split(r"\r\n?|\n", source.text.rstrip())
            marks = (reach.get((file, at + 1), Reach.NO_CODE) for at in range(len(lines)))
            reports.append(SourceReport(file=file, text="\n".join(lines), reach="".join(marks)))
    return reports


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
