"""What experiments find, beyond the conformance suite's one omission and one slip."""

import ast
import random

import pytest

from crosscov_ci.github.annotations import annotations
from crosscov_ci.languages.registry import language_named
from crosscov_ci.report.render.markdown import render_markdown
from tests.support.project import EXAMPLES, PAIR

pytestmark = pytest.mark.experiments

ALPHA = """
    def fare(age, zone):
        zone = zone.strip().lower()
        if age < 6:
            return 0
        if zone == "city" and age < 65:
            return 30
        return 20
"""
BETA = """
    def fare(years, area):
        area = area.lower().strip()
        price = 20
        if years < 65 and area == "city":
            price += 10
        if years <= 5:
            price = 0
        return price
"""
TESTS = """
    from calc import fare
    import pytest
    @pytest.mark.parametrize(("age", "zone", "price"), [
        (5, "city", 0), (6, "city", 30), (30, " city", 30), (30, "CITY", 30), (70, "city", 20), (30, "far", 20)
    ])
    def test_fare(age, zone, price): assert fare(age, zone) == price
"""


@pytest.fixture
def run_with(project):
    def run(old, new, **options):
        assert old in BETA
        files = {"alpha/calc.py": ALPHA, "beta/calc.py": BETA.replace(old, new)}
        return project.write({"crosscov.yml": PAIR, "alpha/tests/test_it.py": TESTS, **files}).run(
            **options
        )

    return run


@pytest.mark.parametrize(
    ("old", "new", "removed"),
    [
        (".strip()", "", "`.strip()` from `alpha/calc.py:2`"),
        ("years < 65 and ", "", "`and age < 65` from `alpha/calc.py:5`"),
        ("        if years <= 5:\n            price = 0\n", "", "`alpha/calc.py:3-4`"),
    ],
)
def test_taking_it_out_of_the_donor_confirms_an_omission(run_with, old, new, removed):
    (finding,) = run_with(old, new).findings
    assert (finding.kind, finding.confidence) == ("missing-functionality", "high")
    assert (
        finding.experiment.summary
        == f"Removing {removed} makes alpha fail this test exactly as beta does"
    )


@pytest.mark.parametrize(
    ("old", "new", "mend"),
    [
        ("<= 5", ">= 5", "if `>=` at `beta/calc.py:6` is `<=`"),
        ('"city"', '"cite"', 'if `"cite"` at `beta/calc.py:4` is `"city"`'),
        ("years < 65", "price < 65", "if `price` at `beta/calc.py:4` is `years`"),
        (
            "return price",
            "price = len(str(price))\n        return price",
            "without `beta/calc.py:8`",
        ),
    ],
)
def test_mending_the_target_outranks_that(run_with, old, new, mend):
    run = run_with(old, new)
    (finding,) = run.findings
    assert (finding.kind, finding.confidence) == ("divergence", "high")
    assert finding.experiment.summary == f"beta passes {mend}"
    assert "```diff\n- " in render_markdown(run.report)
    assert f"beta passes {mend}:\n- " in annotations(run.report)[0].message


def test_with_no_trials_nothing_is_confirmed_and_the_id_is_the_same(run_with):
    removal = ("        if years <= 5:\n            price = 0\n", "")
    (guessed,), (confirmed,) = (run_with(*removal, trials=n).findings for n in (0, 60))
    assert (guessed.experiment, guessed.confidence, guessed.id) == (None, "medium", confirmed.id)


def test_trials_are_cached_and_a_run_with_no_finding_makes_none(project, run_with):
    run_with("price = 20", "price = 20", trials=0)
    assert "trying" not in project.crosscov("run", "--debug").stderr
    project.edit("beta/calc.py", "<= 5", ">= 5")
    first, second = (project.crosscov("run", "--debug") for _ in range(2))
    assert "trying" in first.stderr
    assert "trying" not in second.stderr
    assert "beta passes if `>=`" in second.stdout


THREE = (
    PAIR.replace("api: calc", "api: calc\n        common-tests: spec").rstrip()
    + "\n          gamma: {path: gamma}\n"
)


def test_a_bug_that_siblings_share_is_one_entry_with_all_of_its_tests(project):
    wrong = BETA.replace("years < 65 and ", "")
    files = {
        "alpha/calc.py": ALPHA,
        "beta/calc.py": wrong,
        "gamma/calc.py": wrong,
        "alpha/tests/test_it.py": TESTS,
    }
    case = '{"call": "fare", "args": [80, "city"], "returns": 20}'
    run = project.write({"crosscov.yml": THREE, "spec/a.cases.jsonl": case, **files}).run()
    assert len(run.findings) == 4
    entries = [line for line in render_markdown(run.report).splitlines() if line.startswith("####")]
    assert entries == ["#### beta and gamma have nothing for what alpha does at `alpha/calc.py:5`"]


