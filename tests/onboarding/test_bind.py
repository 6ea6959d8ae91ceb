from textwrap import dedent
from types import SimpleNamespace

import pytest
import yaml

from crosscov_ci.model.declarations import Declaration, DeclarationKind
from crosscov_ci.onboarding.bind.candidates import Candidates, NameEntry
from tests.support.java import JAVA_PAIR, calc
from tests.support.project import PAIR

ALPHA = """
    class ParseError(ValueError): pass
    class Tally:
        def __init__(self): self.sum = 0
        def add(self, n): self.sum += n
    def parse(text):
        if not text: raise ParseError("empty")
        return int(text)
    def double(n): return 2 * n
    def square(n): return n * n
    def cube(n): return n ** 3
"""
BETA = """
    class Unrelated(Exception): pass
    class BadInput(Exception): pass
    class Counter:
        def __init__(self): self.total = 0
        def increase(self, n): self.total += n
    def parse(s):
        if not s: raise BadInput("nothing")
        return int(s)
    def squared(n): return 2 * n
    def doubled(n): return n * n
"""
TESTS = """
    import calc, pytest
    def test_error():
        with pytest.raises(calc.ParseError): calc.parse("")
    def test_keyword(): assert calc.parse(text="3") == 3
    def test_double(): assert calc.double(3) == 6
    def test_square(): assert calc.square(3) == 9
    def test_cube(): assert calc.cube(3) == 27
    def test_tally():
        tally = calc.Tally()
        tally.add(2)
        assert tally.sum == 2
"""


def names_in(project):
    (group,) = yaml.safe_load((project.path / "crosscov.yml").read_text())["groups"].values()
    return {name: entry.get("names") for name, entry in group["implementations"].items()}


def test_behaviour_outranks_spelling_and_what_is_missing_stays_missing(project):
    project.write({"crosscov.yml": PAIR, "alpha/calc.py": ALPHA, "beta/calc.py": BETA})
    before = project.write({"alpha/tests/test_it.py": TESTS}).files()
    assert "`crosscov bind` looks for other names" in project.run().notes[-1]
    shown = project.crosscov("bind").stdout
    assert "ParseError: BadInput  # 1 more test would pass" in shown
    assert "beta: nothing of its own passes for `cube`" in shown
    assert project.files() == before

    assert project.crosscov("bind", "--write").returncode == 0
    assert names_in(project)["beta"] == {
        "ParseError": "BadInput",
        "parse.text": "s",
        "double": "squared",
        "square": "doubled",
        "Tally": "Counter",
        "Tally.add": "increase",
        "Tally.sum": "total",
    }
    assert [finding.summary for finding in project.run().findings] == ["beta has no `cube`"]


def test_the_odd_sibling_gets_the_entry_whoever_wrote_the_test(project):
    manifest = PAIR.rstrip() + "\n          gamma: {path: gamma}\n"
    project.write({"crosscov.yml": manifest, "alpha/calc.py": "def twice(n): return 2 * n"})
    project.write({f"{name}/calc.py": "def double(n): return n + n" for name in ("beta", "gamma")})
    project.write(
        {"alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.twice(2) == 4"}
    )
    project.crosscov("bind", "--write")
    assert names_in(project) == {"alpha": {"double": "twice"}, "beta": None, "gamma": None}
    assert project.run().findings == []


JAVA_TEST = """
    package calc;
    import static org.junit.jupiter.api.Assertions.*;
    class CalcTest {
      @org.junit.jupiter.api.Test void sum() { assertEquals(3, Calc.sum(new Pair(1, 2))); }
    }
"""
JAVA_ALPHA = {
    "alpha/Calc.java": calc("public static int sum(Pair pair) { return pair.a() + pair.b(); }"),
    "alpha/Pair.java": "package calc; public record Pair(int a, int b) {}",
    "alpha/tests/CalcTest.java": JAVA_TEST,
}


def test_java_classes_in_other_packages_are_found(project):
    project.write({"crosscov.yml": JAVA_PAIR, **JAVA_ALPHA})
    project.write(
        {
            "beta/Calc.java": calc(
                "public static int add(model.Couple c) { return c.a() + c.b(); }"
            ),
            "beta/Couple.java": "package model; public record Couple(int a, int b) {}",
        }
    ).crosscov("bind", "--write")
    assert names_in(project)["beta"] == {"Pair": "model.Couple", "sum": "add"}
    assert project.run().outcomes() == {"sum": "passed"}


def test_names_are_found_across_java_and_python(project):
    manifest = JAVA_PAIR.replace("path: beta", "path: beta, language: python, api: calc")
    port = "class Couple:\n  def __init__(self, a, b): self.a, self.b = a, b\n"
    project.write({"crosscov.yml": manifest, **JAVA_ALPHA})
    project.write(
        {
            "beta/calc.py": port + "def add_up(couple): return couple.a + couple.b",
            "beta/tests/test_it.py": "from calc import *\ndef test_it(): assert add_up(Couple(1, 1)) == 2",
        }
    ).crosscov("bind", "--write")
    run = project.run()
    assert (run.outcomes(), run.outcomes("beta", "alpha")) == (
        {"sum": "passed"},
        {"test_it": "passed"},
    )


