"""A package with an extension module: each back end must really run, or the run says so."""

import pytest

from tests.support.extension import EXTENSION

MANIFEST = """
    groups:
      g:
        api: calc
        common-tests: tests
        implementations:
          extension: {path: ., tests: []}
          pure: {path: ., tests: [], env: {CALC_PURE: "1"}}
"""
SETUP = """
    import setuptools
    fast = setuptools.Extension("calc._fast", ["calc/_fast.c"], optional={optional})
    setuptools.setup(name="calc", version="1", ext_modules=[fast], packages=["calc"])
"""
FILES = {
    "crosscov.yml": MANIFEST,
    "setup.py": SETUP.format(optional=False),
    "calc/__init__.py": """
        import os
        def negate(n):
            return 0 - n
        if not os.environ.get("CALC_PURE"):
            try:
                from ._fast import negate
            except ImportError:
                pass
    """,
    "tests/test_it.py": "import calc\ndef test_it(): assert calc.negate(1) == -1",
}


@pytest.mark.parametrize("optional", [False, True])
def test_an_extension_that_was_not_built_is_not_replaced_by_its_fallback(project, optional):
    files = {"setup.py": SETUP.format(optional=optional), "calc/_fast.c": f"{EXTENSION}\nnot C"}
    run = project.write(FILES | files).run()
    assert run.verdict == "error"
    (problem,) = run.problems
    assert "made no extension module `_fast`, so it would run the same code as pure" in problem
    project.edit("crosscov.yml", "extension: {", "extension: {api: calc._fast, ")
    assert "made no extension module `calc._fast`" in project.run().problems[0]


def test_without_makes_the_package_use_its_fallback_and_init_writes_it(project):
    files = FILES | {"calc/_fast.c": EXTENSION}
    files["calc/__init__.py"] = """
        def negate(n):
            return n
        try:
            from ._fast import negate
        except ImportError:
            pass
    """
    files["tests/test_each.py"] = """
        import calc, pytest
        try:
            from calc import _fast
            KINDS = ["py_kind", "c_kind"]
        except ImportError:
            KINDS = ["py_kind"]
        @pytest.mark.parametrize("kind", KINDS)
        def test_zero(kind): assert calc.negate(0) == 0
    """
    del files["crosscov.yml"]
    assert project.write(files).crosscov("init").returncode == 0
    assert "without: calc._fast" in (project.path / "crosscov.yml").read_text()
    run = project.run()
    assert set(run.outcomes("common", "extension").values()) == {"passed"}
    assert run.outcomes("common", "pure") == {
        "test_it": "failed",
        "test_zero[py_kind]": "passed",
        "test_zero[c_kind]": "unsupported",  # Its name says nothing, and it runs the same function.
    }


def test_cython_is_run_where_setup_py_expects_its_output(project):
    run = project.write(FILES | {"calc/_fast.pyx": "def negate(n):\n    return n"}).run()
    assert (run.summary(), run.notes) == ([("own-failure", "extension", "new")], [])
    assert not (project.path / "calc/_fast.c").exists()


def test_a_variable_that_chooses_nothing_is_pointed_out(project):
    files = {name: text for name, text in FILES.items() if name != "setup.py"}
    (note,) = project.write(files).run().notes
    assert note.startswith("extension and pure ran the same lines in every test")


def test_a_namespace_package_shares_its_name_with_dependencies_and_holds_its_tests(project):
    build = '[build-system]\nrequires = ["setuptools"]\n[project]\nversion = "1"\nname = "{}"\n'
    manifest = MANIFEST.replace("api: calc", "api: acme.calc\n        requirements: [./signs]")
    files = {
        "crosscov.yml": manifest.replace(": tests", ": src/acme/calc/tests"),
        "signs/pyproject.toml": build.format("acme-signs"),
        "signs/src/acme/signs/__init__.py": "MINUS = -1",
        "src/acme/calc/__init__.py": "from acme.signs import MINUS\ndef negate(n): return MINUS * n",
        "src/acme/calc/tests/__init__.py": "",
        "src/acme/calc/tests/numbers.py": "ONE = 1",
        "src/acme/calc/tests/test_it.py": """
            import types
            from acme import calc, signs
            from acme.calc.tests import numbers
            def test_it():
                assert type(numbers) is types.ModuleType
                assert calc.negate(numbers.ONE) == signs.MINUS
        """,
    }
    assert project.write(files).run().outcomes("common", "pure") == {"test_it": "passed"}


def test_an_extension_beside_the_package_whose_setup_imports_cython_unasked(project):
    files = {
        "setup.py": """
            import setuptools
            try:
                from Cython.Build import cythonize
            except ImportError:
                cythonize = lambda name: []
            setuptools.setup(name="calc", version="1", packages=["calc"], ext_modules=cythonize("_quick.pyx"))
        """,
        "_quick.pyx": "def negate(n): return -n",
        "calc/__init__.py": """
            try:
                from _quick import negate
            except ImportError:
                def negate(n): return n
        """,
        "test/test.py": """
            import calc, unittest
            class T(unittest.TestCase):
                def test_it(self): assert calc.negate(1) == -1
        """,
    }
    assert project.write(files).crosscov("init").returncode == 0
    run = project.run()
    assert run.outcomes("common", "extension") == {"test_it": "passed"}
    assert run.outcomes("common", "pure") == {"test_it": "failed"}


