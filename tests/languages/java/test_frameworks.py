"""Suites of every kind, on a sibling whose `twice(3)` is wrong."""

import pytest

from tests.support.java import JAVA_PAIR, calc

SUITES = {
    "Jupiter": """
        import static org.junit.jupiter.api.Assertions.*;
        import org.junit.jupiter.api.*;
        import org.junit.jupiter.params.*;
        import org.junit.jupiter.params.provider.*;
        class Jupiter {
          @ParameterizedTest @ValueSource(ints = {2, 3}) void each(int n) { assertEquals(n + n, Calc.twice(n)); }
          @TestFactory java.util.stream.Stream<DynamicTest> made() {
            return java.util.stream.Stream.of(3, 4).map(n -> DynamicTest.dynamicTest("" + new Object(), () -> assertEquals(n + n, Calc.twice(n))));
          }
          @Test void assumed() { Assumptions.assumeTrue(Calc.twice(3) == 6); }
          @Test @Disabled void disabled() {}
          @Test void twin() { Calc.twice(1); }
          @Test void twin(TestInfo info) { Calc.twice(1); }
          @Nested class Inner { @Test void nested() { assertEquals(6, Calc.twice(3)); } }
        }
    """,
    "Before": """
        import org.junit.jupiter.api.*;
        class Before {
          @BeforeAll static void start() { Assertions.assertEquals(6, Calc.twice(3)); }
          @Test void guarded() {}
        }
    """,
    "After": """
        import org.junit.jupiter.api.*;
        class After {
          @AfterAll static void end() { Assertions.assertEquals(6, Calc.twice(3)); }
          @Test void checkedLater() { Calc.twice(1); }
        }
    """,
    "AfterUnrelated": "class AfterUnrelated { @org.junit.jupiter.api.Test void noTarget() {} }",
    "Four": """
        import org.junit.*;
        import org.junit.runners.*;
        @org.junit.runner.RunWith(Parameterized.class) public class Four {
          @Parameterized.Parameters public static Object[] data() { return new Object[] {2, 3}; }
          @Parameterized.Parameter public int n;
          @Test public void each() { org.hamcrest.MatcherAssert.assertThat(Calc.twice(n), org.hamcrest.Matchers.is(n + n)); }
        }
    """,
    "FourData": """
        import org.junit.runners.*;
        @org.junit.runner.RunWith(Parameterized.class) public class FourData {
          @Parameterized.Parameters public static Object[] data() { return new Object[] {1 / Calc.twice(3)}; }
          @Parameterized.Parameter public int n;
          @org.junit.Test public void each() { Calc.twice(n); }
        }
    """,
    "Three": "public class Three extends junit.framework.TestCase { public void testOld() { assertEquals(6, Calc.twice(3)); } }",
    "Ng": """
        import org.testng.annotations.*;
        public class Ng {
          @DataProvider public Object[][] data() { return new Object[][] {{2}, {3}}; }
          @Test(dataProvider = "data") public void each(int n) { org.testng.Assert.assertEquals(Calc.twice(n), n + n); }
          @Test public void plain() { Calc.twice(1); }
        }
    """,
    "NgBefore": """
        import org.testng.annotations.*;
        public class NgBefore {
          int n = 1;
          @BeforeMethod public void start() { n++; org.testng.Assert.assertEquals(Calc.twice(n), n + n); }
          @Test public void first() {}
          @Test public void second() {}
        }
    """,
    "NgLacks": """
        import org.testng.annotations.*;
        public class NgLacks {
          @BeforeClass public void start() { Calc.extra(); }
          @Test public void first() { Calc.twice(1); }
          @Test public void second() { Calc.twice(1); }
        }
    """,
    "NgData": """
        import org.testng.annotations.*;
        public class NgData {
          @DataProvider public Object[][] data() { return new Object[][] {{1 / Calc.twice(3)}}; }
          @Test(dataProvider = "data") public void each(int n) { Calc.twice(n); }
          @Test public void assumed() { if (Calc.twice(3) != 6) throw new org.testng.SkipException("no"); }
        }
    """,
    "Libraries": """
        import static org.mockito.Mockito.*;
        class Libraries {
          @org.junit.jupiter.api.Test void fluent() { org.assertj.core.api.Assertions.assertThat(Calc.twice(3)).isEqualTo(6); }
          @org.junit.jupiter.api.Test void mocked() {
            Calc calc = spy(new Calc());
            when(calc.base()).thenReturn(5);
            org.junit.jupiter.api.Assertions.assertEquals(10, calc.doubled());
          }
        }
    """,
    "RegressionTest": """
        import org.junit.runner.RunWith;
        import org.junit.runners.Suite;
        @RunWith(Suite.class) @Suite.SuiteClasses({RegressionTest0.class}) public class RegressionTest {}
    """,
    "RegressionTest0": """
        @org.junit.FixMethodOrder(org.junit.runners.MethodSorters.NAME_ASCENDING) public class RegressionTest0 {
          public static boolean debug = false;
          @org.junit.Test public void test1() throws Throwable { int int1 = calc.Calc.twice((int) (byte) 3); org.junit.Assert.assertTrue(int1 == 6); }
        }
    """,
    "Calc_ESTest": """
        import org.junit.Test;
        import static org.junit.Assert.*;
        import static org.evosuite.runtime.EvoAssertions.*;
        import org.evosuite.runtime.EvoRunner;
        import org.evosuite.runtime.EvoRunnerParameters;
        import org.junit.runner.RunWith;
        @RunWith(EvoRunner.class) @EvoRunnerParameters(useVFS = true, resetStaticState = true, separateClassLoader = true)
        public class Calc_ESTest extends Calc_ESTest_scaffolding {
          @Test(timeout = 40000) public void test0() throws Throwable { assertEquals(1, Calc.count()); }
          @Test(timeout = 40000) public void test1() throws Throwable { assertEquals(1, Calc.count()); assertEquals(6, Calc.twice(3)); }
          @Test(timeout = 40000) public void test2() throws Throwable {
            try { Calc.twice(-1); fail(); } catch (IllegalArgumentException e) { verifyException("calc.SomeHelper", e); }
          }
        }
    """,
    "Calc_ESTest_scaffolding": """
        @org.evosuite.runtime.annotation.EvoSuiteClassExclude public class Calc_ESTest_scaffolding {
          @org.junit.BeforeClass public static void start() { org.evosuite.runtime.sandbox.Sandbox.initializeSecurityManagerForSUT(); }
          @org.junit.Before public void each() { org.evosuite.runtime.agent.InstrumentingAgent.activate(); }
        }
    """,
}
CODE = """
  static int calls;
  public static int count() { return ++calls; }
  public int base() { return 1; }
  public int doubled() { return twice(base()); }
  public static int twice(int n) {
    if (n < 0) throw new IllegalArgumentException();
    return RESULT;
  }
"""
EXPECTED = {
    "Jupiter#each[1]": "passed",
    "Jupiter#each[2]": "failed",
    "Jupiter#made[1]": "failed",
    "Jupiter#made[2]": "passed",
    "Jupiter#assumed": "skipped",
    "Jupiter#disabled": "skipped",
    "Jupiter#twin()": "passed",
    "Jupiter#twin(TestInfo)": "passed",
    "Jupiter$Inner#nested": "failed",
    "Before#guarded": "error",
    "After#checkedLater": "error",
    "AfterUnrelated#noTarget": "private",
    "Four#each[0]": "passed",
    "Four#each[1]": "failed",
    "FourData#each[0]": "error",
    "Three#testOld": "failed",
    "Ng#each[0]": "passed",
    "Ng#each[1]": "failed",
    "Ng#plain": "passed",
    "NgBefore#first": "passed",
    "NgBefore#second": "error",
    "NgLacks#first": "unsupported",
    "NgLacks#second": "unsupported",
    "NgData#each[0]": "error",
    "NgData#assumed": "skipped",
    "Libraries#fluent": "failed",
    "Libraries#mocked": "passed",
    "RegressionTest0#test1": "failed",
    "Calc_ESTest#test0": "passed",
    "Calc_ESTest#test1": "failed",
    "Calc_ESTest#test2": "passed",
}


