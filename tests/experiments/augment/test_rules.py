"""What the manifest tells `augment`, and which disagreements it keeps."""

import re
import shutil

import pytest

from crosscov_ci.experiments.augment.language_limits import Limit
from tests.support.augment import augment, cases, pair, votes
from tests.support.java import calc
from tests.support.project import EXAMPLES, ROOT

RULES = "augment: {generator: inputs.py:make, precondition: inputs.py:valid}"
TOTAL = "def total(count, items):\n    return sum(items[:count]){}"
INPUTS = """
    def make(rng):
        items = [rng.randrange(10, 100) for _ in range(rng.randint(3, 9))]
        return {"call": "total", "args": [len(items), items]}
    def valid(call, args):
        return args[0] == len(args[1]) >= 2 and min(args[1]) >= 10
"""
PORTS = """
    groups:
      g:
        augment: {language-limits: LIMITS}
        implementations:
          alpha: {path: alpha, api: calc}
          beta: {path: beta, language: java, api: calc.Calc}
"""


@pytest.mark.experiments
def test_the_example_finds_its_rare_fault_and_blames_no_good_version(project):
    """With this seed the fault shows early."""
    shutil.copytree(EXAMPLES / "flight", project.path, dirs_exist_ok=True)
    assert "1 disagreement, left to the reference" in augment(
        project, "--inputs=5000", "--seed=10", budget=300
    )
    (finding,) = project.run().findings
    assert finding.tests[0].reason == "differs-from-reference"
    assert finding.experiment.summary.startswith("backwards passes if `<=` at")
    assert finding.odd_one is None


def test_shrinking_keeps_within_the_precondition(project):
    pair(project, TOTAL.format(""), TOTAL.format(" + (97 in items)"), RULES)
    augment(project.write({"inputs.py": INPUTS}), "--inputs=300", budget=30)
    ((count, items),) = (vote["args"] for vote in votes(project))
    assert (count, len(items), 97 in items, min(items) >= 10) == (2, 2, True, True)


def test_without_a_precondition_a_generators_input_is_left_as_it_is(project):
    pair(
        project,
        TOTAL.format(""),
        TOTAL.format(" + (97 in items)"),
        "augment: {generator: inputs.py:make}",
    )
    said = augment(project.write({"inputs.py": INPUTS}), "--inputs=300", budget=30)
    assert "300 inputs tried" in said
    assert all(3 <= case["args"][0] == len(case["args"][1]) for case in cases(project))


def test_the_manuals_hypothesis_strategy_is_a_generator(project):
    (snippet,) = re.findall(
        r"```python\n(from hypothesis.*?)```", (ROOT / "docs/augment.md").read_text(), re.S
    )
    source = "def price(order):\n    return order['count'] * {}"
    rules = "requirements: hypothesis\n        augment: {generator: inputs.py:make}"
    pair(project, source.format("2"), source.format("(2 + order['is_rush'])"), rules)
    augment(project.write({"inputs.py": snippet}), "--inputs=50", budget=60)
    assert votes(project)[0]["args"][0]["is_rush"] is True


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("rng.randrange", "rng.nothing", "`inputs.py:make` raised AttributeError"),
        ('"call":', '"cal":', "which is not a case: unknown key `cal`"),
        ("def make(rng)", "def make()", "`inputs.py:make` is not a function that takes `rng`"),
        ('"total"', '"sum_up"', "alpha has no `sum_up`"),
        ("args[0] ==", "args[7] ==", "the precondition accepted no input; it raised IndexError"),
    ],
)
def test_a_broken_generator_or_precondition_is_named(project, old, new, said):
    pair(project, TOTAL.format(""), rules=RULES).write({"inputs.py": INPUTS.replace(old, new)})
    done = project.crosscov("augment", "--budget=1" if "accepted" in said else "--inputs=20")
    assert done.returncode == 3
    assert said in done.stderr


def test_a_group_that_cannot_be_explored_leaves_the_others_to_go_on(project):
    manifest = (
        "groups:\n  broken: {api: calc, discover: 'old/*'}\n  sound: {api: calc, discover: 'new/*'}"
    )
    helper = "def f(n: int): return n\ndef double(n: int): return 2 * n"
    files = {
        "old/a/calc.py": "def (",
        "old/b/calc.py": "",
        "new/a/calc.py": helper,
        "new/b/calc.py": "def f(n): return n",
    }
    said = augment(project.write({"crosscov.yml": manifest, **files}), budget=2)
    assert "warning: broken was not explored: could not measure a" in said
    assert "Passed over `double`" in said
    assert {case["call"] for case in cases(project, "new/a")} == {"f"}


def test_one_fault_gives_at_most_three_witnesses_among_many_siblings(project):
    files = {
        f"v{number}/calc.py": f"def f(n: int): return n % {number + 2} if n > 50 else 0"
        for number in range(6)
    }
    augment(
        project.write(
            {"crosscov.yml": "groups:\n  g: {api: calc, reference: v0, discover: 'v*'}", **files}
        )
    )
    assert 1 <= len(votes(project, "v0")) <= 3


@pytest.mark.parametrize("is_requested", [False, True])
def test_a_languages_limits_are_set_apart_from_real_differences(project, is_requested):
    python = """
        def square(n: int): return n * n
        def size(text: str): return len(text)
        def ratio(a: float, b: float): return a / b
        def half(n: int): return n // 2
        def third(n: int): return abs(n) % 99 / 3
        def seventh(n: int): return abs(n) % 99 / (7 if abs(n) % 99 < 60 else 7.001)
    """
    java = calc("""
        public static int square(int n) { return n * n; }
        public static int size(String text) { return text.length(); }
        public static double ratio(double a, double b) { return a / b; }
        public static int half(int n) { return n / 2; }
        public static float third(int n) { return Math.abs(n % 99) / 3f; }
        public static float seventh(int n) { return Math.abs(n % 99) / 7f; }
    """)
    manifest = PORTS.replace("LIMITS", str(is_requested))
    project.write({"crosscov.yml": manifest, "alpha/calc.py": python, "beta/Calc.java": java})
    said = augment(project, "--inputs=2000", budget=60)
    assert all(
        f"(a language's limit: {limit})" in said for limit in Limit if limit is not Limit.WRONG_TYPE
    )
    expected = {"half", "seventh"} | (
        {"square", "size", "ratio", "third"} if is_requested else set()
    )
    assert {vote["call"].rpartition(".")[2] for vote in votes(project)} == expected


def test_a_case_is_kept_that_fails_without_a_part_of_a_condition(project):
    source = """
        def add(text: str):
            parts = text.split(",")
            if len(parts) > 2 or "" in parts:
                raise ValueError(text)
            return sum(map(int, parts))
    """
    test = "from calc import add\ndef test_it(): assert add('1,2') == 3"
    augment(pair(project, source).write({"alpha/tests/test_it.py": test}), budget=7)
    project.edit("beta/calc.py", "len(parts) > 2 or ", "")
    assert "failed" in project.run().outcomes().values()
