"""A fault of the target's is not excused as a use of the donor's internals."""

import re

import pytest

from tests.support.project import PAIR

SUITE = """
import calc, pytest
def _check(**options): assert calc.add(1, 2, **options) == 6
def round_with(**options): calc._round(1, **options)

def test_unsupported_through_a_helper_of_the_tests(): _check(c=3)
def test_unsupported_through_a_decorator(): assert calc.scale(1, by=2) == 2
def test_unsupported_on_a_decorated_alias(): assert calc.shift(1, by=2) == 3
def test_unsupported_on_an_alias(): assert calc.parse("1", strict=True) == 1
def test_unsupported_position_on_an_alias(): assert calc.parse("1", True) == 1
def test_unsupported_on_an_inherited_constructor(): assert calc.Till(start=1)
def test_private_keyword_of_an_internal(): assert calc._round(1, up=True) == 1
def test_private_keyword_through_a_helper_of_the_tests(): round_with(up=True)
def test_failed_function_in_place_of_its_result(): assert calc.name().upper() == "A"
def test_passed_with_an_accessor(): assert calc.Stack().size == 0
"""
WITH_HELPER = """
from calc import testing
def test_error_in_a_helper_module(): assert testing.HALF == 0.5
"""
DONOR = """
def add(a, b, c=0): return a + b + c
def scale(n, by=1): return n * by
def shift(n, by=1): return n + by
def parse(text, strict=False): return int(text)
def _round(n, up=False): return n
def name(): return "a"
def half(n): return n / 2
class Till:
    def __init__(self, start=0): pass
class Stack:
    def __init__(self): self.size = 0
"""
TARGET = """
import functools
def _logged(function):
    def _wrapper(*arguments, **keywords): return function(*arguments, **keywords)
    return _wrapper
def add(a, b): return a + b
@_logged
def scale(n): return n
def _shift(n): return n + 1
shift = _logged(_shift)
def _py_parse(text): return int(text)
parse = _py_parse
def _round(n): return n
def name(): return "a".strip
def half(n): raise ValueError(n)
class _Base:
    def __init__(self): pass
class Till(_Base): pass
class Stack(list):
    @functools.wraps(list.append)
    def push(self, item): self.append(item)
    def get_size(self): return len(self)
"""


@pytest.fixture(scope="module")
def run(new_project):
    files = {
        "crosscov.yml": PAIR + "        reruns: 0",
        "alpha/calc/__init__.py": DONOR,
        "alpha/calc/testing.py": "from . import half\nHALF = half(1)",
        "alpha/tests/test_it.py": SUITE,
        "alpha/tests/test_helper.py": WITH_HELPER,
        "beta/calc.py": TARGET,
    }
    return new_project().write(files).run(trials=0)


@pytest.mark.parametrize("name", re.findall(r"def (test_\w+)", SUITE + WITH_HELPER))
def test_outcome_on_the_target(run, name):
    assert run.outcomes("alpha", "alpha")[name] == "passed"
    assert run.outcomes()[name] == name.split("_")[1], run.tests()[name]


def test_a_missing_parameter_is_named_as_the_test_calls_it(run):
    lacking = {finding.lacks for finding in run.findings if finding.lacks}
    assert lacking == {
        "add(c=)",
        "scale(by=)",
        "shift(by=)",
        "parse(strict=)",
        "parse(...)",
        "Till(start=)",
    }
