import json
from textwrap import dedent

import pytest

from crosscov_ci.languages.java.source.outline import outline as java_outline
from crosscov_ci.languages.python.source.outline import outline as python_outline
from tests.support.java import calc

PYTHON = {
    "spec/test_s.py": "from calc import f\ndef test_negative(): assert f(-1) == 0",
    "alpha/calc.py": "def f(n):\n    return max(0, min(n, 9))",
    "alpha/tests/test_a.py": "from calc import f\ndef test_large(): assert f(10) == 9",
    "beta/calc.py": """
        def f(n):
            if n < 0:
                return 0
            if n > 9 or n == 99:
                return 9
            return n
        def unused(n):
            return 1 if n else 2
    """,
    "beta/tests/test_b.py": "import calc\ndef test_own(): assert calc.unused(1) == 1",
}
JAVA = {
    "spec/S.java": "public class S { @org.junit.Test public void negative() { org.junit.Assert.assertEquals(0, calc.Calc.f(-1)); } }",
    "alpha/Calc.java": calc("public static int f(int n) { return Math.max(0, Math.min(n, 9)); }"),
    "alpha/tests/A.java": "public class A { @org.junit.Test public void large() { org.junit.Assert.assertEquals(9, calc.Calc.f(10)); } }",
    "beta/Calc.java": calc("""
        public static int f(int n) {
          if (n < 0) return 0;
          if (n > 9 || n == 99) {
            return 9;
          }
          return n;
        }
        static int unused(int n) {
          if (n > 0) return 1;
          else return 2;
        }
    """),
}


@pytest.mark.parametrize(
    ("language", "api", "files", "last"),
    [("python", "calc", PYTHON, "unreached"), ("java", "calc.Calc", JAVA, "discarded")],
    ids=["python", "java"],
)
def test_each_removal_has_its_fate(project, language, api, files, last):
    manifest = (
        f"groups:\n  g: {{language: {language}, api: {api}, common-tests: spec, discover: '*'}}"
    )
    before = project.write(files | {"crosscov.yml": manifest}).files()
    done = project.crosscov("audit", "--jobs=1", "--out=../out")
    assert done.returncode == 0, done.stderr
    removals = json.loads((project.path / "../out/audit.json").read_text())["implementations"][1][
        "removals"
    ]
    assert [(removal["kind"], removal["fate"]) for removal in removals] == [
        ("branch", "caught-by-common"),
        ("branch", "caught-by-cross"),
        ("atom", "caught-by-cross"),
        ("atom", "survived"),
        ("branch", "unreached"),
        ("branch", last),
    ]
    assert "n == 99" in removals[3]["diff"]
    assert removals[3]["diff"] in (project.path / "../out/audit.md").read_text()
    assert project.files() == before
    assert "Gain from random tests" in done.stdout


def test_the_baseline_has_as_many_random_tests_as_cross_tests(project):
    manifest = "groups:\n  g: {api: calc, common-tests: spec, discover: '*'}"
    project.write(PYTHON | {"crosscov.yml": manifest})

    def baseline(*options):
        project.crosscov("audit", "--first-only", *options)
        audit = json.loads((project.path / "crosscov-report/audit.json").read_text())
        return audit["implementations"][1]["baseline"]

    found = baseline()
    covered = {name: found[name]["statements"]["covered"] for name in ("common", "cross", "random")}
    assert found["tests"] == 1
    assert (covered["common"], covered["cross"]) == (4, 6)
    assert 4 <= covered["random"] <= 6
    assert baseline("--no-baseline") is None


def test_first_only_takes_each_functions_first_decision(project):
    project.write(
        PYTHON | {"crosscov.yml": "groups:\n  g: {api: calc, common-tests: spec, discover: '*'}"}
    )
    project.crosscov("audit", "--first-only")
    beta = json.loads((project.path / "crosscov-report/audit.json").read_text())["implementations"][
        1
    ]
    assert [removal["line"] for removal in beta["removals"]] == [2, 8, 8]


def variants(outline, text):
    return [
        removal.apply(text) for decision in outline(text).decisions for removal in decision.removals
    ]


def test_python_removals():
    text = dedent("""\
        if é:
            a()
        elif not (b or c):
            if d: e()
        else:
            f()
    """)
    assert variants(python_outline, text) == [
        "if not (b or c):\n    if d: e()\nelse:\n    f()\n",
        "if é:\n    a()\nelse:\n    f()\n",
        "if é:\n    a()\nelif not (b or c):\n    if d: e()\n",
        text.replace("b or c", "c"),
        text.replace("b or c", "b"),
        text.replace("if d: e()", "pass"),
    ]


def test_java_removals():
    def method(body):
        return f"class É {{ void f() {{ {body} }} }}"

    assert variants(java_outline, method("if (a && (b || c)) x(); else y(d ? 1 : 2);")) == [
        method(body)
        for body in (
            "y(d ? 1 : 2);",
            "if (a && (b || c)) x();",
            "if ((b || c)) x(); else y(d ? 1 : 2);",
            "if (a && (c)) x(); else y(d ? 1 : 2);",
            "if (a && (b)) x(); else y(d ? 1 : 2);",
            "if (a && (b || c)) x(); else y(2);",
            "if (a && (b || c)) x(); else y(1);",
        )
    ]
