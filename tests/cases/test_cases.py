import json
import random
import sys

import pytest

from crosscov_ci.cases.read import read_cases
from crosscov_ci.errors import UsageError
from crosscov_ci.report.render.markdown import render_markdown
from tests.support.java import calc
from tests.support.project import PAIR

BIG = 10**5000


def value(rng, depth=3):
    plain = [
        None,
        True,
        -1,
        2**40,
        -(10**30),
        0.1,
        -0.0,
        1e300,
        "",
        "é😀\ud800\n",
        {"$float": "nan"},
        {"$float": "-inf"},
        {"$bytes": "AP8="},
        {"$set": [1, "a"]},
    ]
    if not depth or rng.random() < 0.4:
        return rng.choice(plain)
    items = [value(rng, depth - 1) for _ in range(rng.randrange(3))]
    return rng.choice(
        [
            items,
            {f"k{i}": item for i, item in enumerate(items)},
            {"$map": [[[i], item] for i, item in enumerate(items)]},
        ]
    )


ECHOES = [value(random.Random(seed)) for seed in range(60)]
TYPED = [
    {"call": "kind", "args": [1], "returns": "int"},
    {"call": "kind", "args": [1.5], "returns": "float"},
    {"call": "kind", "args": ["a"], "returns": "str"},
    {"call": "kind", "args": [[1]], "returns": "list"},
    {"call": "doubleIt", "args": [BIG], "returns": 2 * BIG},
    {"call": "third", "args": [1], "returns": 0.3333333333},
    {"call": "third", "args": [1], "returns": 0.33, "tolerance": 0.01},
    {"call": "third", "args": [0], "raises": "zero"},
    {"call": "move", "args": [{"x": 1, "y_pos": 2}, "UP"], "returns": {"x": 1, "y_pos": 3}},
    {"call": "clear", "args": [[1]], "after": [[]]},
    {
        "new": "Counter",
        "args": [5],
        "steps": [{"call": "add", "args": [2]}, {"call": "count", "returns": 7}],
    },
]
PYTHON = """
    import dataclasses, enum
    Way = enum.Enum("Way", "UP DOWN")
    @dataclasses.dataclass
    class Point:
        x: int
        y_pos: int
    class Counter:
        def __init__(self, count): self.count = count
        def add(self, n): self.count += n
    def echo(x): return x
    def kind(x): return type(x).__name__
    def double_it(n): return 2 * n
    def third(n): return n / n / 3
    def move(p: Point, way: Way): return Point(p.x, p.y_pos + (way is Way.UP))
    def clear(items): items.clear()
"""
JAVA = """
    public enum Way { UP, DOWN }
    public record Point(int x, long yPos) {}
    public static class Counter { int n; public Counter(int n) { this.n = n; } public void add(int k) { n += k; } public int getCount() { return n; } }
    public static Object echo(Object x) { return x; }
    public static String kind(int x) { return "int"; }
    public static String kind(double x) { return "float"; }
    public static String kind(String x) { return "str"; }
    public static String kind(short[] x) { return "list"; }
    public static java.math.BigInteger doubleIt(java.math.BigInteger n) { return n.shiftLeft(1); }
    public double third(int n) { return n / n / 3.0; }
    public static Point move(Point p, Way way) { return new Point(p.x, p.yPos + (way == Way.UP ? 1 : 0)); }
    public static void clear(java.util.List<Integer> items) { items.clear(); }
"""


def lines(cases):
    return "\n".join(json.dumps(case) for case in cases)


def test_values_cross_unchanged_and_follow_the_parameters_types(project):
    cases = [*TYPED, *({"call": "echo", "args": [item], "returns": item} for item in ECHOES)]
    wrong = [
        {"call": "third", "args": [1], "returns": 0.33},
        {"call": "echo", "args": [1], "returns": True},
        {"call": "nothing"},
        {"call": "echo"},
    ]
    manifest = "groups:\n  g:\n    common-tests: all.cases.jsonl\n    implementations:\n"
    manifest += (
        "      py: {path: py, api: calc}\n      jv: {path: jv, language: java, api: calc.Calc}"
    )
    project.write({"crosscov.yml": manifest, "all.cases.jsonl": lines(cases + wrong)})
    run = project.write({"py/calc.py": PYTHON, "jv/Calc.java": calc(JAVA)}).run()
    for target in ("py", "jv"):
        tests = list(run.tests("common", target).values())
        assert [test for test in tests[:-4] if test.outcome != "passed"] == []
        assert [test.outcome for test in tests[-4:]] == [
            "failed",
            "failed",
            "unsupported",
            "unsupported",
        ]
        assert run.implementation(target).coverage.common.statements.covered > 5


@pytest.fixture
def voters(project):
    def voters(**answers):
        project.write(
            {
                "crosscov.yml": "groups:\n  g: {api: calc, discover: '*'}",
                "a/tests/x.cases.jsonl": '{"id": "v", "call": "f"}',
            }
        )
        return project.write(
            {f"{name}/calc.py": f"def f(): {body}" for name, body in answers.items()}
        )

    return voters


def test_the_minority_fails_even_if_it_is_the_donor(voters):
    run = voters(a="return 1", b="1 / 0", c="[][0]", d="return 2").run()
    assert run.summary() == [("own-failure", "a", "new"), ("divergence", "d", "new")]
    assert run.tests("a", "d")["v"].message.startswith("f(): b and c gave raises ZeroDivisionError")


def test_a_crash_counts_even_if_the_donor_lost_the_vote(voters):
    run = voters(a="return 1", b="return 2", c="return 2", d="import os; os._exit(1)").run()
    assert {finding.target for finding in run.findings} == {"a", "d"}


