"""Each test in the donor's suite is named for the outcome that it must have on the target."""

import re

import pytest

from tests.support.project import PAIR

SUITE = """
import pathlib, subprocess, sys, unittest
import pytest
import calc
from calc import LIMIT, Counter, Extra, ExtraError, _secret, add, extra
from calc.tables import TABLE, lookup
try:
    from calc import speedup
except ImportError:
    speedup = add
AT_IMPORT = add(2, 2)

class Derived(Extra): pass

@pytest.fixture(scope="module")
def shared(): return add(1, 1)
@pytest.fixture(scope="module")
def shared_extra(): return calc.extra()
@pytest.fixture
def broken(): assert calc.half(3) > 1
@pytest.fixture(autouse=True)
def optional_reset():
    if hasattr(calc, "_reset"): calc._reset()

def test_passed(): assert add(1, 2) == 3
def test_passed_constant(): assert calc.VERSION == 1
def test_passed_first_use_of_fixture(shared): assert shared == 2
def test_passed_cached_fixture(shared): assert shared == 2
def test_passed_with_a_fallback(): assert speedup(1, 1) == 2
def test_passed_absent_on_both():
    with pytest.raises(AttributeError): calc.nobody_has_this
    with pytest.raises(TypeError): add(1, 2, nobody=3)
def test_failed(): assert calc.half(3) == 1.5
def test_failed_computed_at_import(): assert AT_IMPORT == 4
def test_failed_before_using_an_internal():
    assert calc.half(3) == 1.5
    assert _secret()
def test_failed_none_has_no_attribute(): assert calc.find().value == 0
def test_failed_type_error_inside_the_target(): assert calc.buggy()
def test_failed_exit(): calc.leave()
def test_error(broken): pass
@pytest.mark.skip
def test_skipped(): pass
@pytest.mark.xfail
def test_skipped_expected_failure(): assert add(1, 1) == 3
def test_unsupported_imported(): assert extra() == 1
def test_unsupported_attribute(): assert calc.extra() == 1
def test_unsupported_late_import():
    from calc import extra
def test_unsupported_constant(): assert LIMIT > 1
def test_unsupported_identity(): assert calc.limit() is LIMIT
def test_unsupported_base_class(): assert Derived()
def test_unsupported_exception():
    with pytest.raises(ExtraError): calc.refuse()
def test_unsupported_method(): assert Counter().reset() is None
def test_unsupported_keyword(): assert add(1, 2, c=3) == 6
def test_unsupported_forwarded_keyword(): assert calc.forward(c=3) == 6
def test_unsupported_position(): assert add(1, 2, 3) == 6
def test_unsupported_hasattr(): assert hasattr(calc, "extra")
def test_unsupported_swallowed():
    with pytest.raises(Exception): calc.extra(1, 2)
def test_unsupported_swallowed_keyword():
    with pytest.raises(TypeError): add(1, 2, c="x")
def test_unsupported_fixture(shared_extra): pass
def test_unsupported_cached_fixture(shared_extra): pass
@pytest.mark.parametrize("function", [extra])
def test_unsupported_parameter(function): assert function() == 1
def test_private_underscore(): assert _secret()
def test_private_underscore_method(): assert Counter()._peek() == 0
def test_private_submodule(): assert lookup("a") == TABLE["a"]
@pytest.mark.parametrize("key, value", TABLE.items())
def test_private_parameters_from_an_internal(key, value): assert add(value, 0) == value
def test_private_patches_an_internal(monkeypatch):
    monkeypatch.setattr("calc._secret", None)
    assert add(1, 1) == 2
def test_private_never_reaches(): assert 1 + 1 == 2
def test_private_listed(): assert calc.half(3) == 1.5
def test_private_subprocess():
    add(1, 1)
    subprocess.run([sys.executable, "-c", "import calc"], check=True)
def test_private_reads_the_source():
    assert "def add" in (pathlib.Path(__file__).parents[1] / "calc/__init__.py").read_text()

class Case(unittest.TestCase):
    def test_passed_unittest(self): self.assertEqual(add(1, 1), 2)
    def test_failed_subtest(self):
        for n in (2, 3, 4):
            with self.subTest(n): self.assertEqual(calc.half(n), n / 2)
    def test_unsupported_assert_raises(self): self.assertRaises(TypeError, add, 1, 2, c="x")
    @unittest.expectedFailure
    def test_skipped_unittest_expected_failure(self): self.fail()
    def test_skipped_unittest(self): self.skipTest("no")
"""
OTHER_FILES = {
    "alpha/tests/test_loads.py": "import calc\nX = 1 / (calc.half(3) - 1)\ndef test_error_at_import(): assert X",
    "alpha/tests/test_exit.py": "import calc\ncalc.leave()\ndef test_error_exit_at_import(): pass",
    "alpha/tests/test_unpack.py": (
        "from calc import pair\na, b = pair()\ndef test_unsupported_at_import(): assert a"
    ),
    "alpha/tests/testunittestonly.py": (
        "import calc, unittest\nclass T(unittest.TestCase):\n"
        "    def test_passed_found_like_unittest(self): assert calc.add(1, 1) == 2"
    ),
}
NAMES = re.findall(r"def (test_\w+)", SUITE + "".join(OTHER_FILES.values()))


