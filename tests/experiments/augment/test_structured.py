"""`augment` on functions that take more than numbers and text."""

import json

import pytest

from tests.support.augment import augment, cases, pair, votes
from tests.support.java import JAVA_PAIR, calc

PYTHON = {
    "keys that a helper reads": (
        """
        RATES = {"near": 1, "far": 3}
        def _kilos(parcel): return parcel["kg"] + parcel.get("packing", 0)
        def f(order):
            kilos = sum(_kilos(parcel) for parcel in order["parcels"])
            return kilos * RATES[order["zone"]] + (EXTRA if kilos > 30 and order["zone"] == "far" else 0)
        """,
        lambda order: order["zone"] == "far" and order["parcels"],
    ),
    "a typed dict": (
        """
        from typing import Literal, TypedDict
        class Line(TypedDict):
            count: int
            unit: Literal["box", "crate"]
        def f(lines: list[Line]): return sum(EXTRA for line in lines if line["unit"] == "crate" and line["count"] > 9)
        """,
        lambda lines: lines == [{"count": 10, "unit": "crate"}],
    ),
    "dataclasses, an enum, a date and a decimal": (
        """
        import dataclasses, datetime, decimal, enum
        Tier = enum.Enum("Tier", "PLAIN GOLD")
        @dataclasses.dataclass
        class Card:
            tier: Tier
            since: datetime.date
        @dataclasses.dataclass
        class Sale:
            card: Card | None
            price: decimal.Decimal
        def f(sale: Sale):
            is_old = sale.card and sale.card.tier is Tier.GOLD and sale.card.since.month == 2
            return sale.price + (decimal.Decimal(EXTRA) if is_old else 0)
        """,
        lambda sale: "-02-" in sale["$new"][1]["card"]["$new"][1]["since"]["$date"],
    ),
    "an object in, and an object out": (
        """
        class Span:
            def __init__(self, start, end): self.start, self.end = start + 0, end + 0
        def f(span: Span): return Span(span.start, span.end + (EXTRA if span.end > 7 else 0))
        """,
        lambda span: span["$new"][1]["end"] == 8,
    ),
}
JAVA = {
    "a record with a date": (
        "public record Stay(java.time.LocalDate from, java.math.BigDecimal price) {}"
        "public static int f(Stay stay) { return stay.from().getMonthValue() == 2 ? EXTRA : 0; }",
        lambda stay: "-02-" in stay["$new"][1]["from"]["$date"],
    ),
    "an object in, and an object out": (
        "public static class Span { public final int end; public Span(int end) { this.end = end; } }"
        "public static Span f(Span span) { return new Span(span.end > 7 ? EXTRA : 0); }",
        lambda span: span == {"$new": ["Span", [8]]},
    ),
    "keys that the code reads": (
        "public static int f(java.util.Map<String, Object> order) {"
        '  return (Boolean) order.get("express") && (Integer) order.get("zone") > 7 ? EXTRA : 0; }',
        lambda order: order == {"express": True, "zone": 8},
    ),
    "a header, a seeded Random, and a class as the result": (
        "public static Class<?> f(byte[] data, java.util.Random random) {"
        "  boolean isOurs = data.length > 3 && data[0] == 'Z' && data[1] == 'i' && data[2] == 'p';"
        "  return isOurs && random.nextInt(1) + EXTRA > 1 ? Long.class : String.class; }",
        lambda data, random: data["$bytes"].startswith("Wmlw") and random["$new"][0] == "Random",
    ),
}


@pytest.mark.parametrize("kind", PYTHON)
def test_python_arguments_are_made(project, kind):
    source, is_expected = PYTHON[kind]
    augment(pair(project, source.replace("EXTRA", "1"), source.replace("EXTRA", "2")))
    assert is_expected(*votes(project)[0]["args"])
    assert {finding.target for finding in project.run().findings} == {""}


@pytest.mark.parametrize("kind", JAVA)
def test_java_arguments_are_made(project, kind):
    source, is_expected = JAVA[kind]
    sources = {
        f"{name}/Calc.java": calc(source.replace("EXTRA", extra))
        for name, extra in (("alpha", "1"), ("beta", "2"))
    }
    augment(project.write({"crosscov.yml": JAVA_PAIR, **sources}))
    assert is_expected(*votes(project)[0]["args"])


