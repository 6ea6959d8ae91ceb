"""Siblings that are classes of one file, where a test may get either from the rest of that file."""

import ast
from collections.abc import Sequence
from dataclasses import replace

from crosscov_ci.results import DETOUR, Outcome, Program, Result, union
from crosscov_ci.runners.python.program import PythonProgram


def discount(
    results: dict[str, Result], target: PythonProgram, siblings: Sequence[Program]
) -> None:
    """Make a pass private if it ran a sibling's method, and not the target's of that name."""
    place = target.layout and target.layout.files
    classmates = [
        item
        for item in siblings
        if isinstance(item, PythonProgram) and item is not target and item.layout
        if item.layout.attribute and item.layout.files == place
    ]
    ours = _methods(target, target) if classmates else {}
    for sibling in classmates:
        for name, theirs in _methods(sibling, target).items():
            for test in list(results.values()) if name in ours else ():
                is_bypassed = test.covered & theirs and not test.covered & ours[name]
                if is_bypassed and test.outcome is Outcome.PASSED:
                    message = f"{DETOUR} {sibling.name} for `{name}`"
                    results[test.id] = replace(test, outcome=Outcome.PRIVATE, message=message)


def _methods(owner: PythonProgram, target: PythonProgram) -> dict[str, int]:
    """The target's goals in the body of each method of `owner`'s class."""
    assert owner.layout
    goals = list(enumerate(target.coverage.goals if target.coverage else ()))
    return {
        method.name: union(
            1 << bit
            for bit, goal in goals
            if goal.file == file and method.body[0].lineno <= goal.line <= (method.end_lineno or 0)
        )
        for file, source in target.sources.items()
        for node in ast.parse(source.text).body
        if isinstance(node, ast.ClassDef) and (node.name,) == owner.layout.attribute
        for method in node.body
        if isinstance(method, ast.FunctionDef | ast.AsyncFunctionDef) and method.name[:2] != "__"
    }
