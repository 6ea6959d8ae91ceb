"""Native tests cross between languages."""

import shutil

import pytest

from tests.support.java import calc
from tests.support.project import EXAMPLES


@pytest.fixture
def roman(project):
    shutil.copytree(EXAMPLES / "roman", project.path, dirs_exist_ok=True)
    return project


def test_the_examples_siblings_agree(roman):
    run = roman.run()
    assert (run.problems, run.findings, run.notes) == ([], [], [])
    assert {test.outcome for cell in run.group.cells for test in cell.tests} == {"passed"}
    assert len(run.group.cells) == 9
    assert run.implementation("perl").coverage is None
    java = run.implementation("java").coverage
    assert java.all.branches.covered > java.own.branches.covered


@pytest.mark.parametrize(
    ("file", "guard", "test", "cited"),
    [
        (
            "java/Roman.java",
            "n >= 4000",
            "tests/test_roman.py::test_too_large",
            ("python/roman.py", [6, 7]),
        ),
        (
            "python/roman.py",
            "number < 1",
            "RomanTest#zeroHasNoNumeral",
            ("java/Roman.java", [9, 10, 11]),
        ),
        (
            "perl/roman.pl",
            "$number > 3999",
            "tests/test_roman.py::test_too_large",
            ("python/roman.py", [6, 7]),
        ),
    ],
)
@pytest.mark.experiments
def test_a_removed_guard_is_found_from_another_language(roman, file, guard, test, cited):
    lines = (roman.path / file).read_text().splitlines()
    start = next(number for number, line in enumerate(lines) if guard in line)
    del lines[start : start + {"java": 3, "python": 2, "perl": 1}[file.split("/")[0]]]
    (finding,) = roman.write({file: "\n".join(lines)}).run().findings
    assert (finding.kind, finding.target) == ("missing-functionality", file.split("/")[0])
    assert [failing.id for failing in finding.tests] == [test]
    assert (finding.evidence[0].file, finding.evidence[0].lines) == cited


PYTHON = """
    import time
    def sort_all(items): items.sort()
    def evens(n): yield from range(0, n, 2)
    def now(): return time.time() > 5
    def _secret(): return 1
    def one(): return 1
    class Tally:
        def __init__(self, start): self.total = start
        def add(self, n, *, twice=False): self.total += n
        def get(self): return self.total
"""
PYTEST = """
    import calc, pytest
    def test_passed_in_place():
        items = [2, 1]
        calc.sort_all(items)
        assert items == [1, 2]
    def test_passed_generator(): assert list(calc.evens(n=5)) == [0, 2, 4]
    def test_failed_object():
        tally = calc.Tally(1)
        tally.add(13)
        assert tally.get() == 14
    def test_passed_attribute(): assert calc.Tally(1).total == 1
    def test_unsupported_keyword(): calc.Tally(1).add(1, twice=True)
    def test_private_repr(): assert repr(calc.Tally(1)).startswith("<calc.Tally")
    def test_private_bad_type():
        with pytest.raises(TypeError): calc.sort_all([1, "a"])
    def test_private_internal(): assert calc._secret()
    def test_private_mock(monkeypatch):
        monkeypatch.setattr("time.time", lambda: 0)
        assert not calc.now()
"""
JAVA = """
    public static void sortAll(int[] items) { java.util.Arrays.sort(items); }
    public static java.util.List<Integer> evens(int n) { return java.util.stream.IntStream.range(0, n).filter(i -> i % 2 == 0).boxed().toList(); }
    public static boolean now() { return System.currentTimeMillis() > 5; }
    public static Object one() { return 1L; }
    public static StringBuilder builder() { return new StringBuilder(); }
    public static class Tally {
      public int total;
      public Tally(int start) { total = start; }
      public void add(int n) { total += n == 13 ? 0 : n; }
      public int get() { return total; }
      public int hashCode() { return total; }
      public String toString() { return "Tally"; }
    }
"""
JUNIT = """
    import static org.junit.Assert.*;
    import calc.Calc;
    import org.junit.Test;
    public class T {
      @Test public void passedInPlace() { int[] items = {2, 1}; Calc.sortAll(items); assertEquals(1, items[0]); }
      @Test public void passedObject() { var tally = new Calc.Tally(1); tally.add(2); assertEquals(3, tally.get()); }
      @Test public void failedObject() { var tally = new Calc.Tally(1); tally.add(13); assertEquals(1, tally.get()); }
      @Test public void passedField() { assertEquals(1, new Calc.Tally(1).total); }
      @Test public void passedCast() { assertEquals(1L, (long) (Long) Calc.one()); }
      @Test public void privateNumberType() { assertEquals(1L, Calc.one()); }
      @Test public void unsupportedBuilder() { assertNotNull(Calc.builder()); }
      @Test public void failedHashCode() { assertEquals(1, new Calc.Tally(1).hashCode()); }
      @Test public void failedToString() { assertEquals("Tally", new Calc.Tally(1).toString()); }
    }
"""