@pytest.fixture(scope="module")
def run(new_project):
    files = {
        f"alpha/src/test/java/calc/{name}.java": f"package calc;\n{text}"
        for name, text in SUITES.items()
    }
    files["alpha/src/main/java/calc/Calc.java"] = calc(
        CODE.replace("RESULT", "n + n") + "public static void extra() {}"
    )
    files["beta/Calc.java"] = calc(CODE.replace("RESULT", "n == 3 ? 0 : 2 * n"), "other")
    files["crosscov.yml"] = JAVA_PAIR.replace("beta}", "beta, api: other.Calc}").replace(
        "reruns: 0", "reruns: 1"
    )
    return new_project().write(files).run()


def outcomes(run, target):
    assert run.problems == []
    (cell,) = (cell for cell in run.group.cells if cell.target == target)
    return {test.id.removeprefix("calc."): test.outcome.value for test in cell.tests}


def test_all_pass_on_the_donor(run):
    assert outcomes(run, "alpha") == dict.fromkeys(EXPECTED, "passed") | {
        "Jupiter#disabled": "skipped"
    }


def test_outcomes_on_the_sibling(run):
    assert outcomes(run, "beta") == EXPECTED


def test_evosuites_tests_are_seen_by_jacoco(run):
    # Only they call `count`, and only they reach the `throw`.
    statements = run.implementation("beta").coverage.cross.statements
    assert statements.covered == statements.total == 6
