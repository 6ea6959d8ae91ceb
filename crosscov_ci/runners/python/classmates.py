"""Siblings that are classes of one file, where a test may get either from the rest of that file."""

import ast
from collections.abc import Sequence
from dataclasses import replace

from crosscov_ci.results import DETOUR, Outcome, Program, Result, union
from crosscov_ci.runners.python.program import PythonProgram

_Function = ast.FunctionDef | ast.AsyncFunctionDef


def discount(
    results: dict[str, Result], target: PythonProgram, siblings: Sequence[Program]
) -> None:
    """Make a pass private if it ran a sibling's method, and not the target's of that name."""
    if target.layout is None:
        return
    classmates = {
        item.name: item.layout.attribute
        for item in siblings
        if isinstance(item, PythonProgram) and item is not target and item.layout
        if item.layout.attribute and item.layout.files == target.layout.files
    }
    classes = _classes(target) if classmates else {}
    ours = classes.get(target.layout.attribute, {})
    shared = [
        (sibling, name, goals)
        for sibling, attribute in classmates.items()
        for name, goals in classes.get(attribute, {}).items()
        if name in ours
    ]
    for test in [test for test in results.values() if test.outcome is Outcome.PASSED]:
        for sibling, name, goals in shared:
            if test.covered & goals and not test.covered & ours[name]:
                message = f"{DETOUR} {sibling} for `{name}`"
                results[test.id] = replace(test, outcome=Outcome.PRIVATE, message=message)
                break


def _classes(program: PythonProgram) -> dict[tuple[str, ...], dict[str, int]]:
    """For each top-level class, the goals in the body of each of its methods."""
    goals = list(enumerate(program.coverage.goals if program.coverage else ()))

    def goals_in(file: str, method: _Function) -> int:
        lines = range(method.body[0].lineno, (method.end_lineno or 0) + 1)
        return union(1 << bit for bit, goal in goals if goal.file == file and goal.line in lines)

    classes: dict[tuple[str, ...], dict[str, int]] = {}
    for file, source in program.sources.items():
        for node in ast.parse(source.text).body:
            if isinstance(node, ast.ClassDef):
                classes.setdefault((node.name,), {}).update(
                    (method.name, goals_in(file, method))
                    for method in node.body
                    if isinstance(method, _Function) and not method.name.startswith("__")
                )
    return classes
