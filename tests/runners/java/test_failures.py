import pytest

from crosscov_ci.results import Outcome, Result
from crosscov_ci.runners.java.failures import with_comparison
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
    result = with_comparison(Result("t", Outcome.FAILED, message))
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