def test_a_method_that_only_updates_a_field_is_compared(project):
    source = """
        class Till:
            def __init__(self): self.total = 0
            def add(self, price: int): self.total += {}
    """
    augment(pair(project, source.format("price"), source.format("max(price, 0)")))
    witness = next(case for case in cases(project) if "returns" not in case["steps"][-1])
    assert witness["steps"] == [{"call": "add", "args": [-1]}, {"call": "total", "args": []}]


def test_the_first_witness_is_like_the_tests_own_inputs(project):
    source = "def mean(count, marks):\n    return sum(marks[:count]{}) // count"
    pair(project, source.format(""), source.format("[:3]"))
    test = "from calc import mean\ndef test_it(): assert mean(2, [40, 60]) + mean(3, [50, 70, 90]) == 120"
    augment(project.write({"alpha/tests/test_it.py": test}))
    count, marks = votes(project)[0]["args"]
    assert count == len(marks) == 4
    assert all(0 <= mark <= 180 for mark in marks)


def test_an_error_that_is_raised_on_purpose_keeps_its_role(project):
    augment(pair(project, "def f(n: int):\n    if n < 0:\n        raise ValueError\n    return n"))
    assert '"raises": true, "role": "argument"' in json.dumps(cases(project))
    project.edit("beta/calc.py", "ValueError", "KeyError")
    (finding,) = (item for item in project.run().findings if item.kind != "own-failure")
    assert finding.tests[0].expected == "an error with the role `argument`"


LIBRARY_VALUES = {
    "python": (
        "calc",
        "calc.py",
        """
        import array, ipaddress, pathlib, types
        def number(n: bool): return complex(n, EXTRA)
        def path(n: bool): return pathlib.Path("EXTRA")
        def address(n: bool): return ipaddress.ip_address(EXTRA)
        def items(n: bool): return array.array("i", [EXTRA])
        def fields(n: bool): return types.SimpleNamespace(size=EXTRA)
        def same_place(n: bool): return pathlib.Path(__file__).resolve()
        def same_number(n: bool): return complex(1 + EXTRA * 1e-13, 0)
        """,
        {"number", "path", "address", "items", "fields"},
    ),
    "java": (
        "calc.Calc",
        "Calc.java",
        calc("""
        public static Object bits(boolean n) { return java.util.BitSet.valueOf(new long[] {EXTRA}); }
        public static Object address(boolean n) { return java.net.URI.create("urn:x:EXTRA"); }
        public static Object day(boolean n) { return new java.util.GregorianCalendar(2020, 1, EXTRA); }
        public static Object number(boolean n) { return java.util.OptionalDouble.of(EXTRA); }
        public static Object sameplace(boolean n) { return new java.io.File("EXTRA").getAbsoluteFile(); }
        public static Object samenumber(boolean n) { return java.util.OptionalDouble.of(1 + EXTRA * 1e-13); }
        public static Object samelock(boolean n) { return new java.util.concurrent.Semaphore(1); }
        """),
        {"bits", "address", "day", "number"},
    ),
    "javascript": (
        "calc.js",
        "calc.js",
        """
        /** @param {boolean} n */
        exports.address = (n) => new URL("urn:x:EXTRA");
        /** @param {boolean} n */
        exports.query = (n) => new URLSearchParams({ size: "EXTRA" });
        /** @param {boolean} n */
        exports.same = (n) => new URL("urn:x:0");
        """,
        {"address", "query"},
    ),
}


@pytest.mark.parametrize("language", LIBRARY_VALUES)
def test_values_of_the_standard_library_are_compared(project, language):
    api, file, source, differing = LIBRARY_VALUES[language]
    files = {f"s{extra}/{file}": source.replace("EXTRA", extra) for extra in "12"}
    manifest = f"groups:\n  g: {{language: {language}, api: {api}, discover: 's*'}}"
    augment(project.write({"crosscov.yml": manifest, **files}))
    assert {case["call"] for case in votes(project, "s1")} == differing
