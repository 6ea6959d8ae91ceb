"""The control decides whose fault a failure is."""

import json

import pytest

from tests.support.project import PAIR

PORTS = """
    groups:
      g:
        api: calc
        implementations:
          alpha: {path: alpha}
          beta: {path: beta, language: javascript, api: calc.js}
"""


def reasons(run, *cell):
    return {name: test.reason or "passed" for name, test in run.tests(*cell).items()}


@pytest.fixture(scope="module")
def within_python(new_project):
    source = """
        _RATE = 2
        def _now(): return 1
        class Box: pass
        class Other:
            def get(self): pass
        def double(n): return {double}
        def stamp(): return {stamp}
    """
    tests = """
        import calc, pytest, types, unittest
        SEEN = []
        def is_plain(): return type(calc) is types.ModuleType  # Not so where it is bound.
        def test_limit(): assert calc.double(1) and is_plain()
        def test_fault_before_the_limit():
            assert calc.double(3) == 6
            assert is_plain()
        def test_fault_in_an_earlier_row():
            for check in (lambda: calc.double(3) == 6, is_plain):
                assert check()
        def test_prepares(): SEEN.append(calc.double(1))
        def test_needs_the_one_before(): assert calc.double(len(SEEN) + 2) == 6
        def test_patch_that_the_target_ignores(monkeypatch):
            monkeypatch.setattr(calc, "_now", lambda: 5)
            assert calc.stamp() == 5
        def test_patch_that_nothing_uses(monkeypatch):
            monkeypatch.setattr(calc, "_now", lambda: 5)
            assert calc.double(3) == 6
        def test_patch_that_both_use(monkeypatch):
            monkeypatch.setattr(calc, "_RATE", 3)
            assert calc.double(3) == 9
        def test_assignment():
            calc._memo = {}
            assert calc.double(3) == 6
        def test_absent_on_both():
            assert calc.double(1)
            with pytest.raises(AttributeError):
                calc.Box().get()
        class Rows(unittest.TestCase):
            def test_fault_in_another_subtest(self):
                with self.subTest("limit"): self.assertTrue(is_plain())
                with self.subTest("fault"): self.assertEqual(calc.double(3), 6)
    """
    files = {
        "alpha/calc.py": source.format(double="n * _RATE", stamp="_now()"),
        "beta/calc.py": source.format(double="min(n, 2) * _RATE", stamp="1"),
    }
    return reasons(
        new_project().write({"crosscov.yml": PAIR, "alpha/test_it.py": tests, **files}).run()
    )


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        ("limit", "fails-on-control"),
        ("fault_before_the_limit", "test-failed"),
        ("fault_in_an_earlier_row", "test-failed"),
        ("fault_in_another_subtest", "test-failed"),
        ("needs_the_one_before", "test-failed"),
        ("patch_that_the_target_ignores", "patches-internals"),
        ("patch_that_nothing_uses", "test-failed"),
        ("patch_that_both_use", "test-failed"),
        ("assignment", "test-failed"),
        ("absent_on_both", "passed"),
    ],
)
def test_within_a_language(within_python, test, reason):
    assert within_python[f"test_{test}"] == reason


def test_between_languages(project):
    tests = """
        import calc, os, pytest
        def test_limit(monkeypatch):
            monkeypatch.setenv("UNIT", "m")
            assert calc.unit() == "m"
        def test_past_the_limit(monkeypatch):
            monkeypatch.setenv("UNIT", "km")
            assert calc.shout() == "KM"
            assert calc.half(3) == 1
        def test_large(): assert calc.half(2**62 + 2) == 2**61 + 1
        def test_fault_after_a_large_one():
            assert calc.same(2**62) == 2**62
            assert calc.half(3) == 1
        def test_any_error():
            with pytest.raises(Exception):
                calc.first(None)
    """
    python = """
        import os
        def unit(): return os.environ.get("UNIT", "cm")
        def shout(): return unit().upper()
        def half(n): return n // 2
        def same(n): return n
        def first(items):
            if items is None: raise ValueError("no items")
    """
    port = "module.exports = {unit: () => 'cm', shout: () => 'KM', half: (n) => n / 2, same: (n) => n, first: (items) => items[0]};"
    files = {
        "alpha/calc.py": python,
        "beta/calc.js": port,
        "alpha/test_it.py": tests,
        "spec/test_it.py": tests,
    }
    run = project.write({"crosscov.yml": PORTS + "        common-tests: spec", **files}).run()
    assert reasons(run) == reasons(run, "common") == {
        "test_limit": "not-portable",
        "test_past_the_limit": "control-fails-earlier",
        "test_large": "not-portable",
        "test_fault_after_a_large_one": "test-failed",
        "test_any_error": "accidental-error",
    }  # fmt: skip
    assert any(note.warning and "control fails earlier" in note.text for note in run.group.notes)


def test_a_refusal_shows_nothing_if_valid_calls_are_refused_too(project):
    source = "def nights(stay):\n    if {key!r} not in stay: raise ValueError('no day')\n    {check}\n    return stay[{key!r}]"
    check = "if stay['days'] > 28: raise ValueError('too long')"
    cases = [
        {"id": "valid", "args": [{"days": 7}], "returns": 7},
        {"id": "long", "args": [{"days": 60}], "raises": True},
    ]
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": source.format(key="days", check=check),
            "beta/calc.py": source.format(key="nights", check=""),
            "alpha/it.cases.jsonl": "\n".join(
                json.dumps(case | {"call": "nights"}) for case in cases
            ),
            "alpha/test_it.py": """
                import calc, pytest
                def test_valid(): assert calc.nights({"days": 7}) == 7
                def test_long(): pytest.raises(ValueError, calc.nights, {"days": 60})
            """,
        }
    )
    assert reasons(project.run()) == {
        **dict.fromkeys(("valid", "test_valid"), "test-failed"),
        **dict.fromkeys(("long", "test_long"), "refuses-everything"),
    }


