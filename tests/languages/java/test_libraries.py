"""The jars of a suite, and those of its target."""

import pytest

from tests.support.java import JAVA_PAIR, calc


@pytest.fixture(scope="module")
def outcomes(new_project):
    suites = "['net.jqwik:jqwik:1.9.2', 'org.hamcrest:java-hamcrest:2.0.0.0']"
    manifest = JAVA_PAIR.replace("alpha}", f"alpha, requirements: {suites}}}")
    files = {
        "crosscov.yml": manifest.replace(
            "beta}", "beta, requirements: 'org.objenesis:objenesis:3.3'}"
        ),
        "alpha/calc/Calc.java": calc("""
            public static int same(int n) { return n; }
            public static Object make() { return new Object(); }
        """),
        "beta/calc/Calc.java": calc("""
            public static int same(int n) { return Math.abs(n); }
            public static Object make() { return new org.objenesis.ObjenesisStd().newInstance(Object.class); }
        """),
        "alpha/tests/calc/CalcTest.java": """
            package calc;
            import net.jqwik.api.*;
            class CalcTest {
              @Property(tries = 50, seed = "1") boolean any(@ForAll byte n) { return Calc.same(n) == n; }
              @Example @Label("same") boolean zero() { return Calc.same(0) == 0; }
              @Example @Label("same") boolean one() { return Calc.same(1) == 1; }
            }
        """,
        "alpha/tests/Four.java": """
            public class Four {
              @org.junit.Test public void near() { org.junit.Assert.assertThat((double) calc.Calc.same(1), org.hamcrest.Matchers.closeTo(1, 0.1)); }
              @org.junit.Test public void make() { org.junit.Assert.assertNotNull(calc.Calc.make()); }
            }
        """,
    }
    return new_project().write(files).run().outcomes()


def test_each_test_of_another_engine_is_counted_once(outcomes):
    jqwiks = {name: outcome for name, outcome in outcomes.items() if name not in ("near", "make")}
    assert jqwiks == {"any": "failed", "zero": "passed", "one": "passed"}


def test_hamcrest_under_another_name_is_the_one_that_junit_gets(outcomes):
    assert outcomes["near"] == "passed"


def test_a_target_keeps_a_library_that_test_frameworks_use_too(outcomes):
    assert outcomes["make"] == "passed"
