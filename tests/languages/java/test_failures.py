import pytest

from crosscov_ci.languages.java.assertions import with_comparison
from crosscov_ci.model.facts import Failure, Phase
from tests.support.java import JAVA_PAIR, calc


@pytest.mark.parametrize(
    ("message", "expected", "actual"),
    [
        ("AssertionFailedError: expected: <1> but was: <2>", "1", "2"),
        ("ComparisonFailure: expected:<[alph]a> but was:<[bet]a>", "alpha", "beta"),
        ("AssertionError: expected [6] but found [0]", "6", "0"),
        ("AssertionError: Expected exception: java.io.IOException", "raises IOException", "no exception"),
        ("AssertionFailedError: Expected a.B to be thrown, but nothing was thrown.", "raises B", "no exception"),
        ("AssertionFailedError: Unexpected exception type thrown, expected: <a.B> but was: <c.D>", "raises B", "raises D"),
        ("IllegalStateException: no", None, "raises IllegalStateException: no"),
        ("AssertionError", None, None),
    ],
)  # fmt: skip
def test_expected_and_actual_are_read(message, expected, actual):
    result = with_comparison(Failure(Phase.BODY, message.partition(":")[0], message))
    assert (result.expected, result.actual) == (expected, actual)


def test_other_wording_is_not_missing_functionality(project):
    code = calc('public static void f() { throw new IllegalStateException("WORDS"); }')
    test = """
        import static org.junit.jupiter.api.Assertions.*;
        class T { @org.junit.jupiter.api.Test void words() {
          assertTrue(assertThrows(IllegalStateException.class, calc.Calc::f).getMessage().contains("WORDS"));
        } }
    """
    project.write({"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": code, "alpha/tests/T.java": test})
    (finding,) = project.write({"beta/Calc.java": code.replace("WORDS", "other")}).run().findings
    assert finding.summary == "beta words its errors differently from alpha"


def test_only_a_frameworks_own_exception_is_a_time_out(project):
    code = calc("public static void f(long ms) throws Exception { Thread.sleep(ms); }")
    test = """
        import static org.junit.jupiter.api.Assertions.*;
        import org.junit.jupiter.api.*;
        class T {
          @Test void said() throws Exception { calc.Calc.f(0); fail("the job timed out after 5 s"); }
          @Test void thrown() throws Exception { calc.Calc.f(0); throw new java.util.concurrent.TimeoutException("x timed out after 5 s"); }
          @Test @Timeout(value = 50, unit = java.util.concurrent.TimeUnit.MILLISECONDS) void annotated() throws Exception { calc.Calc.f(9000); }
          @Test void preempted() { assertTimeoutPreemptively(java.time.Duration.ofMillis(50), () -> calc.Calc.f(9000)); }
        }
    """
    project.write({"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": code, "alpha/tests/T.java": test})
    assert project.write({"beta/Calc.java": code}).run().outcomes() == {
        "said": "failed",
        "thrown": "failed",
        "annotated": "timeout",
        "preempted": "timeout",
    }


def test_a_very_long_expression_does_not_overflow_the_compilers_stack(project):
    code = calc('public static String f() { return ""; }')
    test = (
        "class T { @org.junit.jupiter.api.Test void chain() { new StringBuilder(calc.Calc.f())"
        + ".append(1)" * 3000
        + "; } }"
    )
    project.write({"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": code, "alpha/tests/T.java": test})
    assert project.write({"beta/Calc.java": code}).run().outcomes() == {"chain": "passed"}
