"""Known and accepted mean this failure, and a regression cannot silence its own test."""

import pytest

from crosscov_ci.report.words import mark
from tests.support.project import PAIR

RIGHT = "def cost(n):\n    return n * 2\ndef valid(n):\n    return True\ndef table():\n    return list(range(99))\n"
WRONG_AT_3 = "def cost(n):\n    return 0 if n in [3] else n * 2\ndef valid(n):\n    return n not in [3]\ndef table():\n    return [n * (n not in [3]) for n in range(99)]\n"
PYTHON_TESTS = """
    import calc, os, unittest
    def test_lines():
        assert calc.cost(2) == 4
        assert calc.cost(3) == 6
        assert calc.cost(4) == 8
    def test_loop():
        for n in range(9):
            assert calc.valid(n)
    def test_long_value(): assert calc.table() == list(range(99))
    def test_varying(): assert (calc.valid(3), os.urandom(4).hex()) is None or calc.valid(3)
    class Rows(unittest.TestCase):
        def test_subtests(self):
            for n in range(9):
                with self.subTest(n=n):
                    self.assertEqual(calc.cost(n), n * 2)
"""
OTHER_LANGUAGES = {
    "java": {
        "alpha/Calc.java": "public class Calc { public static boolean valid(int n) { return true; } }",
        "beta/Calc.java": "public class Calc { public static boolean valid(int n) { return n != /**/3; } }",
        "alpha/CalcTest.java": """
            import static org.junit.jupiter.api.Assertions.*;
            class CalcTest {
              @org.junit.jupiter.api.Test void lines() {
                assertTrue(Calc.valid(2));
                assertTrue(Calc.valid(3));
                assertFalse(!Calc.valid(4));
              }
              @org.junit.jupiter.api.Test void loop() { for (int n = 0; n < 9; n++) assertTrue(Calc.valid(n)); }
            }
        """,
    },
    "javascript": {
        "alpha/calc.js": "exports.valid = (n) => true;",
        "beta/calc.js": "exports.valid = (n) => n != /**/3;",
        "alpha/calc.test.js": """
            const { test } = require("node:test");
            const assert = require("node:assert");
            const { valid } = require("./calc.js");
            test("lines", () => {
              assert.strictEqual(valid(2), true);
              assert.strictEqual(valid(3), true);
              assert.strictEqual(!valid(4), false);
            });
            test("loop", () => [0, 1, 2, 3, 4].forEach((n) => assert.strictEqual(valid(n), true)));
        """,
    },
}


def new_tests(run):
    new = (finding for finding in run.findings if finding.status == "new")
    return {
        test.id.replace("#", ":").rpartition(":")[2] for f in new for test in f.tests if test.new
    }


@pytest.fixture
def failing(project):
    files = {"alpha/calc.py": RIGHT, "beta/calc.py": WRONG_AT_3, "alpha/test_it.py": PYTHON_TESTS}
    return project.write({"crosscov.yml": PAIR, **files})


@pytest.mark.parametrize("known_by", ["base", "accept", "glob"])
def test_only_the_same_failure_or_a_later_one_stays_known(failing, known_by):
    if known_by == "accept":
        assert failing.crosscov("accept").returncode == 0
    elif known_by == "glob":
        failing.write(
            {"crosscov.yml": PAIR + "        accepted: [{target: beta, tests: '*', reason: later}]"}
        )
    base = None if known_by == "accept" else failing.commit()

    def new_if_wrong_at(rows):
        failing.write({"beta/calc.py": "# Lines move.\n" + WRONG_AT_3.replace("[3]", rows)})
        return new_tests(failing.run(base=base, use_cache=True))

    failing.edit("alpha/test_it.py", "def test_lines():", "def test_renamed():\n    # A comment.")
    assert new_if_wrong_at("[3]") == set()
    failing.edit("alpha/test_it.py", "test_renamed", "test_lines")
    assert new_if_wrong_at("[2, 3]") == {
        "test_lines",
        "test_loop",
        "test_long_value",
        "test_subtests",
    }
    assert new_if_wrong_at("[4]") == {"test_long_value", "test_subtests"}
    assert new_if_wrong_at("[3, 50]") == {"test_long_value"}


