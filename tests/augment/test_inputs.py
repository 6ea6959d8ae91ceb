import json
import random

import pytest

from crosscov_ci.augment.inputs import Inputs
from crosscov_ci.augment.literals import Literals, literals_in
from crosscov_ci.augment.shrink import simpler_cases
from crosscov_ci.cases.model import Case, Step
from crosscov_ci.cases.signature import Shape

BYTE, TEXT = Shape("int", bits=8), Shape("text")
SHAPES = {
    BYTE: lambda value: type(value) is int and -128 <= value < 128,
    Shape("char"): lambda value: len(value.encode("utf-16-le")) == 2,
    Shape("enum", names=("A", "B")): lambda value: value in ("A", "B"),
    Shape("list", (BYTE,)): lambda value: all(-128 <= item < 128 for item in value),
    Shape("tuple", (TEXT, BYTE)): lambda value: list(map(type, value)) == [str, int],
    Shape("set", (BYTE,)): lambda value: len(set(value["$set"])) == len(value["$set"]),
    Shape("float"): lambda value: json.dumps(value, allow_nan=False),
}


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.kind)
def test_values_keep_their_type_however_they_are_varied(shape):
    inputs = Inputs(random.Random(1), Literals((1000, 3), (0.5,), ("😀x",)))
    for _ in range(100):
        value = inputs.make(shape)
        for _ in range(5):
            assert SHAPES[shape](value), value
            value = inputs.relate(shape, shape, inputs.vary(shape, value))


def test_shrinking_keeps_types_and_the_number_of_arguments():
    case = Case("", (Step("f", [10**400, "a9", [1.5], {"k": 2}]),))
    simpler = [other.steps[0].args for other in simpler_cases(case)]
    assert {tuple(map(type, args)) for args in simpler} == {(int, str, list, dict)}
    assert [0, "a9", [1.5], {"k": 2}] in simpler


def test_literals_come_from_code_and_not_from_comments():
    found = literals_in(['x1 = 0x10 + 2.5  # 77\nif (s == "a-b") return 010; // "no"'])
    assert found == Literals((16, 8), (2.5,), ("a-b", "a", "-", "b"))
