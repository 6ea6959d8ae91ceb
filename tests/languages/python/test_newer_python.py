"""Source is read whatever its version, and Hypothesis and Poetry work as they do at home."""

import pytest

from crosscov_ci.languages.python.project.poetry import poetry_requirements
from crosscov_ci.languages.python.source.imports import imported_files
from crosscov_ci.languages.python.source.outline import outline
from tests.support.project import PAIR

NEWER = [
    "type Cents = int",
    "type Pair[T] = tuple[\n    T, T]",
    "class Box[\n    T: int, *Rest\n]: pass",
    "def first[T = int](items: list[T]) -> T: return items[0]",
    'TEXT = f"{"é" + f"{1}"}" "more"',
    'TEXT = t"""{1}\n"""',
    "try: pass\nexcept KeyError, ValueError: pass",
    "lazy import json",
]
REST = "\nfrom rules import rate\ndef fee(n):\n    if n < 0 and rate:\n        return 0\n    return n\n"


@pytest.mark.parametrize("newer", NEWER)
def test_newer_syntax_moves_and_hides_nothing(newer):
    text = newer + REST
    found = outline(text)
    assert found.functions[-1].lines.start == newer.count("\n") + 3
    (decision,) = found.decisions
    removal = decision.removals[0]
    assert text[removal.start : removal.end] == "    if n < 0 and rate:\n        return 0\n"


@pytest.mark.parametrize("newer", [*NEWER[:1], "syntax ?? of the future"])
def test_a_file_that_does_not_parse_still_has_its_imports(tmp_path, newer):
    (tmp_path / "rules.py").touch()
    (tmp_path / "calc.py").write_text(newer + REST)
    assert tmp_path / "rules.py" in imported_files([tmp_path / "calc.py"], tmp_path)


@pytest.mark.parametrize(
    ("constraint", "allowed", "refused"),
    [("^1.16 || ^2.0", "1.17", "3.0"), ("~1.2", "1.2.9", "1.3"), (">=1,!=1.5", "1.6", "1.5")],
)
def test_poetrys_constraints(tmp_path, constraint, allowed, refused):
    from packaging.requirements import Requirement

    (line,) = poetry_requirements([{"python": "^3.9", "six": constraint}], tmp_path)
    assert list(Requirement(line).specifier.filter([allowed, refused])) == [allowed]


def test_hypothesis_finds_one_counterexample_which_is_shown(project):
    test = """
        import calc
        from hypothesis import given, strategies
        @given(strategies.integers(0, 1000))
        def test_it(n): assert calc.f(n) == n
    """
    files = {"alpha/calc.py": "def f(n): return n", "beta/calc.py": "def f(n): return min(n, 41)"}
    manifest = PAIR + "        requirements: hypothesis"
    run = project.write({"crosscov.yml": manifest, "alpha/test_it.py": test, **files}).run()
    assert run.tests()["test_it"].message.endswith("for n=42")
