import pytest

from tests.support.project import PAIR

MANIFEST = PAIR + "        common-tests: spec"


def run(project, test, alpha, beta):
    files = {
        "spec/test_it.py": f"import calc, pytest\n{test}",
        "alpha/calc.py": alpha,
        "beta/calc.py": beta,
    }
    return project.write({"crosscov.yml": MANIFEST, **files}).run()


@pytest.mark.parametrize("units", ["'s'", "''"])
def test_a_parameter_that_only_a_sibling_supplies_is_missing(project, units):
    test = "def test_f(): calc.f()\n@pytest.mark.parametrize('u', list(calc.UNITS))\ndef test_it(u): calc.f()"
    done = run(project, test, "UNITS = 'sw'\ndef f(): pass", f"UNITS = {units}\ndef f(): pass")
    assert done.outcomes("common")["test_it[w]"] == "unsupported"
    assert {finding.target for finding in done.findings} == {"beta"}


def test_a_file_that_does_not_load_fails_each_of_its_tests(project):
    project.write({"spec/test_other.py": "import calc\ndef test_other(): calc.f(1)"})
    test = "calc.f(0)\ndef test_one(): calc.f(1)\ndef test_two(): calc.f(2)"
    done = run(project, test, "def f(n): pass", "def f(n): 1 / n")
    assert done.outcomes("common") == {
        "test_other": "passed",
        "test_one": "error",
        "test_two": "error",
    }


def test_a_target_whose_function_has_no_lines_is_no_bystander(project):
    test = (
        "@pytest.mark.parametrize('text', ['1'])\ndef test_it(text): assert [calc.f(text)][0] == 2"
    )
    done = run(project, test, "def f(text): return int(text)", "f = int")
    assert {finding.target for finding in done.findings} == {"alpha", "beta"}


def test_a_test_that_is_defined_only_for_a_sibling_counts_as_not_compared(project):
    test = "def test_f(): calc.f()\nif hasattr(calc, 'g'):\n    def test_g(): calc.g()"
    done = run(project, test, "def f(): pass\ndef g(): pass", "def f(): pass")
    assert done.tests("common")["test_g"].reason == "not-defined"
