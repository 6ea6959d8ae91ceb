"""Siblings of one language whose APIs have other shapes: accessors, names and adapters."""

import pytest

from tests.support.java import JAVA_PAIR, calc
from tests.support.project import PAIR


def junit(package="calc", **tests):
    methods = "\n".join(
        f"@org.junit.jupiter.api.Test void {name}() {{ {body} }}" for name, body in tests.items()
    )
    return f"package {package};\nimport static org.junit.jupiter.api.Assertions.*;\nclass CalcTest {{\n{methods}\n}}"


def test_a_java_field_matches_a_getter_and_a_setter(project):
    run = project.write(
        {
            "crosscov.yml": JAVA_PAIR,
            "alpha/Calc.java": calc("public int total; public boolean open = true;"),
            "beta/Calc.java": calc(
                "private long total; public long getTotal() { return total; }\n"
                "public void setTotal(long n) { total = n; } public boolean isOpen() { return true; }"
            ),
            "alpha/tests/CalcTest.java": junit(
                it="var c = new Calc(); c.total += 2; assertEquals(2, c.total); assertTrue(c.open);"
            ),
            "beta/tests/CalcTest.java": junit(
                it="var c = new Calc(); c.setTotal(2); assertEquals(2, c.getTotal()); assertTrue(c.isOpen());"
            ),
        }
    ).run()
    assert run.outcomes() == run.outcomes("beta", "alpha") == {"it": "passed"}


def test_a_python_attribute_matches_a_getter_and_a_setter(project):
    start = "import calc\ndef test_it():\n  c = calc.Calc()\n"
    run = project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": "class Calc:\n  def __init__(self): self.total = 0\n  def twice(self): return 2 * self.total",
            "beta/calc.py": "class Calc:\n  def get_total(self): return self._n\n  def set_total(self, n): self._n = n\n  def twice(self): return 2 * self._n",
            "alpha/tests/test_it.py": start
            + "  c.total = 2\n  assert (c.total, c.twice()) == (2, 4)",
            "beta/tests/test_it.py": start
            + "  c.set_total(2)\n  assert (c.get_total(), c.twice()) == (2, 4)",
        }
    ).run()
    assert run.outcomes() == run.outcomes("beta", "alpha") == {"test_it": "passed"}


def test_another_spelling_is_not_missing_functionality_and_keeps_its_id(project):
    files = {
        "crosscov.yml": PAIR,
        "alpha/calc.py": "def to_text(): return 1",
        "beta/calc.py": "def other(): pass",
    }
    project.write(
        files | {"alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.to_text()"}
    )
    (missing,) = project.run().findings
    (spelt,) = project.write({"beta/calc.py": "def toText(): return 1"}).run().findings
    assert (missing.kind, spelt.kind) == ("missing-functionality", "divergence")
    assert (spelt.summary, spelt.id) == (
        "beta has `toText`, but the test needs `to_text`",
        missing.id,
    )


JAVA_ADAPTERS = {
    "crosscov.yml": JAVA_PAIR.replace(
        "path: beta",
        "path: beta, api: rates.Calc, adapter: to/Calc.java, reverse-adapter: from/Calc.java",
    ),
    "alpha/Calc.java": calc("public static int cost(Parcel p) { return 2 * p.grams; }"),
    "alpha/Parcel.java": "package calc; public class Parcel { public int grams; }",
    "alpha/tests/CalcTest.java": junit(
        light="var p = new Parcel(); p.grams = 5; assertEquals(10, Calc.cost(p));"
    ),
    "beta/Calc.java": calc(
        "public static int of(int g) { return g < 0 ? 0 : g + g; } public static int own() { return 1; }",
        "rates",
    ),
    "beta/tests/CalcTest.java": junit(
        "rates",
        light="assertEquals(10, Calc.of(5));",
        negative="assertEquals(0, Calc.of(-1));",
        own="assertEquals(1, Calc.own());",
    ),
    "to/Calc.java": calc("public static int cost(Parcel p) { return rates.Calc.of(p.grams); }")
    + "class Parcel { int grams; }",
    "from/Calc.java": calc(
        "public static int of(int g) { var p = new calc.Parcel(); p.grams = g; return calc.Calc.cost(p); }",
        "rates",
    ),
}
PYTHON_ADAPTERS = {
    "crosscov.yml": PAIR.replace(
        "path: beta", "path: beta, adapter: to.py, reverse-adapter: from.py"
    ),
    "alpha/calc.py": "def cost(grams, rate): return rate * grams",
    "alpha/tests/test_it.py": "import calc\ndef test_light(): assert calc.cost(5, 2) == 10",
    "beta/calc.py": "def cost(parcel): return max(0, parcel['g'] * parcel['rate'])\ndef own(): return 1",
    "beta/tests/test_it.py": """
        import calc
        def test_light(): assert calc.cost({"g": 5, "rate": 2}) == 10
        def test_negative(): assert calc.cost({"g": -1, "rate": 2}) == 0
        def test_own(): assert calc.own() == 1
    """,
    "to.py": "import calc\ndef cost(grams, rate): return calc.cost({'g': grams, 'rate': rate})",
    "from.py": "import calc\ndef cost(parcel): return calc.cost(parcel['g'], parcel['rate'])",
}
PORT_IN_PYTHON = {
    "crosscov.yml": JAVA_ADAPTERS["crosscov.yml"].replace(
        "path: alpha", "path: port, language: python, api: calc"
    ),
    "port/calc.py": "class Parcel:\n  grams = 0\ndef cost(p): return 2 * p.grams",
    "port/tests/test_it.py": "import calc\ndef test_light():\n  p = calc.Parcel()\n  p.grams = 5\n  assert calc.cost(p) == 10",
}


@pytest.mark.parametrize(
    "files",
    [PYTHON_ADAPTERS, JAVA_ADAPTERS, JAVA_ADAPTERS | PORT_IN_PYTHON],
    ids=["python", "java", "java-and-python"],
)
def test_with_an_adapter_each_way_a_sibling_gives_tests_as_well_as_taking_them(project, files):
    run = project.write(files).run()
    assert set(run.outcomes().values()) == set(run.outcomes("beta", "beta").values()) == {"passed"}
    given = {name.removeprefix("test_"): was for name, was in run.outcomes("beta", "alpha").items()}
    # What it leaves out is the target's to supply; but in Java it replaces the whole class.
    own = "unsupported" if files is PYTHON_ADAPTERS else "private"
    assert given == {"light": "passed", "negative": "failed", "own": own}


def test_an_adapter_may_forward_what_it_does_not_define(project):
    adapter = """
        import calc
        class Calc:
            def __dir__(self): return dir(calc)
            def __getattr__(self, name): return getattr(calc, name)
    """
    test = "class T { @org.junit.jupiter.api.Test void it() { assert new Calc().get_itTwice(2) == 4; } }"
    manifest = "groups:\n  g:\n    implementations:\n      alpha: {path: alpha, language: java, api: Calc}\n"
    project.write(
        {
            "crosscov.yml": manifest + "      beta: {path: beta, api: calc, adapter: adapt.py}",
            "alpha/Calc.java": "public class Calc { public int get_itTwice(int n) { return 2 * n; } }",
            "alpha/tests/T.java": test,
            "beta/calc.py": "def get_itTwice(n): return n + n",
            "adapt.py": adapter,
        }
    )
    assert project.run().outcomes() == {"it": "passed"}