@pytest.mark.parametrize("language", OTHER_LANGUAGES)
def test_the_same_holds_in_the_other_languages(project, language):
    api, file = ("Calc", "beta/Calc.java") if language == "java" else ("calc.js", "beta/calc.js")
    manifest = "reruns: 0\n" + PAIR.replace("\n    ", "\n").replace(
        "api: calc", f"api: {api}\n    language: {language}"
    )
    project.write({"crosscov.yml": manifest, **OTHER_LANGUAGES[language]})
    assert project.crosscov("accept").returncode == 0
    project.edit(file, "/**/3", "/**/4")
    assert new_tests(project.run()) == set()
    project.edit(file, "/**/4", "/**/2")
    assert new_tests(project.run()) == {"lines", "loop"}


WRAPPED_ERRORS = {
    "python": ("calc", {
        "alpha/calc.py": "def f(): return 1",
        "alpha/test_it.py": "import calc\ndef test_it(): assert calc.f() == 1",
        "beta/calc.py": "def f(): raise ValueError('no') from SyntaxError()",
    }),
    "java": ("Calc", {
        "alpha/Calc.java": "public class Calc { public static void f() {} }",
        "alpha/CalcTest.java": "class CalcTest { @org.junit.jupiter.api.Test void test_it() { Calc.f(); } }",
        "beta/Calc.java": """public class Calc {
            static class SyntaxError extends Error {} static class TypeError extends Error {}
            public static void f() { throw new RuntimeException("no", new SyntaxError()); } }""",
    }),
    "javascript": ("calc.js", {
        "alpha/calc.js": "exports.f = () => 1;",
        "alpha/calc.test.js": 'require("node:test")("test_it", () => { require("./calc.js").f(); });',
        "beta/calc.js": 'exports.f = () => { throw new Error("no", { cause: new SyntaxError() }); };',
    }),
}  # fmt: skip


@pytest.mark.parametrize("language", WRAPPED_ERRORS)
def test_an_error_with_another_cause_is_a_new_failure(project, language):
    api, files = WRAPPED_ERRORS[language]
    manifest = PAIR.replace("api: calc", f"api: {api}\n        language: {language}")
    assert project.write({"crosscov.yml": manifest, **files}).crosscov("accept").returncode == 0
    assert new_tests(project.run()) == set()
    project.edit(max(files), "SyntaxError()", "TypeError()")
    assert new_tests(project.run()) == {"test_it"}


def test_the_offered_entry_accepts_a_failure_that_has_changed(failing):
    accepted = "        accepted:\n          - {target: beta, tests: '*', reason: later}\n"
    base = failing.write({"crosscov.yml": PAIR + accepted}).commit()
    failing.edit("beta/calc.py", "[3]", "[2]")
    new = [finding for finding in failing.run(base=base).findings if finding.status == "new"]
    assert {test.change for finding in new for test in finding.tests} == {"fails-differently"}
    failing.write(
        {"crosscov.yml": PAIR + accepted + "".join(f"          {f.accept}\n" for f in new)}
    )
    assert failing.run(base=base).verdict == "pass"


def test_a_failure_for_want_of_an_ignored_file_makes_nothing_known(project):
    source = "import os\ndef f():\n    return 1 if os.path.exists(__file__ + '.data') else 0"
    test = "import calc\ndef test_it(): assert calc.f() == 1"
    files = {"alpha/calc.py": "def f(): return 1", "beta/calc.py": source, "alpha/test_it.py": test}
    base = project.write(
        {"crosscov.yml": PAIR, ".gitignore": "*.data", "beta/calc.py.data": "", **files}
    ).commit()
    project.edit("beta/calc.py", ".data", ".dat")
    assert new_tests(project.run(base=base)) == {"test_it"}


SILENT = {
    "alpha/calc.py": "FAST = True\ndef _parts(n):\n    return [n]\ndef f(n):\n    return _parts(n)[0]\ndef g():\n    return 1\n",
    "alpha/test_it.py": """
        import calc, pytest
        def test_f():
            if not calc.FAST or calc.f(0): pytest.skip()
            assert calc.f(1) == 1
        def test_parts(): assert calc._parts(1) == [1]
        def test_g(): assert calc.g() == 1
    """,
}


