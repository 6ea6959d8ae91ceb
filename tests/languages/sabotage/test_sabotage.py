"""The check on binding: break all of the target, or all of the donor, and see what changes."""

import ast
import re
import shutil

import pytest
import tree_sitter
import tree_sitter_java

from tests.languages.sabotage.layouts import java_layout, python_layout
from tests.support.project import EXAMPLES, Project

WANTS_ANY_ERROR = re.compile("refuses|HasNoNumeral|the siblings vote")
NOT_ALWAYS_BOUND = ("test_process", "test_sys_modules", "byName", "byComputedName")


def sabotage(file):
    """Make every function of a source file raise."""
    if file.suffix == ".py":
        tree = ast.parse(file.read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                node.body.insert(0, ast.parse("raise SystemError('sabotaged')").body[0])
        file.write_text(ast.unparse(tree))
        return
    text = file.read_bytes()
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_java.language()))
    starts, waiting = [], [parser.parse(text).root_node]
    while waiting:
        waiting += (node := waiting.pop()).children
        if node.type == "method_declaration" and (body := node.child_by_field_name("body")):
            starts.append(body.start_byte + 1)
    for start in sorted(starts, reverse=True):
        text = text[:start] + b'if (true) throw new Error("sabotaged");' + text[start:]
    file.write_bytes(text)


def cross_outcomes(run, *, suite=None, target=None):
    return {
        (cell.suite, cell.target, test.id): test.outcome
        for cell in run.group.cells
        if cell.suite != cell.target
        and suite in (None, cell.suite)
        and target in (None, cell.target)
        for test in cell.tests
    }


def compared(outcomes):
    return {key: outcome for key, outcome in outcomes.items() if outcome.is_compared}


@pytest.mark.parametrize(
    ("make", "seed"),
    [*((python_layout, seed) for seed in range(6)), *((java_layout, seed) for seed in range(3))],
)
def test_generated_layouts(project, make, seed):
    layout = make(seed)
    sabotage(project.write(layout.files).path / layout.sources["broken"])
    run = project.run()
    assert set(run.outcomes("donor", "donor").values()) == {"passed"}
    assert [name for name, was in run.outcomes("donor", "broken").items() if was == "passed"] == []
    left_out = {
        name: was for name, was in run.outcomes("donor", "sound").items() if was != "passed"
    }
    assert left_out.items() <= dict.fromkeys(NOT_ALWAYS_BOUND, "private").items()

    sabotage(project.path / layout.sources["donor"])
    before = compared(cross_outcomes(run, suite="donor", target="sound"))
    assert before.items() <= cross_outcomes(project.run()).items()


@pytest.mark.parametrize(
    "example",
    sorted(
        path.parent.name
        for path in EXAMPLES.glob("*/crosscov.yml")
        if "groups:" in path.read_text()
        and path.parent.name != "flight"  # It has no tests until `augment` has run.
    ),
)
def test_examples(tmp_path, example):
    project = Project(shutil.copytree(EXAMPLES / example, tmp_path / example))
    first = project.run()
    victim = first.group.implementations[0]
    for file in victim.sources:
        sabotage(project.path / file.file)
    run = project.run()
    on_victim = cross_outcomes(run, target=victim.name)
    assert on_victim
    passed = [test for (_, _, test), outcome in on_victim.items() if outcome == "passed"]
    assert [test for test in passed if not WANTS_ANY_ERROR.search(test)] == []
    before, after = compared(cross_outcomes(first, suite=victim.name)), cross_outcomes(run)

    assert before
    assert {key for key, outcome in before.items() if after[key] != outcome} == set()
