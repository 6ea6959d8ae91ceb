"""Each view equals what plain coverage.py reports for the same tests run together."""

import json
import random
import shutil
import subprocess
import sys

import pytest

NAMES = ("alpha", "beta", "gamma")
SHAPES = (
    "if {c}:\n    t += 1",
    "if {c}:\n    return t\nelse:\n    t -= 1",
    "if ({c}\n        and n > 1):\n    t = [1,\n         2][0]",
    "for i in range(n % 3):\n    if {c}:\n        break\nelse:\n    t += 2",
    "while t < n:\n    t += 3\n    if {c}:\n        continue\n    t += 1",
    "try:\n    if {c}:\n        raise KeyError\nexcept KeyError:\n    t = 0\nfinally:\n    t += 1",
    "with nullcontext():\n    if {c}:\n        t += 1",
    "with nullcontext():\n    with nullcontext():\n        for i in range(n % 2):\n            t += i",
    "match n % 4:\n    case 0:\n        t = 5\n    case 1 if {c}:\n        return 1",
    "if {c}:  # pragma: no cover\n    t += 1",
    "if {c}:  # pragma: no branch\n    t += 1",
    "if {c}:\n    debug_only = t",
    "def inner():\n    if {c}:\n        yield 1\nt += sum(inner()) + (lambda: 1)()",
    "if {c}:\n    raise ValueError(\n        n)",
)


def program(rng):
    lines = ['"""A docstring."""', "from contextlib import nullcontext"]
    for index in range(4):
        lines += [f"def f{index}(n):", "    t = 0"]
        for shape in rng.sample(SHAPES, 5):
            text = shape.format(c=f"n % {rng.randint(2, 5)} == {rng.randint(0, 1)}")
            lines += [f"    {line}" for line in text.splitlines()]
    return "\n".join(lines)


def suite(rng):
    calls = (f"calc.f{rng.randrange(4)}({rng.randrange(12)})" for _ in range(4))
    return "import calc\n" + "".join(f"def test_{i}(): {call}\n" for i, call in enumerate(calls))


def plain_coverage(project, target, suites):
    def run(*arguments):
        command = [sys.executable, "-m", "coverage", *arguments]
        return subprocess.run(command, cwd=project.path / target, capture_output=True, text=True)

    paths = [f"../{name}" if name == "spec" else f"../{name}/tests" for name in suites]
    run("run", "--branch", "--source=calc", "-m", "pytest", "-p", "no:xdist", *paths)
    totals = json.loads(run("json", "-o", "-").stdout)["totals"]
    return {
        "statements": {"covered": totals["covered_lines"], "total": totals["num_statements"]},
        "branches": {"covered": totals["covered_branches"], "total": totals["num_branches"]},
    }


@pytest.mark.parametrize("seed", range(3))
def test_views_equal_plain_coverage(project, seed):
    rng = random.Random(seed)
    project.write(
        {
            "crosscov.yml": "reruns: 0\ngroups:\n  g: {api: calc, common-tests: spec, discover: '*'}",
            "spec/test_spec.py": suite(rng),
        }
    )
    for name in NAMES:
        project.write(
            {
                f"{name}/calc/__init__.py": program(rng),
                f"{name}/calc/never_loaded.py": "if 1 + 1:\n    x = 1\ny = 2",
                f"{name}/calc/generated.py": "x = 1",
                f"{name}/tests/test_{name}.py": suite(rng),
                f"{name}/.coveragerc": """
                    [run]
                    omit = calc/generated.py
                    [report]
                    exclude_also = debug_only
                """,
            }
        )
    run = project.run()
    assert run.problems == []
    target = NAMES[seed]
    others = [name for name in NAMES if name != target]
    views = {"common": [], "own": [target], "cross": others, "all": NAMES}
    assert run.implementation(target).coverage.model_dump() == {
        view: plain_coverage(project, target, ["spec", *suites]) for view, suites in views.items()
    }


def test_only_the_targets_own_source_counts(project):
    project.write(
        {
            "crosscov.yml": "groups:\n  g: {api: calc, discover: '*'}",
            "pyproject.toml": "[tool.coverage.run]\nomit = ['alpha/vendored.py']",
            "alpha/calc.py": "def one():\n    return 1",
            "alpha/unused.py": "x = 1",
            "alpha/vendored.py": "x = 1",
            "alpha/setup.py": "x = 1",
            "alpha/conftest.py": "x = 1",
            "alpha/test_calc.py": "import calc\ndef test_it(): assert calc.one()",
        }
    )
    shutil.copytree(project.path / "alpha", project.path / "beta")
    run = project.run()
    assert run.implementation("alpha").coverage.own.statements.model_dump() == {
        "covered": 2,
        "total": 3,
    }
    assert run.implementation("beta").coverage.own.statements.total == 4
