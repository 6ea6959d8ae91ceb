"""What a test asks for after it has failed does not excuse the failure, and a doubt is a warning."""

import pytest

from tests.support.java import JAVA_PAIR
from tests.support.project import PAIR

JAVASCRIPT = PAIR.replace("api: calc", "api: calc.js\n        language: javascript")


def test_in_python(project):
    tests = """
        import calc, unittest
        def test_finally():
            try: assert calc.f(2) == 4
            finally: calc._reset()
        def test_message(): assert calc.f(2) == 4, calc._calls
        def test_right_until_then():
            try: assert calc.f(0) == 0
            finally: calc._reset()
        class Case(unittest.TestCase):
            def tearDown(self): calc._reset()
            def test_tear_down(self): self.assertEqual(calc.f(2), 4)
    """
    donor = "_calls = 0\ndef _reset(): pass\ndef f(n): return 2 * n"
    files = {"alpha/calc.py": donor, "beta/calc.py": "def f(n): return 3 * n"}
    outcomes = (
        project.write({"crosscov.yml": PAIR, "alpha/test_it.py": tests, **files}).run().outcomes()
    )
    assert outcomes.pop("test_right_until_then") == "private"
    assert list(outcomes.values()) == ["failed"] * 3


@pytest.mark.parametrize(
    ("tear_down", "outcome"),
    [
        ("def teardown_module(): assert calc.f(2) == 4", "error"),
        ("@pytest.fixture(scope='session', autouse=True)\ndef end(): yield; assert calc.f(2) == 4", "error"),
        ("def teardown_module(): calc._reset()", "private"),
        ("def teardown_function(): assert calc.f(2) == 4", "private"),
    ],
)  # fmt: skip
def test_what_the_last_test_lacks_does_not_excuse_a_shared_tear_down(project, tear_down, outcome):
    files = {
        "alpha/calc.py": "def _reset(): pass\ndef f(n): return 2 * n",
        "alpha/test_it.py": f"import calc, pytest\n{tear_down}\ndef test_last(): calc.f(0); calc._reset()",
        "beta/calc.py": "def f(n): return 3 * n",
    }
    assert project.write({"crosscov.yml": PAIR, **files}).run().outcomes() == {"test_last": outcome}


def test_in_java(project):
    tests = """
        import static org.junit.jupiter.api.Assertions.*;
        import org.junit.jupiter.api.Test;
        class CalcTest {
          @Test void cleanUp() { try { assertEquals(4, Calc.f(2)); } finally { Calc.reset(); } }
          @Test void message() { assertEquals(4, Calc.f(2), () -> "" + Calc.calls); }
          @Test void right() { try { assertEquals(0, Calc.f(0)); } finally { Calc.reset(); } }
        }
    """
    files = {
        "alpha/Calc.java": "public class Calc { static int calls; static void reset() {} public static int f(int n) { return 2 * n; } }",
        "beta/Calc.java": "public class Calc { public static int f(int n) { return 3 * n; } }",
    }
    run = project.write({"crosscov.yml": JAVA_PAIR, "alpha/CalcTest.java": tests, **files}).run()
    assert run.outcomes() == {"cleanUp": "failed", "message": "failed", "right": "private"}


@pytest.mark.parametrize("runner", ["node", "mocha"])
def test_in_javascript(project, runner):
    tests = """
        const assert = require("assert"), calc = require("../calc.js");
        it("finally", () => { try { assert.equal(calc.f(2), 4); } finally { calc._reset(); } });
        describe("all", () => {
          afterEach(() => calc._reset());
          it("right", () => assert.equal(calc.f(0), 0));
          it("wrong", () => assert.equal(calc.f(2), 4));
        });
    """
    package = '{"scripts": {"test": "mocha"}, "devDependencies": {"mocha": "11"}}'
    if runner == "node":
        tests, package = (
            '        const { it, describe, afterEach } = require("node:test");' + tests,
            "{}",
        )
    files = {
        "alpha/package.json": package,
        "alpha/test/it.js": tests,
        "alpha/calc.js": "exports._reset = () => {};\nexports.f = (n) => 2 * n;",
        "beta/calc.js": "exports.f = (n) => 3 * n;",
    }
    run = project.write({"crosscov.yml": JAVASCRIPT, **files}).run()
    assert {name: test.reason for name, test in run.tests().items()} == {
        "finally": "cleans-up-internals",
        "all > right": "uses-internals",
        "all > wrong": "test-failed",
    }
    assert any(note.warning and "`finally`" in note.text for note in run.group.notes)


def test_an_excuse_that_the_targets_fault_could_bring_about_is_a_warning(project):
    tests = """
        import calc, pytest
        def test_ok(): assert calc.f(0) == 0
        def test_patch(monkeypatch):
            monkeypatch.setattr(calc, "_MOST", 1)
            assert calc.f(2) == 1
        def test_skip():
            if calc.f(9) > 5: pytest.skip()
    """
    files = {
        "alpha/calc.py": "_MOST = 5\ndef f(n):\n    return min(n, _MOST)",
        "beta/calc.py": "_MOST = 5\ndef f(n):\n    return n",
    }
    run = project.write({"crosscov.yml": PAIR, "alpha/test_it.py": tests, **files}).run()
    warnings = " ".join(note.text for note in run.group.notes if note.warning)
    assert (run.verdict, "test_patch" in warnings, "test_skip" in warnings) == ("pass", True, True)


def test_an_optional_internal_or_one_in_another_subtest_excuses_nothing(project):
    tests = """
        const { test } = require("node:test"), assert = require("assert"), calc = require("./calc.js");
        test("optional", () => { calc._reset?.(); assert.equal(calc.f(2), 4); });
        test("subtests", async (t) => {
          await t.test("internal", () => calc._count());
          await t.test("public", () => assert.equal(calc.f(2), 4));
        });
    """
    files = {
        "alpha/calc.js": "exports._reset = () => {};\nexports._count = () => {};\nexports.f = (n) => 2 * n;",
        "beta/calc.js": "exports.f = (n) => 3 * n;",
    }
    run = project.write({"crosscov.yml": JAVASCRIPT, "alpha/it.test.js": tests, **files}).run()
    assert run.outcomes() == {"optional": "failed", "subtests": "failed"}


def test_a_conversion_hides_neither_a_shared_list_nor_an_accident(project):
    tests = """
        import calc, pytest
        def test_copy():
            items = [1]
            assert calc.copy(items) is not items
        def test_live():
            calc.defaults().append(1)
            assert calc.defaults() == []
        def test_refusal():
            assert calc.root(1) == 1
            pytest.raises(ValueError, calc.root, -1)
    """
    port = """
        public class Calc {
          public static java.util.List<Long> copy(java.util.List<Long> items) { return items; }
          static java.util.List<Long> all = new java.util.ArrayList<>();
          public static java.util.List<Long> defaults() { return all; }
          public static int root(int n) {
            try { return n + (n < 0 ? (String) null : "").length(); }
            catch (Exception e) { throw new RuntimeException(e); }
          }
        }
    """
    files = {
        "crosscov.yml": PAIR.replace("path: beta", "path: beta, language: java, api: Calc"),
        "alpha/calc.py": "def defaults(): return []\ndef copy(items): return list(items)\ndef root(n):\n    if n < 0: raise ValueError\n    return n",
    }
    run = project.write({"alpha/test_it.py": tests, "beta/Calc.java": port, **files}).run()
    assert run.outcomes() == dict.fromkeys(("test_copy", "test_live", "test_refusal"), "failed")