def test_a_lost_vote_is_explained_by_the_winners(project):
    files = {
        "alpha/calc.py": ALPHA,
        "beta/calc.py": BETA,
        "gamma/calc.py": BETA.replace(".strip()", ""),
    }
    inputs = ('30, " city"', '30, "city"', '30, "far"', '70, "city"')
    cases = "".join(f'{{"call": "fare", "args": [{text}]}}\n' for text in inputs)
    (finding,) = (
        project.write({"crosscov.yml": THREE, "spec/a.cases.jsonl": cases, **files}).run().findings
    )
    assert finding.summary.endswith("has nothing for what alpha does at `alpha/calc.py:2`")


@pytest.mark.parametrize(
    ("right", "wrong", "check", "said"),
    [
        (
            "return {'a': list(range(50))}",
            "return {'a': [*range(40), *range(10)]}",
            "assert calc.f() == {'a': list(range(50))}",
            "at `['a'][40]`, expected `40`, got `0`",
        ),
        (
            "return 'x' * 300 + 'a'",
            "return 'x' * 300 + str(len('b'))",
            "assert calc.f() == 'x' * 300 + 'a'",
            "at `[280:]`",
        ),
        (
            "raise ValueError",
            "raise KeyError",
            "with pytest.raises(ValueError): calc.f()",
            "beta raises `KeyError` where the tests expect `ValueError`",
        ),
        (
            "return 1, 2",
            "return {'a': 1, 'b': 2}",
            "assert calc.f() == (1, 2)",
            "give beta an `adapter`",
        ),
    ],
)
def test_the_comment_says_what_differs(project, right, wrong, check, said):
    files = {"alpha/calc.py": f"def f():\n  {right}", "beta/calc.py": f"def f():\n  {wrong}"}
    test = f"import calc, pytest\ndef test_it():\n  {check}"
    run = project.write({"crosscov.yml": PAIR, "alpha/tests/test_it.py": test, **files}).run()
    (finding,) = run.findings
    assert finding.kind == "divergence"
    assert bool(finding.evidence) == said.startswith("at ")
    assert said in render_markdown(run.report)


def test_every_python_edit_parses_and_changes_something():
    texts = [file.read_text() for file in sorted(EXAMPLES.glob("*/**/*.py"))]
    edits = [
        (text, edit) for text in texts for edit in language_named("python").edits(text, [3, "s"])
    ]
    for text, edit in random.Random(0).sample(edits, 400):
        assert ast.dump(ast.parse(edit.apply(text))) != ast.dump(ast.parse(text)), edit


def test_a_forks_branch_behind_a_wrong_condition_is_not_missing(project):
    wrong = ALPHA.replace("age < 6:", "age < 6 - 3 * len(zone):")
    files = {"alpha/calc.py": ALPHA, "beta/calc.py": wrong, "alpha/tests/test_it.py": TESTS}
    (finding,) = project.write({"crosscov.yml": PAIR, **files}).run().findings
    assert finding.kind == "divergence"


def test_code_that_a_fork_has_too_is_not_confirmed_as_missing(project):
    alpha = """
        def find(pairs, key):
            table = {}
            for name, value in pairs:
                table[name] = value
            if key in table:
                return table[key]
            return None
    """
    beta = alpha.replace("{}", "dict()").replace("[name]", "[str(name)]").replace(" None", "")
    test = "from calc import find\ndef test_it(): assert find([(1, 'a')], 1) == 'a'"
    files = {"alpha/calc.py": alpha, "beta/calc.py": beta, "alpha/tests/test_it.py": test}
    run = project.write({"crosscov.yml": PAIR, **files}).run()
    assert "`alpha/calc.py:5-6`" not in render_markdown(run.report)
    assert [finding.kind for finding in run.findings] == ["divergence"]


def test_making_everything_equal_is_no_mend(project):
    alpha = """
        class Point:
            def __init__(self, x):
                self.x = x
            def __eq__(self, other):
                return self.x == other.x
        def double(point):
            return Point(point.x + point.x)
    """
    beta = alpha.replace("point.x + point.x", "len(str(point.x))")
    test = "from calc import *\ndef test_it(): assert double(Point(7)) == Point(14)"
    files = {"alpha/calc.py": alpha, "beta/calc.py": beta, "alpha/tests/test_it.py": test}
    (finding,) = project.write({"crosscov.yml": PAIR, **files}).run().findings
    assert finding.experiment is None
