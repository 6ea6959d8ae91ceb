"""Whose code a cross test ran, and what counts as using the donor's internals."""

import re
import subprocess
import sysconfig

import pytest

from tests.support.extension import EXTENSION
from tests.support.project import PAIR

SUITE = """
import calc, pickle, pytest, unittest
from unittest import mock
from calc import testing

def test_failed_through_a_helper_module(): testing.check_sign(-1)
def test_passed_with_a_helper_module(): assert calc.sign(testing.SAMPLE) == 1
def test_private_patches_a_helper(monkeypatch):
    monkeypatch.setattr(calc, "_rate", lambda: 9)
    assert calc.fee() == 9
def test_private_patches_with_mock():
    with mock.patch("calc._rate", return_value=9): assert calc.fee() == 9
def test_private_patches_a_private_method():
    with mock.patch.object(calc.Till, "_base", lambda self: 9): assert calc.Till().total() == 9
def test_private_sets_a_private_attribute():
    till = calc.Till()
    till._extra = 8
    assert till.total() == 9
def test_passed_patch_that_does_no_harm(monkeypatch):
    monkeypatch.setattr(calc, "_rate", lambda: 1)
    assert calc.fee() == 1
def test_failed_patch_of_what_both_have_alike(monkeypatch):
    monkeypatch.setattr(calc, "_offset", lambda: 5)
    assert calc.shifted(-1) == 4
def test_private_patch_that_takes_other_arguments(monkeypatch):
    monkeypatch.setattr(calc, "_tax", lambda: 5)
    assert calc.taxed(lambda n: n) == 5
def test_failed_callback_beside_a_patch(monkeypatch):
    monkeypatch.setattr(calc, "_tax", lambda *_: 5)
    assert calc.taxed(lambda n: n) == 5
def test_private_dunder(): assert calc.__author__
def test_private_reads_its_own_source():
    import inspect
    assert "_rate()" in inspect.getsource(calc.fee)
def test_unsupported_attribute_of_a_function(): assert calc.cached(abs).forget() is None
def test_passed_pickle(): assert pickle.loads(pickle.dumps(calc.Till())).total() == 1

class Case(unittest.TestCase):
    def test_failed_after_a_skipped_subtest(self):
        with self.subTest(1): self.skipTest("not here")
        with self.subTest(2): self.assertEqual(calc.sign(-1), -1)
"""
AT_IMPORT = """
import calc
AUTHOR = calc.__author__
def test_passed_beside_a_dunder(): assert calc.fee() == 1
"""
DONOR = """
__author__ = "alpha"
def __getattr__(name): raise AttributeError(name)
def sign(n): return -1 if n < 0 else 1
def _rate(): return 1
def fee(): return _rate()
def _offset(): return 0
def shifted(n): return n + _offset()
def _tax(): return 1
def taxed(show): return show(_tax())
def cached(function):
    def wrapper(x): return function(x)
    wrapper.forget = lambda: None
    return wrapper
class Till:
    def __init__(self): self._extra = 0
    def _base(self): return 1
    def total(self): return self._base() + self._extra
"""
TARGET = """
def sign(n): return 1
def _rate(): return 1
def fee(): return 1
def _offset(): return 0
def shifted(n): return abs(n) + _offset()
def _tax(year): return 1
def taxed(show):
    tax = _tax(2020)
    return show(tax, "EUR")
def cached(function): return lambda x: function(x)
class Till:
    def _base(self): return 1
    def total(self): return 1
"""


@pytest.fixture(scope="module")
def run(new_project):
    files = {
        "crosscov.yml": PAIR,
        "alpha/calc/__init__.py": DONOR,
        "alpha/calc/testing.py": "from . import sign\nSAMPLE = 3\ndef check_sign(n): assert sign(n) == n",
        "alpha/tests/test_it.py": SUITE,
        "alpha/tests/test_import.py": AT_IMPORT,
        "beta/calc.py": TARGET,
    }
    return new_project().write(files).run()


@pytest.mark.parametrize("name", re.findall(r"def (test_\w+)", SUITE + AT_IMPORT))
def test_outcome_on_the_target(run, name):
    assert run.outcomes("alpha", "alpha")[name] == "passed"
    assert run.outcomes()[name] == name.split("_")[1], run.tests()[name]