@pytest.mark.parametrize(
    ("files", "adapter", "signatures"),
    [
        (
            {
                "crosscov.yml": PAIR,
                "alpha/calc.py": "def gain(track): return track[1] - track[0]",
                "beta/calc.py": "def gain(start, end): return end - start",
                "alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.gain([1, 3]) == 2",
            },
            "beta_adapter.py",
            ["gain(track)", "gain(start, end)"],
        ),
        (
            {
                "crosscov.yml": JAVA_PAIR.replace("path: beta", "path: beta, api: other.Calc"),
                "alpha/Calc.java": calc(
                    "public static int sum(int[] all) { return all[0] + all[1]; }"
                ),
                "beta/Calc.java": calc(
                    "public static int sum(int a, int b) { return a + b; }", "other"
                ),
                "alpha/tests/CalcTest.java": JAVA_TEST.replace(
                    "new Pair(1, 2)", "new int[] {1, 2}"
                ),
            },
            "beta_adapter/Calc.java",
            ["sum(int[] all)", "sum(int a, int b)"],
        ),
    ],
    ids=["python", "java"],
)
def test_where_no_renaming_will_do_it_starts_an_adapter(project, files, adapter, signatures):
    (finding,) = project.write(files).run().findings
    assert (finding.kind, finding.tests[0].reason) == ("divergence", "other-signature")
    assert f"Wrote {adapter}" in project.crosscov("bind", "--write").stdout
    text = (project.path / adapter).read_text()
    assert [signature for signature in signatures if signature not in text] == []

    project.write({adapter: text + "\n"})
    assert "as it is" in project.crosscov("bind", "--write").stdout
    assert (project.path / adapter).read_text() == text + "\n"
    project.edit("crosscov.yml", "path: beta", f"path: beta, adapter: {adapter}")
    assert list(project.run().outcomes().values()) == ["failed"]  # It loads, and is not filled in.


def test_an_adapter_defines_a_function_once_however_many_suites_want_it(project):
    test = "import calc\ndef test_it(): assert calc.gain([1, 3]) == 2"
    project.write(
        {
            "crosscov.yml": PAIR.replace("beta:", "gamma: {path: gamma}\n          beta:"),
            "alpha/calc.py": "def gain(track): return track[1] - track[0]",
            "gamma/calc.py": "def gain(heights): return heights[1] - heights[0]",
            "beta/calc.py": "def gain(start, end): return end - start",
            **dict.fromkeys(("alpha/tests/test_it.py", "gamma/tests/test_it.py"), test),
        }
    ).crosscov("bind", "--write")
    assert (project.path / "beta_adapter.py").read_text().count("def gain(") == 1


def test_the_class_that_is_the_api_comes_before_classes_with_likelier_names():
    def implementation(name, api):
        return SimpleNamespace(name=name, language=name, api=api, names={})

    def declared(owner, *methods):
        yield Declaration(owner, DeclarationKind.CLASS)
        yield from (Declaration(name, DeclarationKind.FUNCTION, owner) for name in methods)

    siblings = {"python": implementation("python", "dice"), "java": implementation("java", "a.Cup")}
    group = SimpleNamespace(
        api="dice", implementations=siblings.values(), implementation=siblings.get
    )
    others = [item for end in "ABCD" for item in declared(f"Dice{end}", "roll")]
    declarations = {
        "python": list(declared("Dice", "roll", "total")),
        "java": [*others, *declared("Cup", "roll", "total")],
    }
    first, *_ = Candidates(group, declarations).entries_for("Dice", "python", "java")
    assert first == NameEntry("java", "Dice", "Cup")


def test_a_class_that_lets_only_some_tests_run_does_not_end_the_search(project):
    methods = [f"    def {name}(self): return 1\n" for name in ("roll", "total")]
    inherited = f"class _Base:\n{methods[0]}    def __getattr__(self, name): return lambda: 1\n"
    tests = [f"def test_{name}(): assert calc.Dice().{name}() == 1\n" for name in ("roll", "total")]
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": f"class Dice:\n{''.join(methods)}",
            "alpha/tests/test_it.py": f"import calc\n{''.join(tests)}",
            "beta/calc.py": f"class DiceKind:\n{methods[0]}{inherited}class Cup(_Base): pass",
        }
    )
    assert "Dice: Cup  # 2 more tests would pass" in project.crosscov("bind").stdout


def test_a_candidate_that_hangs_does_not_get_the_whole_time_limit(project):
    beta = """
        def doubled(n):
            while True: pass
        def twice(n): return 2 * n
    """
    files = {
        # The test would itself time out if `bind` waited that long.
        "crosscov.yml": "timeout: 3600\n" + dedent(PAIR),
        "alpha/calc.py": "def double(n): return 2 * n",
        "alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.double(3) == 6",
        "beta/calc.py": beta,
    }
    assert "double: twice" in project.write(files).crosscov("bind").stdout


def test_a_name_that_works_both_ways_outranks_one_that_only_raises_errors(project):
    refusals = "\n".join(
        f"@Test(expected = RuntimeException.class) public void no{n}() {{ Calc.convert(null); }}"
        for n in range(3)
    )
    files = {
        "crosscov.yml": """
            groups:
              g:
                api: calc
                implementations:
                  python: {path: python}
                  java: {path: java, language: java, api: calc.Calc}
        """,
        "python/calc.py": """
            from sys import intern
            def calc(text): return str(text).upper()
            def refuse(text): raise ValueError(text)
        """,
        "python/test_calc.py": "from calc import calc\ndef test_it(): assert calc('a') == 'A'",
        "java/src/calc/Calc.java": calc(
            "public static String convert(String text) { return text.toUpperCase(); }"
        ),
        "java/test/calc/CalcTest.java": f"""
            package calc;
            import org.junit.*;
            public class CalcTest {{
              @Test public void upper() {{ Assert.assertEquals("A", Calc.convert("a")); }}
              {refusals}
            }}
        """,
    }
    project.write(files).crosscov("bind", "--write")
    assert names_in(project) == {"python": None, "java": {"calc": "convert"}}
