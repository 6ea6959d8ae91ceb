import random
from itertools import combinations

import pytest

from crosscov_ci.analysis.coverage.set_cover import smallest_cover
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.goals import union

CODE = (
    "def f(n):\n"
    + "".join(f"    if n == {n}:\n        return {n}\n" for n in range(1, 5))
    + "    return n\n"
)


def suite(**tests):
    return "from calc import f\n" + "".join(
        f"def test_{name}(): assert [f(n) for n in {values}] == {values}\n"
        for name, values in tests.items()
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_cover_is_the_smallest(seed):
    rng = random.Random(seed)
    sets = {index: rng.getrandbits(12) & rng.getrandbits(12) for index in range(9)}
    whole = union(sets.values())
    least = next(
        n for n in range(10) if any(union(c) == whole for c in combinations(sets.values(), n))
    )
    chosen = smallest_cover(sets)
    assert (union(sets[key] for key in chosen), len(chosen)) == (whole, least)


@pytest.fixture
def group(project):
    return project.write(
        {
            "crosscov.yml": "groups:\n  g: {api: calc, common-tests: spec, discover: '*'}",
            "spec/test_spec.py": suite(one=[1]),
            "alpha/calc.py": CODE + "def unused():\n    pass",
            "alpha/tests/test_a.py": suite(two=[2]),
            "beta/calc.py": CODE,
            "beta/tests/test_b.py": suite(two=[2], three=[3], both=[2, 3], four=[4]),
            "gamma/calc.py": "def f(n):\n    return min(n, 3)",
            "gamma/tests/test_c.py": suite(three=[3]),
        }
    )


def test_the_papers_measures(group):
    run = group.run()
    alpha = run.implementation("alpha")
    assert alpha.cross_suites == ["beta"]
    assert sorted(test.id.split("::")[1] for test in alpha.tests_to_adopt) == [
        "test_both",
        "test_four",
    ]
    assert run.implementation("gamma").cross_suites == []
    assert run.group.least_covered == "alpha"
    ranking = [(rank.implementation, rank.failures, rank.unused) for rank in run.group.ranking]
    assert ranking == [("beta", 0, 1), ("alpha", 0, 2), ("gamma", 1, 0)]
    assert run.notes[0].startswith("The common suite covers 100% of gamma but 30.0% of beta")


def test_gates(group):
    group.write({"gamma/calc.py": "def f(n):\n    return n"}).commit()
    group.edit("crosscov.yml", "groups:", "gates: {min-statements: 83.3%, max-drop: 5}\ngroups:")
    assert group.run(base="HEAD").verdict == "pass"
    group.edit("beta/calc.py", "    return n\n", "    return n\ndef unused():\n    pass\n")
    group.edit("crosscov.yml", "83.3", "83.4")
    run = group.run(base="HEAD")
    assert run.verdict == "fail"
    assert run.group.breaches[1:] == [
        "beta has 83.3% of its statements covered, and needs 83.4%",
        "beta's covered statements fell from 90.0% to 83.3%, by more than 5 points",
    ]
    assert group.run(fail_on=FailOn.NEVER).verdict == "pass"