def test_the_name_of_the_donors_module_is_internal(project):
    files = {
        "crosscov.yml": PAIR.replace("path: beta", "path: beta, api: sums"),
        "alpha/calc.py": "def name(): return 'calc'",
        "beta/sums.py": "def name(): return 'sums'",
        "alpha/test_it.py": """
            import calc
            def test_module(): assert calc.name.__module__ == "calc"
            def test_result(): assert calc.name() == "calc"
        """,
    }
    assert project.write(files).run().outcomes() == {
        "test_module": "private",
        "test_result": "failed",
    }


def test_a_source_file_may_be_named_like_a_test(project):
    files = {
        f"{name}/calc/__init__.py": "from .sign_test import significant"
        for name in ("alpha", "beta")
    }
    files["alpha/calc/sign_test.py"] = "def significant(p): return p < 0.05"
    files["beta/calc/sign_test.py"] = "def significant(p): return p < 0.5"
    files["alpha/tests/test_it.py"] = "import calc\ndef test_it(): assert not calc.significant(0.1)"
    assert project.write(files | {"crosscov.yml": PAIR}).run().outcomes() == {"test_it": "failed"}


def test_a_test_that_names_the_target_is_not_compared_with_itself(project):
    files = {
        "crosscov.yml": """
            groups:
              g:
                api: new
                implementations: {new: {path: new.py}, old: {path: old.py, api: old}}
        """,
        "new.py": "def f(): return 1",
        "old.py": "def f(): return 1",
        "test_new.py": """
            import new, old
            def test_alike(): assert new.f() == old.f()
            def test_value(): assert new.f() == 1
        """,
    }
    tests = project.write(files).run().tests("new", "old")
    assert (tests["test_alike"].reason, tests["test_value"].outcome) == ("names-target", "passed")


def test_a_module_of_the_standard_library_works_with_the_rest_of_its_package(project):
    files = {
        "crosscov.yml": PAIR.replace("path: beta", "api: json.decoder, tests: []"),
        "alpha/calc.py": "import json\nJSONDecodeError = json.JSONDecodeError\nclass JSONDecoder(json.JSONDecoder): pass",
        "alpha/test_it.py": """
            import calc, json, pytest
            def test_error():
                with pytest.raises(json.JSONDecodeError): calc.JSONDecoder().decode("[1,")
        """,
    }
    assert project.write(files).run().outcomes() == {"test_error": "passed"}


def test_each_class_has_its_own_names(project):
    files = {
        "crosscov.yml": PAIR.replace(
            "path: beta", "path: beta, names: {A.size: width, B.size: height}"
        ),
        "alpha/calc.py": "class A:\n def size(self): return 1\nclass B:\n def size(self): return 2",
        "beta/calc.py": "class A:\n def width(self): return 1\nclass B:\n def height(self): return 2",
        "alpha/tests/a.cases.jsonl": """
            {"id": "a", "new": "A", "steps": [{"call": "size", "returns": 1}]}
            {"id": "b", "new": "B", "steps": [{"call": "size", "returns": 2}]}
        """,
    }
    assert project.write(files).run().outcomes() == {"a": "passed", "b": "passed"}


CHOICES = {
    "try": "try: from ._fast import negate\nexcept ImportError: from .slow import negate",
    "by name": "import importlib\nnegate = importlib.import_module('calc._fast').negate",
    "as a module": "from . import _fast\ndef negate(n): return _fast.negate(n)",
}


@pytest.mark.parametrize("api", ["calc", "calc._fast"])
@pytest.mark.parametrize("choice", CHOICES)
def test_a_package_that_prefers_its_extension_uses_the_target(project, choice, api):
    files = {
        "crosscov.yml": f"""
            groups:
              g:
                api: {api}
                common-tests: tests
                implementations:
                  fast: {{path: ., api: calc._fast, tests: []}}
                  slow: {{path: ., api: calc.slow, tests: []}}
        """,
        "calc/__init__.py": CHOICES[choice] + "\ndef describe(n): return str(negate(n))",
        "calc/_fast.c": EXTENSION,
        "calc/slow.py": "def negate(n): return -abs(n)",
        "tests/test_it.py": """
            import calc
            def test_positive(): assert calc.describe(1) == "-1"
            def test_negative(): assert calc.describe(-1) == "1"
            def test_direct(): assert calc.negate(-1) == 1
        """,
    }
    include = f"-I{sysconfig.get_path('include')}"
    command = ["cc", "-shared", "-fPIC", include, "_fast.c", "-o", "_fast.so"]
    subprocess.run(command, cwd=project.write(files).path / "calc", check=True)
    run = project.run()
    assert list(run.outcomes("common", "fast").values()) == ["passed"] * 3
    assert list(run.outcomes("common", "slow").values()) == ["passed", "failed", "failed"]
