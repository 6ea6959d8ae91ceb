"""Exported tests run, pass on what cases accept, and fail on what they do not."""

import sys
from enum import Enum
from types import SimpleNamespace

import pytest

from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.signatures import Shape, Signature
from tests.support.java import JAVA_PAIR, calc
from tests.support.vectors import VECTORS


def exported(language, api, signature, calls):
    cases = [Case("", (Step("f", args, expect={"returns": value}),)) for args, value in calls]
    entry = SimpleNamespace(api=api, names={})
    return language_named(language).export_tests(entry, [signature], cases)


def python_passes(argument, expected, function, monkeypatch):
    tests = exported(
        "python", "calc", Signature("f", (Shape("any"),), written="f"), [([argument], expected)]
    )
    monkeypatch.setitem(sys.modules, "calc", SimpleNamespace(f=function))
    exec(tests.text, names := {})
    try:
        names["test_1"]()
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize(
    "value",
    [
        *(vector["value"] for vector in VECTORS["values"] if "comes_back" not in vector),
        {"$set": [{"$set": [[1]]}]},
        {"$map": [[{"$set": [1]}, [{"$float": "nan"}]]]},
    ],
    ids=ascii,
)
def test_python_can_write_every_value(value, monkeypatch):
    assert python_passes(value, value, lambda given: given, monkeypatch)
    assert not python_passes(value, value, lambda given: [given], monkeypatch)


@pytest.mark.parametrize(
    ("expected", "actual", "passes"),
    [
        ([[0.3], {"a": 0.3}], ((0.1 + 0.2,), {"a": 0.1 + 0.2}), True),
        ({"$set": [[0.3], [1.0]]}, [(1,), (0.1 + 0.2,)], True),
        ([[0.3]], [[0.3001]], False),
        ([1, 2], [2, 1], False),
        (["a"], "a", False),
        ("PASSED", Enum("Way", "PASSED").PASSED, True),
    ],
)
def test_python_compares_as_cases_do(expected, actual, passes, monkeypatch):
    assert python_passes(0, expected, lambda given: actual, monkeypatch) == passes


def test_python_leaves_out_what_it_cannot_write():
    signature = Signature("f", (), written="f")
    assert exported("python", "calc", signature, [([], {"$set": [{"a": 1}]})]).cases == 0


def test_java_compares_nested_floats_as_cases_do(project):
    row = Shape("list", (Shape("float", written="double"),), written="double[]")
    signature = Signature(
        "f", (), result=Shape("list", (row,), written="double[][]"), written="calc.Calc.f"
    )
    tests = exported("java", "calc.Calc", signature, [([], [[0.3]]), ([], [[0.3001]]), ([], [[]])])
    code = calc("public static double[][] f() { return new double[][] {{0.1 + 0.2}}; }")
    project.write({"crosscov.yml": JAVA_PAIR, "alpha/Calc.java": code, "beta/Calc.java": code})
    run = project.write({f"alpha/tests/{tests.file_name}": tests.text}).run()
    assert run.outcomes() == {"case1": "passed", "case2": "failed", "case3": "failed"}