@pytest.mark.parametrize(
    ("file", "old", "new", "lost", "shown"),
    [
        ("beta/calc.py", "FAST = True", "FAST = False", {"test_f"}, "fail"),
        ("beta/calc.py", "_parts(n)[0]", "1", {"test_f"}, "fail"),
        ("beta/calc.py", "def _parts(n):\n    return [n]\ndef f(n):\n    return _parts(n)[0]", "def f(n):\n    return n", {"test_parts"}, "fail"),
        ("beta/calc.py", "_parts", "_pieces", set(), "doubt"),
        ("beta/calc.py", "return 1", "return 0 + 1", set(), "pass"),
        ("alpha/test_it.py", "def test_g", "def unused", set(), "doubt"),
        ("alpha/test_it.py", "def test_g", "def test_one", set(), "pass"),
        ("crosscov.yml", "compare: error", "compare: []", set(), "doubt"),
    ],
)  # fmt: skip
def test_a_test_that_goes_quiet_is_a_finding_or_a_warning(project, file, old, new, lost, shown):
    manifest = PAIR + "        compare: error"
    base = project.write(
        {"crosscov.yml": manifest, "beta/calc.py": SILENT["alpha/calc.py"], **SILENT}
    ).commit()
    project.edit(file, old, new)
    run = project.run(base=base, use_cache=True)
    assert (new_tests(run), mark(run.report)) == (lost, shown)
    assert {finding.kind for finding in run.findings} <= {"lost-evidence"}


def test_an_inherited_test_is_renamed_in_every_class_at_once(failing):
    test = "import calc\nclass TestA:\n    def test_old(self): assert calc.valid(3)\nclass TestB(TestA): pass"
    assert failing.write({"alpha/test_it.py": test}).crosscov("accept").returncode == 0
    base = failing.commit()
    failing.edit("alpha/test_it.py", "test_old", "test_new")
    assert (mark(failing.run(base=base).report), failing.run().verdict) == ("pass", "pass")
    failing.edit("alpha/test_it.py", "class TestB", "class TestC(TestA): pass\nclass TestB")
    assert failing.run(base=base).verdict == "fail"


def test_a_known_failure_is_told_by_all_of_its_value(failing):
    tests = """
        import calc, math
        def test_list(): assert not [n for n in range(99) if not calc.valid(n)]
        def test_all(): assert all(calc.valid(n) for n in range(99, 0, -1))
        def test_object(): assert calc.Bad() == 0
        def test_call(): assert math.isclose(sum(map(calc.valid, range(99))), 99)
    """
    wrong = "def valid(n): return n >= 9\nclass Bad:\n    def __init__(self): self.most = 9"
    right = "def valid(n): return True\nBad = int"
    base = failing.write(
        {"alpha/test_it.py": tests, "alpha/calc.py": right, "beta/calc.py": wrong}
    ).commit()
    failing.write({"beta/calc.py": wrong.replace("9", "50")})
    assert new_tests(failing.run(base=base)) == {
        "test_list",
        "test_all",
        "test_object",
        "test_call",
    }


@pytest.mark.parametrize(("changed", "shown"), [(["beta"], "doubt"), (["alpha", "beta"], "pass")])
def test_editing_away_the_check_that_shows_a_new_difference_is_a_warning(project, changed, shown):
    test = "import calc, json\ndef test_it():\n    for n in json.load(open('rows.json')): assert calc.f(n) == n"
    files = dict.fromkeys(("alpha/calc.py", "beta/calc.py"), "def f(n): return n")
    base = project.write(
        {"crosscov.yml": PAIR, "alpha/test_it.py": test, "alpha/rows.json": "[1, 2]", **files}
    ).commit()
    project.write(
        {"alpha/rows.json": "[1]"} | {f"{name}/calc.py": "def f(n): return 1" for name in changed}
    )
    assert mark(project.run(base=base).report) == shown