def test_an_idiom_is_no_finding_only_if_it_fails_on_the_control_too(project):
    manifest = "groups:\n  g:\n    api: calc\n    common-tests: spec\n    implementations:\n"
    manifest += "      py: {path: py}\n      jv: {path: jv, language: java, api: calc.Calc}"
    project.write({"crosscov.yml": manifest, "py/calc.py": PYTHON, "py/tests/test_it.py": PYTEST})
    project.write({"jv/Calc.java": calc(JAVA), "jv/tests/T.java": JUNIT})
    run = project.write(
        {"spec/test_s.py": "import calc\ndef test_passed(): assert list(calc.evens(1)) == [0]"}
    ).run()
    for cell, size in ((("py", "jv"), 9), (("jv", "py"), 9), (("common", "jv"), 1)):
        tests = run.tests(*cell)
        assert len(tests) == size
        assert [
            test
            for name, test in tests.items()
            if not name.removeprefix("test_").startswith(test.outcome)
        ] == []
    assert run.tests("py", "jv")["test_private_mock"].message.endswith(
        "when its calls go to the donor itself"
    )
    assert run.notes[0].startswith("4 tests could not cross")


@pytest.mark.parametrize(
    ("file", "check", "test"),
    [
        ("java/shop/Basket.java", "items.size() >= MAX_ITEMS", "a_full_basket_takes_no_more"),
        ("python/basket.py", "item.price < 0", "aPriceCannotBeNegative"),
    ],
)
def test_the_example_with_objects_crosses_both_ways(project, file, check, test):
    shutil.copytree(EXAMPLES / "basket", project.path, dirs_exist_ok=True)
    project.edit(file, check, "1 < 0")
    run = project.run()
    outcomes = run.outcomes("python", "java") | run.outcomes("java", "python")
    assert len(outcomes) == 6
    assert [name.removeprefix("test_") for name, was in outcomes.items() if was != "passed"] == [
        test
    ]
    assert [finding.target for finding in run.findings] == [file.split("/")[0]]


def test_a_result_of_other_types_counts_if_the_test_accepts_it(project):
    manifest = "groups:\n  g:\n    implementations:\n      py: {path: py, api: calc}\n"
    java = """
        public static class Move { public String toString() { return "[1, 3]"; } }
        public static java.util.List<Move> moves() { return java.util.List.of(new Move()); }
        public static java.util.Map<String, Integer> sizes() { return new java.util.HashMap<>(java.util.Map.of("a", 1, "b", 2)); }
        public static class Link { private Link next; public Link getNext() { return next; } public void setNext(Link link) { next = link; } }
        public static void cut(Link link) { link.setNext(null); }
    """
    run = project.write(
        {
            "crosscov.yml": manifest + "      jv: {path: jv, language: java, api: calc.Calc}",
            "py/calc.py": "def moves(): return [(1, 3)]\ndef sizes(): return {'b': 2, 'a': 1}\ndef cut(link): link.next = None",
            "py/tests/test_it.py": "import calc, types\ndef test_cut():\n  calc.cut(link := types.SimpleNamespace(next=1))\n  assert link.next is None",
            "jv/Calc.java": calc(java),
            "jv/tests/T.java": JUNIT.partition("@Test")[0]
            + """@Test public void moves() { assertEquals("[[1, 3]]", "" + Calc.moves()); }
                 @Test public void sizes() { assertEquals("{a=1, b=2}", "" + Calc.sizes()); } }""",
        }
    ).run()
    outcomes = run.outcomes("py", "jv") | run.outcomes("jv", "py")
    assert outcomes == dict.fromkeys(("test_cut", "moves", "sizes"), "passed")
