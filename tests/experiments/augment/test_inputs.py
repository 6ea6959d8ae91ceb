import json
import random
from dataclasses import replace

import pytest

from crosscov_ci.experiments.augment.inputs import Inputs
from crosscov_ci.experiments.augment.literals import Literals, literals_in
from crosscov_ci.experiments.augment.shrink import simpler_cases
from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.source import SourceFile
from crosscov_ci.model.values import normalise

BYTE, TEXT = Shape("int", bits=8), Shape("text")
SHAPES = {
    BYTE: lambda value: type(value) is int and -128 <= value < 128,
    Shape("char"): lambda value: len(value.encode("utf-16-le")) == 2,
    Shape("enum", names=("A", "B")): lambda value: value in ("A", "B"),
    Shape("list", (BYTE,)): lambda value: all(-128 <= item < 128 for item in value),
    Shape("tuple", (TEXT, BYTE)): lambda value: list(map(type, value)) == [str, int],
    Shape("set", (BYTE,)): lambda value: len(set(value["$set"])) == len(value["$set"]),
    Shape("dict", (BYTE, replace(TEXT, is_optional=True)), ("n", "s")): lambda value: (
        type(value["n"]) is int and type(value.get("s", "")) is str
    ),
    Shape("record", (Shape("date"), Shape("decimal")), ("day", "sum"), written="Sale"): normalise,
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
    simpler = [other.steps[0].args for other in simpler_cases(case, lambda step: [])]
    assert {tuple(map(type, args)) for args in simpler} == {(int, str, list, dict)}
    assert [0, "a9", [1.5], {"k": 2}] in simpler


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "python",
            'def f(s):\n  "no"\n  x1 = 0x10 // 2.5  # 77\n  if s == "a-b": return True or 8',
        ),
        (
            "java",
            'class A { int f() { x1 = 0x10L + 2.5f; /* 77 */ return s == "a-b" ? 010 : null; } } // "no"',
        ),
    ],
)
def test_literals_come_from_code_and_not_from_comments(name, text):
    found = literals_in([SourceFile(text, name, language_named(name).outline)])
    assert found == Literals((16, 8), (2.5,), ("a-b", "a", "-", "b"))


def test_javas_own_ways_to_write_a_literal_are_read():
    text = r"""class A { Object[] a = {0b11, 1_000, 0x1p1, 1e3d, '#', "\s\\s\ud83d\ude00", "//", true}; }"""
    assert list(language_named("java").literals(text)) == [
        3,
        1000,
        2.0,
        1000.0,
        "#",
        " \\s😀",
        "//",
    ]


def test_a_part_of_a_tuple_has_the_type_that_is_wanted():
    inputs = Inputs(random.Random(1), Literals((), (), ()))
    pair = Shape("tuple", (BYTE, TEXT))
    assert {type(inputs.relate(BYTE, pair, [7, "a"])) for _ in range(100)} == {int}
