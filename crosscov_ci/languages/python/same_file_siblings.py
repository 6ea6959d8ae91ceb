"""Siblings that are classes of one file, where a test may get either from the rest of that file."""

import ast
from collections.abc import Iterable, Sequence

from crosscov_ci.languages.python.project.program import PythonProgram
from crosscov_ci.languages.python.source.syntax import parse
from crosscov_ci.model.facts import Facts, SiblingCode
from crosscov_ci.model.goals import union
from crosscov_ci.model.matrix import Program

_Function = ast.FunctionDef | ast.AsyncFunctionDef


def note_same_file_siblings(
    tests: Iterable[Facts], target: PythonProgram, siblings: Sequence[Program]
) -> None:
    """Note each test that ran a sibling's method, and not the target's of that name."""
    if target.layout is None:
        return
    in_same_file = {
        item.name: item.layout.attribute
        for item in siblings
        if isinstance(item, PythonProgram) and item is not target and item.layout
        if item.layout.attribute and item.layout.files == target.layout.files
    }
    classes = _classes(target) if in_same_file else {}
    ours = classes.get(target.layout.attribute, {})
    shared = [
        (sibling, name, goals)
        for sibling, attribute in in_same_file.items()
        for name, goals in classes.get(attribute, {}).items()
        if name in ours
    ]
    for test in tests:
        for sibling, name, goals in shared:
            if test.covered & goals and not (test.covered & ours[name] or test.sibling_code):
                test.sibling_code = SiblingCode(sibling, name)


def _classes(program: PythonProgram) -> dict[tuple[str, ...], dict[str, int]]:
    """For each top-level class, the goals in the body of each of its methods."""
    goals = list(enumerate(program.coverage.goals if program.coverage else ()))

    def goals_in(file: str, method: _Function) -> int:
        lines = range(method.body[0].lineno, (method.end_lineno or 0) + 1)
        return union(1 << bit for bit, goal in goals if goal.file == file and goal.line in lines)

    classes: dict[tuple[str, ...], dict[str, int]] = {}
    for file, source in program.sources.items():
        for node in parse(source.text).body:
            if isinstance(node, ast.ClassDef):
                classes.setdefault((node.name,), {}).update(
                    (method.name, goals_in(file, method))
                    for method in node.body
                    if isinstance(method, _Function) and not method.name.startswith("__")
                )
    return classes
