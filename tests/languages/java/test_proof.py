"""Whose code a cross test ran, and what counts as using the donor's internals."""

import re
import subprocess

import pytest

from tests.support.java import JAVA_PAIR, calc

SUITE = """
package calc;

import static org.junit.jupiter.api.Assertions.*;
import java.nio.file.*;
import java.util.*;
import org.junit.jupiter.api.*;

class CalcTest {
  @Test void passedUtility() { assertEquals(1, Calc.sign(Samples.positive())); }
  @Test void failedThroughAUtility() { assertEquals(-1, Samples.signOfNegative()); }
  @Test void failedOnTheTargetsResource() { assertEquals(new Scanner(getClass().getResourceAsStream("expected.txt")).next(), Calc.rate()); }
  @Test void passedImmutableList() { assertEquals(3, Calc.sum(List.of(1L, 2L))); }
  @Test void unsupportedMemberOfAResult() { assertEquals("1", Calc.receipt().text()); }
  @Test void privateInternalClass() { assertEquals(1, Rates.base()); Calc.sign(1); }
  @Test void privateReadsSource() throws Exception {
    assertTrue(Files.readString(Path.of("calc/Calc.java")).contains("sign"));
    Calc.sign(1);
  }
  @Test void privateOpensSource() throws Exception { new java.io.FileReader("calc/Calc.java").close(); Calc.sign(1); }
  @Test void privateSetsAField() throws Exception {
    var field = Calc.class.getDeclaredField("extra");
    field.setAccessible(true);
    Calc calc = new Calc();
    field.set(calc, 8);
    assertEquals(9, calc.total());
  }
}
"""


@pytest.fixture(scope="module")
def run(new_project):
    files = {
        "crosscov.yml": JAVA_PAIR,
        "alpha/calc/Calc.java": calc("""
            private int extra;
            public int total() { return Rates.base() + extra; }
            public static String rate() { return new java.util.Scanner(Calc.class.getResourceAsStream("rate.txt")).next(); }
            public static int sign(int n) { return n < 0 ? -1 : 1; }
            public static long sum(java.util.List<Long> all) { return all.get(0) + all.get(1); }
            public static calc.parts.Receipt receipt() { return new calc.parts.Receipt(); }
        """),
        "alpha/calc/Rates.java": "package calc; class Rates { static int base() { return 1; } }",
        "alpha/calc/parts/Receipt.java": 'package calc.parts; public class Receipt { public String text() { return "1"; } }',
        "alpha/calc/Samples.java": """
            package calc;
            public class Samples {
              public static int positive() { return 3; }
              public static int signOfNegative() { return Calc.sign(-3); }
            }
        """,
        "alpha/calc/CalcTest.java": SUITE,
        **dict.fromkeys(["alpha/calc/rate.txt", "alpha/calc/expected.txt"], "1"),
        **dict.fromkeys(["beta/calc/rate.txt", "beta/calc/expected.txt"], "2"),
        "beta/calc/Calc.java": calc("""
            private int extra;
            public int total() { return 1; }
            public static String rate() { return new java.util.Scanner(Calc.class.getResourceAsStream("rate.txt")).next(); }
            public static int sign(int n) { return 1; }
            public static long sum(long[] all) { return all[0] + all[1]; }
            public static calc.parts.Receipt receipt() { return new calc.parts.Receipt(); }
        """),
        "beta/calc/parts/Receipt.java": "package calc.parts; public class Receipt {}",
    }
    return new_project().write(files).run()


@pytest.mark.parametrize("name", re.findall(r"@Test void (\w+)", SUITE))
def test_outcome_on_the_target(run, name):
    assert run.outcomes("alpha", "alpha")[name] == "passed"
    assert run.outcomes()[name] == re.match("[a-z]+", name)[0], run.tests()[name]


def test_jars_with_helpers_and_a_copy_of_the_donor_lead_to_the_target(project, tmp_path):
    files = {
        "crosscov.yml": JAVA_PAIR.replace("path: beta", "path: beta, api: other.Calc"),
        "alpha/calc/Calc.java": calc("public static int sign(int n) { return n < 0 ? -1 : 1; }"),
        "beta/other/Calc.java": calc("public static int sign(int n) { return 1; }", "other"),
        "kit/Kit.java": """
            package kit;
            public class Kit {
              public static int sign(int n) { return calc.Calc.sign(n); }
              public static Object byName(String name) throws Exception {
                return Class.forName(name.trim()).getMethod("sign", int.class).invoke(null, -1);
              }
            }
        """,
        "alpha/tests/CalcTest.java": """
            import static org.junit.Assert.*;
            public class CalcTest {
              @org.junit.Test public void positive() { assertEquals(1, kit.Kit.sign(1)); }
              @org.junit.Test public void negative() { assertEquals(-1, kit.Kit.sign(-1)); }
              @org.junit.Test public void byName() throws Exception {
                calc.Calc.sign(1);
                assertEquals(-1, kit.Kit.byName(" calc.Calc"));
              }
            }
        """,
        "alpha/lib/README": "",
    }
    project.write(files)
    classes = tmp_path / "classes"
    for command in (
        ["javac", "-d", classes, "alpha/calc/Calc.java", "kit/Kit.java"],
        ["jar", "cf", "alpha/lib/kit.jar", "-C", classes, "kit"],
        ["jar", "cf", "alpha/lib/published.jar", "-C", classes, "calc"],
    ):
        subprocess.run(command, cwd=project.path, check=True)
    outcomes = project.run().outcomes()
    assert (outcomes["positive"], outcomes["negative"]) == ("passed", "failed")
    assert outcomes["byName"] in ("private", "failed")