def test_a_test_of_the_extension_by_its_name_is_no_finding_against_the_fallback(project):
    test = "from calc._fast import negate\ndef test_fast(): assert negate(1) == -1"
    project.write(FILES | {"calc/_fast.c": EXTENSION, "tests/test_fast.py": test})
    project.edit("crosscov.yml", 'env: {CALC_PURE: "1"}', "without: calc._fast")
    assert project.run().outcomes("common", "pure") == {"test_it": "passed", "test_fast": "private"}


def test_a_module_of_a_project_gets_the_extension_that_it_imports(project):
    files = {
        "crosscov.yml": """
            groups:
              g:
                implementations:
                  plain: {path: calc/plain.py, api: calc.plain, tests: ../tests}
                  quick: {path: calc/quick.py, api: calc.quick}
        """,
        "calc/__init__.py": "",
        "calc/_fast.c": EXTENSION,
        "calc/plain.py": "def negate(n): return 0 - n",
        "calc/quick.py": "from . import _fast\ndef negate(n): return _fast.negate(n)",
        "tests/test_it.py": "from calc.plain import negate\ndef test_it(): assert negate(1) == -1",
    }
    assert project.write(FILES | files).run().outcomes("plain", "quick") == {"test_it": "passed"}


def test_two_modes_of_pure_python_are_not_taken_for_an_extension_and_its_fallback(project):
    files = {
        "setup.py": "import setuptools\nsetuptools.setup(name='calc', packages=['calc'])",
        "examples/demo.pyx": "def show(): pass",
        "calc/__init__.py": "import os\nNAMES = ['python'] + ['c'] * ('CALC_PURE' not in os.environ)",
        "tests/test_it.py": """
            import calc, pytest
            @pytest.mark.parametrize("name", calc.NAMES)
            def test_it(name): assert name
        """,
    }
    outcomes = project.write(FILES | files).run().outcomes("common", "pure")
    assert outcomes == {"test_it[python]": "passed", "test_it[c]": "unsupported"}


def test_an_extension_that_does_not_load_is_not_replaced_by_its_fallback(project):
    broken = EXTENSION.replace(
        "return PyModule_Create(&definition);", 'return PyImport_ImportModule("absent");'
    )
    run = project.write(FILES | {"calc/_fast.c": broken}).run()
    (problem,) = run.problems
    assert "`calc._fast` was built and cannot be imported" in problem
    assert "No module named 'absent'" in problem


def test_cython_that_the_build_leaves_out_unless_it_is_asked(project):
    files = {
        "setup.py": "import setuptools\nsetuptools.setup(name='calc', version='1', packages=['calc'])",
        "calc/_fast.pyx": "def negate(n):\n    return n",
    }
    assert project.write(FILES | files).run().summary() == [("own-failure", "extension", "new")]
    assert not list(project.path.rglob("*.so"))


def test_tests_that_are_meant_for_the_extension_are_no_finding_on_its_fallback(project):
    tests = """
        import calc, itertools, pytest
        IS_COMPILED = calc.negate.__module__ != "calc"
        KINDS = ["PyNegate", "CNegate"][: 1 + IS_COMPILED]
        def test_c_extension_is_loaded(): assert calc.negate.__module__ != "calc"
        def test_cython(): assert calc.CYTHON_MODULE
        def test_c_extension_negates(): assert calc.negate(1) and IS_COMPILED
        @pytest.mark.parametrize(("a", "b"), list(itertools.product(KINDS, KINDS)))
        def test_pair(a, b): assert (calc.negate if "CNegate" in (a, b) else calc.py_negate)(0) == 0
        def test_has_extension(): assert calc.negate(1) and IS_COMPILED
    """
    project.write(FILES | {"calc/_fast.c": EXTENSION, "tests/test_it.py": tests})
    project.edit("calc/__init__.py", "import negate", "import negate; CYTHON_MODULE = 1")
    with (project.path / "calc/__init__.py").open("a") as file:
        file.write("\ndef py_negate(n):\n    return -n\n")
    run = project.run()
    tests = run.tests("common", "pure")
    assert {name: test.reason or test.outcome for name, test in tests.items()} == {
        "test_c_extension_is_loaded": "needs-extension",
        "test_cython": "needs-extension",
        "test_c_extension_negates": "test-failed",
        "test_pair[PyNegate-PyNegate]": "passed",
        "test_pair[PyNegate-CNegate]": "not-defined",
        "test_pair[CNegate-PyNegate]": "not-defined",
        "test_pair[CNegate-CNegate]": "not-defined",
        "test_has_extension": "test-failed",
    }


def test_one_extension_that_was_built_does_not_hide_another_that_was_not(project):
    second = 'setuptools.Extension("calc._more", ["calc/_more.c"], optional=True)'
    files = {"calc/_fast.c": EXTENSION, "calc/_more.c": "PyInit__more is not C"}
    project.write(FILES | files).edit("setup.py", "[fast]", f"[fast, {second}]")
    project.edit("calc/__init__.py", "import negate", "import negate; from . import _more")
    project.edit("crosscov.yml", 'env: {CALC_PURE: "1"}', "without: [calc._fast, calc._more]")
    assert "made no extension module `_more`" in project.run().problems[0]


def test_optional_cython_that_does_not_compile_is_an_error_with_cythons_words(project):
    files = {
        "setup.py": "import setuptools\nsetuptools.setup(name='calc', version='1', packages=['calc'])",
        "calc/_fast.pyx": "def negate(n):\n    return undeclared_name",
    }
    (problem,) = project.write(FILES | files).run().problems
    assert "undeclared_name" in problem
