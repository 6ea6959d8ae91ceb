"""What a case accepts as a result, and how its call is made on a Python target."""

import json
from types import SimpleNamespace

import pytest

from crosscov_ci.cases.equality import same
from crosscov_ci.languages.python.source.export import export_tests
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.signatures import Shape, Signature
from tests.support.project import PAIR

ORDER = {"$state": {"Total": 5, "isPaid": True}}


@pytest.mark.parametrize(
    ("value", "is_same"),
    [
        ({"total": 5}, True),
        ({"total": 5, "paid": True}, True),
        ({"total": 5, "paid": False}, False),
        ({"total": 5, "tax": 1}, False),
        ({"$fields": {"total": 5, "tax": 1}}, True),
        ({"$set": [5]}, False),
        ({"$float": "nan"}, False),
        ({"$date": "2024-02-29"}, False),
    ],
    ids=str,
)
def test_an_object_equals_a_map_only_if_it_has_every_key(value, is_same):
    assert same(value, ORDER, 0) == same(ORDER, value, 0) == is_same


CODE = """
    import asyncio, enum
    Way = enum.Enum("Way", "UP DOWN")
    class Lift:
        def is_up(self, way: Way): return way is Way.UP
        def stop(self, floor): pass
    class Shaft:
        def __init__(self, depth): pass
        def open(self): pass
    async def later(n):
        await asyncio.sleep(0)
        return 6 // n
    async def floor(): return FLOOR
"""
CASES = {
    "passed: converted": {"call": "Lift.is_up", "args": ["UP"], "returns": True},
    "unsupported: arguments": {"call": "Lift.stop", "raises": True},
    "unsupported: constructor": {"call": "Shaft.open", "raises": True},
    "failed: no error": {"call": "Lift.stop", "args": [1], "raises": ""},
    "passed: awaited": {"call": "later", "args": [2], "returns": 3},
    "passed: awaited error": {"call": "later", "args": [0], "raises": "ZeroDivisionError"},
    "failed: awaited vote": {"call": "floor"},
}


@pytest.fixture(scope="module")
def run(new_project):
    files = {
        "crosscov.yml": PAIR + "        common-tests: spec\n        reference: alpha",
        "alpha/calc.py": CODE.replace("FLOOR", "1"),
        "beta/calc.py": CODE.replace("FLOOR", "2"),
        "spec/a.cases.jsonl": "\n".join(json.dumps({"id": id} | CASES[id]) for id in CASES),
    }
    return new_project().write(files).run(trials=0)


@pytest.mark.parametrize("id", CASES)
def test_outcome_of_a_case(run, id):
    assert run.outcomes("common")[id] == id.partition(":")[0], run.tests("common")[id]


def test_an_exported_test_awaits_too():
    entry = SimpleNamespace(api="asyncio", names={})
    signature = Signature("sleep", (Shape("int"),) * 2, written="sleep", is_async=True)
    case = Case("a", (Step("sleep", [0, 7], expect={"returns": 7}),))
    exported = {}
    exec(export_tests(entry, [signature], [case]).text, exported)
    exported["test_1"]()
