"""Layouts and habits of real suites, between siblings that differ only where a test says so."""

import pytest

from tests.support.project import PAIR

ONE = "def f(): return 1"
TWO = "def f(): return 2"
TEST = "from calc import f\ndef test_it(): assert f() == 1"
CASES = {
    "tests in a subpackage that the target lacks": (
        {
            "alpha/calc/__init__.py": ONE,
            "alpha/calc/m/__init__.py": "",
            "alpha/calc/m/tests/test_it.py": TEST,
            "beta/calc/__init__.py": ONE,
        },
        ["passed"],
    ),
    "the same, as a package": (
        {
            "alpha/calc/__init__.py": ONE,
            "alpha/calc/m/__init__.py": "",
            "alpha/calc/m/tests/__init__.py": "",
            "alpha/calc/m/tests/test_it.py": TEST,
            "beta/calc/__init__.py": TWO,
        },
        ["failed"],
    ),
    "testpaths": (
        {
            "alpha/tox.ini": "[pytest]\ntestpaths =\n  tests\n  more",
            "alpha/tests/test_it.py": TEST,
            "alpha/more/test_b.py": TEST.replace("_it", "_b"),
        },
        ["failed", "failed"],
    ),
    "a helper beside the source": (
        {
            "alpha/testutils.py": "from calc import f",
            "alpha/tests/test_it.py": TEST.replace("calc", "testutils"),
        },
        ["failed"],
    ),
    "docstring examples": (
        {
            "alpha/tests/test_it.py": "import calc, doctest\ndef test_it(): assert not doctest.testmod(calc).failed"
        },
        ["private"],
    ),
    "a member missing from an enum": (
        {
            "alpha/calc.py": "import enum\nC = enum.Enum('C', 'R G')",
            "beta/calc.py": "import enum\nC = enum.Enum('C', 'R')",
            "alpha/tests/test_it.py": "import calc, pytest\n@pytest.mark.parametrize('c', calc.C)\ndef test_it(c): assert c.value",
        },
        ["passed", "unsupported"],
    ),
    "a patch in a module that its own function hides": (
        {
            **{f"{name}/calc/__init__.py": "from .f import f" for name in ("alpha", "beta")},
            **{
                f"{name}/calc/f.py": "def _n(): return 1\ndef f(): return _n()"
                for name in ("alpha", "beta")
            },
            "alpha/tests/test_it.py": "import calc, importlib\ndef test_it(monkeypatch):\n    monkeypatch.setattr(importlib.import_module('calc.f'), '_n', lambda: 5)\n    assert (calc.f(), calc.__package__) == (5, 'calc')",
        },
        ["passed"],
    ),
    "a patch of another style of import": (
        {
            "alpha/calc.py": "from time import time\ndef f(): return time()",
            "beta/calc.py": "import time\ndef f(): return time.time()",
            "alpha/tests/test_it.py": "import calc\nfrom unittest.mock import patch\n@patch('calc.time', lambda: 5)\ndef test_it(): assert calc.f() == 5",
        },
        ["private"],
    ),
    "a decorator's attribute": (
        {
            "alpha/calc.py": "import functools\n@functools.cache\n" + ONE,
            "alpha/tests/test_it.py": "from calc import f\ndef test_it(): f.cache_clear()",
        },
        ["private"],
    ),
    "a renamed field of a dataclass": (
        {
            "crosscov.yml": PAIR.replace("beta}", "beta, names: {P.x: column}}"),
            "alpha/calc.py": "import dataclasses\n@dataclasses.dataclass\nclass P:\n    x: int",
            "beta/calc.py": "import dataclasses\n@dataclasses.dataclass\nclass P:\n    column: int",
            "alpha/tests/test_it.py": "import calc\ndef test_it(): assert calc.P(1).x == 1",
        },
        ["passed"],
    ),
    "folders without __init__.py": (
        {
            "crosscov.yml": PAIR.replace("api: calc", "api: alpha"),
            "alpha/tests/test_it.py": TEST.replace("calc", "alpha.calc"),
        },
        ["failed"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_outcomes_on_the_sibling(project, case):
    files, expected = CASES[case]
    single = (
        {} if "alpha/calc/__init__.py" in files else {"alpha/calc.py": ONE, "beta/calc.py": TWO}
    )
    run = project.write({"crosscov.yml": PAIR} | single | files).run()
    assert set(run.outcomes("alpha", "alpha").values()) == {"passed"}
    assert list(run.outcomes().values()) == expected


@pytest.fixture(scope="module")
def flat(new_project):
    """pytest puts the folder of these tests, and so the donor's modules, first on `sys.path`."""
    files = {
        "crosscov.yml": PAIR + "          single: {path: single/calc.py}\n        reruns: 0",
        "alpha/pytest.ini": "[pytest]\npython_functions = test_ should_",
        "alpha/test_calc.py": """
            import calc
            def test_shared(): assert __import__("tasks").f is calc.f and calc.f()
            def test_named_like_tooling(): assert calc.f() == 1
            def test_without_init(): assert calc.g() == 1
        """,
        "alpha/test_prefix.py": "import calc\nprint()\ndef should_work():\n assert calc.f() == 1",
        "alpha/test_loop.py": """
            import calc
            def check():
                assert calc.f() == 1
            for name in ["test_made"]: globals()[name] = check
        """,
    }
    for name, body in (("alpha", ONE), ("beta", TWO), ("single", TWO)):
        files |= {
            f"{name}/calc.py": """
                import importlib, parts
                from tasks import f
                def g():
                    importlib.invalidate_caches()
                    from parts import core
                    return core.f()
            """,
            **dict.fromkeys([f"{name}/tasks.py", f"{name}/parts/core.py"], body),
            f"{name}/scripts/release.py": "x = 1",
        }
    return new_project().write(files).run(trials=0)


@pytest.mark.parametrize("target", ["beta", "single"])
@pytest.mark.parametrize("test", ["test_named_like_tooling", "test_without_init"])
def test_a_target_imports_its_own_modules_and_never_the_donors(flat, test, target):
    assert flat.tests("alpha", target)[test].message.startswith("assert 2 == 1")


def test_a_test_gets_the_same_module_as_the_target(flat):
    assert flat.outcomes("alpha", "single")["test_shared"] == "passed"


def test_what_the_api_imports_is_source(flat):
    assert flat.implementation("beta").coverage.all.statements.total == 8


@pytest.mark.parametrize("test", ["should_work", "test_made"])
def test_a_file_of_tests_is_not_taken_for_a_script(flat, test):
    assert flat.outcomes()[test] == "failed"


def test_a_packages_test_module_is_run_and_a_script_that_only_starts_it_is_not(project):
    source = "def double(n): return 2 * n"
    files = {
        "crosscov.yml": "groups: {g: {api: calc, discover: '*a'}}",
        **dict.fromkeys(("alpha/calc/__init__.py", "beta/calc/__init__.py"), source),
        "alpha/calc/test.py": """
            import unittest, calc
            class Doubling(unittest.TestCase):
                def test_it(self): self.assertEqual(calc.double(2), 4)
        """,
        "alpha/test_all.py": "import unittest, calc.test\nunittest.main(module=calc.test)",
    }
    assert project.write(files).run().outcomes()["test_it"] == "passed"
