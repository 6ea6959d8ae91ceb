"""Misbehaviour costs one test, and no state passes from one cell to the next."""

import shutil

import pytest

from tests.support.java import JAVA_PAIR, calc

FAULTS = [
    ("", "passed"),
    ("System.exit(0);", "crashed"),
    ("while (n > 0) System.out.println(n);", "timeout"),
    ("act(n);", "failed"),
    (
        "for (var all = new java.util.ArrayList<long[]>(); n > 0; ) all.add(new long[1 << 20]);",
        "crashed",
    ),
    ("new Thread(() -> { while (true) Thread.onSpinWait(); }).start();", "passed"),
    ("", "passed"),
]


@pytest.fixture(scope="module")
def run(new_project):
    cases = "".join(f"if (n == {n}) {{ {code} }}" for n, (code, _) in enumerate(FAULTS))
    halts = "if (n == -1) Runtime.getRuntime().halt(9);"
    files = {
        "crosscov.yml": JAVA_PAIR + "        timeout: 3\n        java-options: -Xmx256m",
        "alpha/Calc.java": calc("public static void act(int n) {}"),
        "beta/Calc.java": calc(f"public static void act(int n) {{ {halts} {cases} }}"),
        "alpha/tests/Jupiter.java": """
            class Jupiter {
              @org.junit.jupiter.params.ParameterizedTest
              @org.junit.jupiter.params.provider.ValueSource(ints = {0, 1, 2, 3, 4, 5, 6})
              void act(int n) { calc.Calc.act(n); }
            }
        """,
        "alpha/tests/Four.java": "public class Four { @org.junit.Test(timeout = 1000) public void own() { calc.Calc.act(2); } }",
        "alpha/tests/Loads.java": "public class Loads { static { calc.Calc.act(1); } @org.junit.Test public void loads() {} }",
        "alpha/tests/Closes.java": """
            import org.junit.jupiter.api.*;
            class Closes {
              @Test void closes() { calc.Calc.act(0); }
              @AfterAll static void end() { calc.Calc.act(1); }
            }
        """,
        "alpha/tests/Ng.java": """
            import org.testng.annotations.*;
            public class Ng {
              @DataProvider public Object[][] data() { return new Object[][] {{-1}, {0}}; }
              @Test(dataProvider = "data") public void provided(int n) { calc.Calc.act(n); }
            }
        """,
    }
    return new_project().write(files).run()


def test_a_fault_costs_one_test(run):
    assert run.outcomes() == {
        **{f"act[{n + 1}]": outcome for n, (_, outcome) in enumerate(FAULTS)},
        "own": "timeout",
        "loads": "crashed",
        "closes": "crashed",
        "provided[0]": "crashed",
        "provided[1]": "passed",
    }


def test_a_crash_has_its_exit_status(run):
    assert run.tests()["provided[0]"].message.startswith("ended the process with exit status 9")


def test_cells_share_no_state(project):
    code = calc("static int calls; public static int count() { return ++calls; }")
    test = """
        import static org.junit.Assert.*;
        public class State {
          static int runs;
          @org.junit.Test public void fresh() throws Exception {
            assertEquals(2, calc.Calc.count() + ++runs);
            assertNull(System.setProperty("seen", "yes"));
            assertTrue(new java.io.File("left-behind").createNewFile());
          }
        }
    """
    project.write({"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": code, "beta/Calc.java": code})
    project.write({"alpha/tests/State.java": test, "beta/tests/State.java": test})
    before = project.files()
    run = project.run()
    assert [test.outcome for cell in run.group.cells for test in cell.tests] == ["passed"] * 4
    assert project.files() == before


@pytest.mark.parametrize(("tools", "expected"), [((), "no `javac`"), (("javac",), "no `mvn`")])
def test_a_missing_tool_is_named(project, tmp_path, monkeypatch, tools, expected):
    monkeypatch.setattr("crosscov_ci.languages.java.tools.jdks._other_jdks", lambda workspace: [])
    for tool in tools:
        (tmp_path / tool).symlink_to(shutil.which(tool))
    project.write(
        {"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": calc(""), "beta/Calc.java": calc("")}
    )
    environ = {
        "PATH": str(tmp_path),
        "JAVA_HOME": "/gone",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    run = project.run(environ=environ)
    assert run.verdict == "error"
    assert expected in run.problems[0]