def test_a_refusal_in_a_case_must_come_from_the_call_and_leave_its_arguments(project):
    source = """
        class Cart:
            def __init__(self, size): assert size < {}
        def pay(cart): raise ValueError("empty")
        def sort(items):
            {}
            raise ValueError("mixed")
    """
    cases = [
        {"id": "early", "call": "pay", "args": [{"$new": ["Cart", [5]]}], "raises": True},
        {"id": "after", "call": "sort", "args": [[1]], "raises": True, "after": [[1]]},
    ]
    files = {
        "alpha/calc.py": source.format(9, ""),
        "beta/calc.py": source.format(1, "items.clear()"),
    }
    project.write(
        {"crosscov.yml": PAIR, "alpha/it.cases.jsonl": "\n".join(map(json.dumps, cases)), **files}
    )
    assert reasons(project.run()) == {"early": "accidental-error", "after": "test-failed"}


def test_cases_compare_exactly_and_wholly_or_not_at_all(project):
    source = """
        import re
        from decimal import Decimal
        def money(): return Decimal("1000000000000000000.0{0}")
        def millis(): return 1700000000001 if {0} == 1 else 1700000000002.0
        def small(): return {0}e-10
        def pattern(): return re.compile("{0}")
        def inside(): return [re.compile("{0}")]
        def endless(): return (min(n // 200000, {0}) for n in range(10**9))
        def share(n):
            if {0} == 1 and not n: raise ValueError("nobody")
            return 1 // n
    """
    cases = [
        {"id": name, "call": name}
        for name in ("money", "millis", "small", "pattern", "inside", "endless")
    ]
    cases += [
        {"id": "vote", "call": "share", "args": [0]},
        {"id": "any", "call": "share", "args": [0], "raises": True},
    ]
    project.write(
        {
            "crosscov.yml": PAIR + "        reference: alpha",
            "alpha/calc.py": source.format(1),
            "beta/calc.py": source.format(2),
            "alpha/it.cases.jsonl": "\n".join(map(json.dumps, cases)),
        }
    )
    assert reasons(project.run()) == {
        **dict.fromkeys(("money", "millis", "small", "vote"), "differs-from-reference"),
        **dict.fromkeys(("pattern", "inside", "endless"), "not-comparable"),
        "any": "accidental-error",
    }


@pytest.mark.parametrize("language", ["python", "javascript"])
def test_a_rerun_does_not_find_what_the_target_wrote_beside_itself(project, language):
    file, source = {
        "python": ("calc.py", "import os\ndef f():\n    seen = os.path.exists(__file__ + '~')\n    open(__file__ + '~', 'w')\n    return seen"),
        "javascript": ("calc.js", "const fs = require('fs');\nexports.f = () => { const seen = fs.existsSync(__filename + '~'); fs.writeFileSync(__filename + '~', ''); return seen; };"),
    }[language]  # fmt: skip
    files = {
        "alpha/calc.py": "def f(): return True",
        "alpha/test_it.py": "import calc\ndef test_it(): assert calc.f()",
    }
    project.write(
        {"crosscov.yml": PAIR if language == "python" else PORTS, f"beta/{file}": source, **files}
    )
    assert project.run().outcomes() == {"test_it": "failed"}


def test_java_subpackages_are_public_and_a_copied_constant_gives_no_pass(project):
    test = """
        package k;
        import static org.junit.jupiter.api.Assertions.*;
        import org.junit.jupiter.api.Test;
        import org.junit.jupiter.params.ParameterizedTest;
        import org.junit.jupiter.params.provider.ValueSource;
        class KitTest {
          @Test void one() { assertTrue(Kit.fits(1)); }
          @ParameterizedTest
          @ValueSource(ints = Kit.MOST)
          void most(int n) { assertTrue(Kit.fits(n)); }
          @Test void pad() { assertEquals(1, k.pad.Pad.size()); }
          @Test void internal() { assertEquals(1, k.impl.Table.size()); }
        }
    """
    kit = "package k; public class Kit {{ public static final int MOST = {}; public static boolean fits(int n) {{ return n <= 9; }} }}"
    project.write(
        {
            "crosscov.yml": PAIR.replace("api: calc", "api: k\n        language: java"),
            "alpha/src/main/java/k/Kit.java": kit.format(9),
            "alpha/src/main/java/k/pad/Pad.java": "package k.pad; public class Pad { public static int size() { return k.impl.Table.size(); } }",
            "alpha/src/main/java/k/impl/Table.java": "package k.impl; public class Table { public static int size() { return 1; } }",
            "alpha/src/test/java/k/KitTest.java": test,
            "beta/src/main/java/k/Kit.java": kit.format(10),
        }
    )
    assert reasons(project.run()) == {
        "one": "passed",
        "most[1]": "other-constant",
        "pad": "missing-name",
        "internal": "uses-internals",
    }