@pytest.fixture(scope="module")
def run(new_project):
    project = new_project().write(OTHER_FILES)
    return project.write(
        {
            "crosscov.yml": PAIR.replace("alpha}", "alpha, private-tests: '*_listed'}"),
            "alpha/tests/test_it.py": SUITE,
            "alpha/calc/tables.py": "TABLE = {'a': 1}\ndef lookup(key): return TABLE[key]",
            "alpha/calc/__init__.py": """
                from .tables import TABLE as _TABLE
                VERSION, LIMIT = 1, 5
                class Extra: pass
                class ExtraError(Exception): pass
                class Counter:
                    value = 0
                    def reset(self): pass
                    def _peek(self): return 0
                def add(a, b, c=0): return a + b + c
                def forward(**options): return add(1, 2, **options)
                def half(n): return n / 2
                def find(): return Counter()
                def buggy(): return True
                def leave(): pass
                def limit(): return LIMIT
                def refuse(): raise ExtraError
                def extra(): return 1
                def pair(): return 1, 2
                def _secret(): return True
                def _reset(): pass
                speedup = add
            """,
            "beta/calc.py": """
                VERSION = 1
                class Counter: pass
                def add(a, b): return 5 if a == b == 2 else a + b
                def forward(**options): return add(1, 2, **options)
                def half(n): return n // 2
                def find(): return None
                def buggy(): return add(1, 2, c=3)
                def leave(): raise SystemExit(3)
                def limit(): return 5
                def refuse(): raise ValueError
            """,
        }
    ).run()


def outcomes_of(run, name, target):
    found = run.outcomes("alpha", target)
    return {outcome for test, outcome in found.items() if test.partition("[")[0] == name}


@pytest.mark.parametrize("name", NAMES)
def test_outcome_on_the_target(run, name):
    expected = name.split("_")[1]
    assert outcomes_of(run, name, "alpha") == {"skipped" if expected == "skipped" else "passed"}
    assert outcomes_of(run, name, "beta") == {expected}, run.tests().get(name)


def test_missing_api_is_one_finding_for_each_name(run):
    lacking = {finding.lacks: len(finding.tests) for finding in run.findings if finding.lacks}
    assert lacking == {
        "extra": 8,
        "add(c=)": 3,
        "LIMIT": 2,
        **dict.fromkeys(["Extra", "ExtraError", "Counter.reset", "pair"], 1),
        **dict.fromkeys(["forward(c=)", "add(...)"], 1),
    }


def test_private_tests_are_no_evidence(run):
    assert not [test.id for f in run.findings for test in f.tests if "private" in test.id]