def test_accepting_a_tie_does_not_accept_losing_the_vote(voters):
    project = voters(a="return 1", b="return 2")
    entry = project.run().findings[0].accept.removeprefix("- ")
    manifest = {"crosscov.yml": f"groups:\n  g: {{api: calc, discover: '*', accepted: [{entry}]}}"}
    run = project.write(manifest).run()
    assert (run.verdict, run.notes) == ("pass", [])
    assert voters(c="return 1").write(manifest).run().verdict == "fail"


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("test_it.py", "import calc\ndef test_it(): calc.f()", "need a python sibling"),
        (
            "a.cases.jsonl",
            '{"new": "Stack", "args": [1], "steps": [{"call": "pop"}]}',
            "1 needing objects: give the command",
        ),
    ],
)
def test_tests_that_cannot_run_on_a_command_do_not_pass(project, file, text, cause):
    manifest = "groups:\n  g: {language: command, api: calc, common-tests: spec, implementations: {c: {command: 'false'}}}"
    run = project.write({"crosscov.yml": manifest, f"spec/{file}": text}).run()
    assert run.verdict == "error"
    assert cause in run.problems[0]


def test_a_tie_blames_nobody_and_is_compared_with_the_base(voters):
    project = voters(a="return 1", b="return 2")
    project.commit()
    run = project.run()
    assert (run.verdict, run.summary()) == ("fail", [("divergence", "", "new")])
    assert "a: 1; b: 2" in render_markdown(run.report)
    assert project.run(base="HEAD").summary() == [("divergence", "", "known")]
    assert voters(b="return 3").run(base="HEAD").summary() == [("divergence", "", "new")]
    assert voters(b="return 1").run(base="HEAD").summary() == [("divergence", "", "fixed")]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('{"call": "f",}', "not JSON"),
        ("[1]", "expected an object"),
        ('{"call": "f", "return": 1}', "did you mean `returns`?"),
        ('{"args": []}', "`call` must name a function"),
        ('{"call": "f", "args": 1}', "`args` must be a list"),
        ('{"call": "f", "returns": 1, "raises": true}', "cannot have both"),
        ('{"call": "f", "returns": 1, "returns": 2}', "`returns` is written twice"),
        ('{"call": "f", "args": [{"$bytes": "?"}]}', "is no value"),
        ('{"id": "x", "call": "f"}', "already on line 1"),
        ("[" * 100_000, "nests too deeply"),
        ('{"call": "f", "args": [%s]}' % ("9" * 100_001), "100,000 digits"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_case_names_its_file_and_line(tmp_path, line, expected):
    (tmp_path / "a.cases.jsonl").write_text('\ufeff{"id": "x", "call": "f"}\r\n\r\n' + line)
    with pytest.raises(UsageError, match=r"a\.cases\.jsonl:3: ") as raised:
        read_cases([tmp_path / "a.cases.jsonl"], tmp_path, {})
    assert expected in str(raised.value)


def test_a_commands_mischief_costs_one_case(project):
    script = """
        import json, sys, time
        for line in sys.stdin:
            call = json.loads(line)["call"]
            if call == "hang": time.sleep(99)
            if call == "crash": sys.exit("out of cheese")
            if call == "log": print("starting up")
            while call == "flood": sys.stdout.write("x" * 100000)
            print("x" * 200000, file=sys.stderr)
            print(json.dumps({"unsupported": True} if call == "absent" else {"returns": 1}), flush=True)
    """
    calls = {
        "first": "passed",
        "hang": "timeout",
        "crash": "crashed",
        "log": "error",
        "flood": "error",
        "absent": "unsupported",
        "last": "passed",
    }
    manifest = f"timeout: 2\nreruns: 0\ngroups:\n  g:\n    common-tests: x.cases.jsonl\n    implementations:\n      box: {{command: [{sys.executable}, box.py]}}"
    cases = lines({"id": call, "call": call, "returns": 1} for call in calls)
    run = project.write({"crosscov.yml": manifest, "box.py": script, "x.cases.jsonl": cases}).run()
    assert run.outcomes("common", "box") == calls
    assert "out of cheese" in run.tests("common", "box")["crash"].message
    assert '"starting up"' in run.tests("common", "box")["log"].message


def test_the_reference_decides_against_a_majority(project):
    manifest = "groups:\n  g: {api: calc, common-tests: spec, reference: c, discover: '?'}"
    files = {f"{name}/calc.py": f"def f(): return {name == 'c'}" for name in "abc"}
    project.write({"crosscov.yml": manifest, "spec/a.cases.jsonl": '{"call": "f"}', **files})
    run = project.run()
    assert [finding.target for finding in run.findings] == ["a", "b"]
    assert run.findings[0].tests[0].message == "f(): the reference, c, gave true, not false"
    project.edit("crosscov.yml", "reference: c", "reference: d")
    assert "`d` is not one of the implementations" in project.crosscov("run").stderr


def test_a_case_that_fits_no_signature_is_not_missing_functionality(project):
    files = {"alpha/calc.py": "def f(a): return a", "beta/calc.py": "def f(a, b): return a"}
    case = '{"call": "f", "args": [1], "returns": 1}'
    (finding,) = (
        project.write({"crosscov.yml": PAIR, "alpha/a.cases.jsonl": case, **files}).run().findings
    )
    assert (finding.kind, finding.lacks) == ("divergence", "f with 1 arguments")
    assert finding.summary.startswith("beta has `f(a, b)`")
