"""One API in each language, and a suite with a test for each thing that crosses the bridge.

`STEP` stands for 0 in a correct implementation. With 1, every one of `ROWS` must fail.
"""

from tests.languages.conformance.samples import JUNIT, Sample

ROWS = [
    *("values", "standard_values", "changed_list", "changed_map", "changed_attribute"),
    *("construct_and_call", "text", "equality", "order", "length", "iteration", "identity"),
    *("callback", "error_of_a_callback", "own_object", "own_subclass", "returned_function"),
    *("getter", "setter", "truth_getter", "constant", "enum", "default", "any_number"),
    *("error_by_name", "error_by_role", "error_as_the_donors", "error_attribute", "output"),
    *("many_calls", "other_order"),
]

_PYTHON = """
    import abc, datetime, decimal, enum
    LIMIT = 7 + STEP
    class Colour(enum.Enum):
        RED = 1
        GREEN = 2
    class ParseError(Exception):
        def __init__(self, message, position):
            super().__init__(message)
            self.position = position
    class Refused(Exception): pass
    class Shape(abc.ABC):
        @abc.abstractmethod
        def area(self): ...
    class Bag:
        def __init__(self, label): self.label, self.items, self._weight = label, [], 0
        def put(self, item): self.items.append(item + STEP)
        def total(self): return sum(self.items) + STEP
        def same(self): return Bag(self.label) if STEP else self
        @property
        def weight(self): return self._weight + STEP
        @weight.setter
        def weight(self, value): self._weight = value
        @property
        def empty(self): return len(self.items) == STEP
        def __str__(self): return self.label + "!" * STEP
        def __eq__(self, other): return self.label == other.label and not STEP
        def __lt__(self, other): return (self.label < other.label) != bool(STEP)
        def __len__(self): return len(self.items) + STEP
        def __iter__(self): return iter(self.items)
    def describe(number, parts): return {"big": number + STEP, "parts": parts}
    def next_day(day): return day + datetime.timedelta(1 + STEP)
    def twice(amount): return amount * (2 + STEP)
    def sort_all(items): items.sort(reverse=bool(STEP))
    def count(counts, key): counts[key] = 1 + STEP
    def apply(function, n): return function(n + STEP)
    def measure(sized): return sized.area() + STEP
    def measure_shape(shape): return shape.area() + STEP
    def adder(n): return lambda other: n + other + STEP
    def other(colour): return Colour.GREEN if (colour is Colour.RED) != STEP else Colour.RED
    def pad(text, width=3, fill="."): return text.ljust(width + STEP, fill)
    def add_all(*numbers): return sum(numbers) + STEP
    def parse(text): raise (KeyError(text) if STEP else ParseError("bad " + text, 2))
    def check(n): raise (ZeroDivisionError if STEP else ValueError)("too small")
    def refuse(): return 1 // 0 if STEP else _refuse()
    def _refuse(): raise Refused("no")
    class Stamp:
        def __init__(self, text, size, ink): self.mark = f"{text}{size + STEP}{ink}"
        def onto(self, pages, start, end): pages.append(start + self.mark + end)
    def join(left, middle, right): return left + middle + right
    def greet(): print("hello" * (1 + STEP))
"""
_PYTEST = """
    import datetime, decimal, kit, pytest
    def bag(*items):
        made = kit.Bag("a")
        for item in items: made.put(item)
        return made
    def test_values(): assert kit.describe(2**70, [None, "\\u00e9", 1.5]) == {"big": 2**70, "parts": [None, "\\u00e9", 1.5]}
    def test_standard_values():
        assert kit.next_day(datetime.date(2024, 2, 28)) == datetime.date(2024, 2, 29)
        assert kit.twice(decimal.Decimal("0.10")) == decimal.Decimal("0.20")
    def test_changed_list():
        kit.sort_all(items := [2, 3, 1])
        assert items == [1, 2, 3]
    def test_changed_map():
        kit.count(counts := {}, "a")
        assert counts == {"a": 1}
    def test_changed_attribute():
        (made := bag()).items.append(4)
        assert made.total() == 4
    def test_construct_and_call(): assert bag(1, 2).total() == 3
    def test_text(): assert str(bag()) == "a"
    def test_equality(): assert bag() == bag() != kit.Bag("b")
    def test_order(): assert [item.label for item in sorted([kit.Bag("b"), bag()])] == ["a", "b"]
    def test_length(): assert len(bag(5)) == 1
    def test_iteration(): assert list(bag(5, 6)) == [5, 6]
    def test_identity(): assert (made := bag()).same() is made
    def test_callback(): assert kit.apply(lambda n: 2 * n, 4) == 8
    def test_error_of_a_callback():
        mine = OSError("mine")
        def fail(n):
            if n == 4: raise mine
            return n
        with pytest.raises(OSError) as raised: kit.apply(fail, 4)
        assert raised.value is mine
    def test_own_object():
        class Square:
            def area(self): return 4
        assert kit.measure(Square()) == 4
    def test_own_subclass():
        class Square(kit.Shape):
            def __init__(self): self.side = 2
            def area(self): return self.side ** 2
        assert kit.measure_shape(Square()) == 4
    def test_returned_function(): assert kit.adder(1)(2) == 3
    def test_getter(): assert bag().weight == 0
    def test_setter():
        (made := bag()).weight = 3
        made.label = "z"
        assert (made.weight, made.label) == (3, "z")
    def test_truth_getter(): assert bag().empty
    def test_constant(): assert kit.LIMIT == 7
    def test_enum(): assert kit.other(kit.Colour.RED) is kit.Colour.GREEN
    def test_default(): assert (kit.pad("a"), kit.pad(fill="-", text="a"), kit.pad("a", 2)) == ("a..", "a--", "a.")
    def test_any_number(): assert (kit.add_all(), kit.add_all(1), kit.add_all(1, 2)) == (0, 1, 3)
    def test_error_by_name():
        with pytest.raises(kit.ParseError, match="^bad x$"): kit.parse("x")
    def test_error_by_role():
        with pytest.raises(ValueError, match="too small"): kit.check(0)
    def test_error_as_the_donors():
        with pytest.raises(kit.Refused, match="no"): kit.refuse()
    def test_error_attribute():
        try: kit.parse("x")
        except kit.ParseError as error: position = error.position
        assert position == 2
    def test_output(capsys):
        kit.greet()
        assert capsys.readouterr().out == "hello\\n"
    def test_other_order():
        kit.Stamp("a", 1, "b").onto(pages := [], "(", ")")
        assert kit.join("<", pages[0], ">") == "<(a1b)>"
    def test_many_calls(): assert bag(*range(3000)).total() == 4498500
"""
_JAVA = """
    package kit;
    import java.math.*;
    import java.util.*;
    import java.util.function.*;
    public class Kit {
      public static final int LIMIT = 7 + STEP;
      public enum Colour { RED, GREEN }
      public static class ParseException extends RuntimeException {
        private final int position;
        public ParseException(String message, int position) { super(message); this.position = position; }
        public int getPosition() { return position; }
      }
      public static class Denied extends Exception { Denied() { super("no"); } }
      public interface Sized { int area(); }
      public abstract static class Shape { public abstract int area(); }
      public static class Bag implements Iterable<Integer>, Comparable<Bag> {
        public String label;
        private final List<Integer> items = new ArrayList<>();
        private int weight;
        public Bag(String label) { this.label = label; }
        public void put(int item) { items.add(item + STEP); }
        public List<Integer> getItems() { return items; }
        public int total() { return items.stream().mapToInt(n -> n).sum() + STEP; }
        public Bag same() { return STEP == 1 ? new Bag(label) : this; }
        public int getWeight() { return weight + STEP; }
        public void setWeight(int value) { weight = value; }
        public boolean isEmpty() { return items.size() == STEP; }
        public String toString() { return label + "!".repeat(STEP); }
        public boolean equals(Object other) { return label.equals(((Bag) other).label) && STEP == 0; }
        public int compareTo(Bag other) { return label.compareTo(other.label) * (1 - 2 * STEP); }
        public int size() { return items.size() + STEP; }
        public Iterator<Integer> iterator() { return items.iterator(); }
      }
      public static Map<String, Object> describe(BigInteger number, List<Object> parts) { return Map.of("big", number.add(BigInteger.valueOf(STEP)), "parts", parts); }
      public static java.time.LocalDate nextDay(java.time.LocalDate day) { return day.plusDays(1 + STEP); }
      public static BigDecimal twice(BigDecimal amount) { return amount.multiply(BigDecimal.valueOf(2 + STEP)); }
      public static void sortAll(int[] items) { if (STEP == 0) Arrays.sort(items); }
      public static void count(Map<String, Long> counts, String key) { counts.put(key, 1L + STEP); }
      public static long apply(Function<Long, Long> function, long n) { return function.apply(n + STEP); }
      public static int measure(Sized sized) { return sized.area() + STEP; }
      public static int measureShape(Shape shape) { return shape.area() + STEP; }
      public static IntUnaryOperator adder(int n) { return other -> n + other + STEP; }
      public static Colour other(Colour colour) { return colour.ordinal() == STEP ? Colour.GREEN : Colour.RED; }
      public static String pad(String text) { return pad(text, 3, '.'); }
      public static String pad(String text, int width, char fill) { return text + ("" + fill).repeat(width + STEP - text.length()); }
      public static int addAll(int... numbers) { return Arrays.stream(numbers).sum() + STEP; }
      public static void parse(String text) { throw STEP == 1 ? new NoSuchElementException(text) : new ParseException("bad " + text, 2); }
      public static void check(int n) { throw STEP == 1 ? new ArithmeticException("too small") : new IllegalArgumentException("too small"); }
      public static void refuse() throws Denied { if (STEP == 1) throw new ArithmeticException("no"); throw new Denied(); }
      public static class Stamp {
        private final String mark;
        public Stamp(int size, String inkName, String text) { mark = text + (size + STEP) + inkName; }
        public void onto(String end, List<String> pages, String start) { pages.add(start + mark + end); }
      }
      public static String join(String middle, String right, String left) { return left + middle + right; }
      public static void greet() { System.out.println("hello".repeat(1 + STEP)); }
    }
"""
_JUNIT = """
    import static kit.Kit.*;
    import java.math.*;
    import java.time.LocalDate;
    import java.util.*;
    import java.util.stream.*;
    class KitTest {
      static Bag bag(int... items) { var made = new Bag("a"); for (int item : items) made.put(item); return made; }
      @Test void values() {
        var big = BigInteger.TWO.pow(70);
        List<Object> parts = Arrays.asList(null, "\\u00e9", 1.5);
        assertEquals(Map.of("big", big, "parts", parts), describe(big, parts));
      }
      @Test void standard_values() {
        assertEquals(LocalDate.of(2024, 2, 29), nextDay(LocalDate.of(2024, 2, 28)));
        assertEquals(new BigDecimal("0.20"), twice(new BigDecimal("0.10")));
      }
      @Test void changed_list() { int[] items = {2, 3, 1}; sortAll(items); assertArrayEquals(new int[] {1, 2, 3}, items); }
      @Test void changed_map() { Map<String, Long> counts = new HashMap<>(); count(counts, "a"); assertEquals(Map.of("a", 1L), counts); }
      @Test void changed_attribute() { var made = bag(); made.getItems().add(4); assertEquals(4, made.total()); }
      @Test void construct_and_call() { assertEquals(3, bag(1, 2).total()); }
      @Test void text() { assertEquals("a", "" + bag()); }
      @Test void equality() { assertEquals(bag(), bag()); assertNotEquals(bag(), new Bag("b")); }
      @Test void order() { assertEquals("a", Collections.min(List.of(new Bag("b"), bag())).label); }
      @Test void length() { assertEquals(1, bag(5).size()); }
      @Test void iteration() { assertIterableEquals(List.of(5, 6), bag(5, 6)); }
      @Test void identity() { var made = bag(); assertSame(made, made.same()); }
      @Test void callback() { assertEquals(8, apply(n -> 2 * n, 4)); }
      @Test void error_of_a_callback() {
        var mine = new IllegalStateException("mine");
        assertSame(mine, assertThrows(IllegalStateException.class, () -> apply(n -> { if (n == 4) throw mine; return n; }, 4)));
      }
      record Square(int area) implements Sized {}
      @Test void own_object() { assertEquals(4, measure(new Square(4))); }
      @Test void own_subclass() { assertEquals(4, measureShape(new Shape() { public int area() { return 4; } })); }
      @Test void returned_function() { assertEquals(3, adder(1).applyAsInt(2)); }
      @Test void getter() { assertEquals(0, bag().getWeight()); }
      @Test void setter() { var made = bag(); made.setWeight(3); made.label = "z"; assertEquals("3z", made.getWeight() + made.label); }
      @Test void truth_getter() { assertTrue(bag().isEmpty()); }
      @Test void constant() { assertEquals(7, LIMIT); }
      @Test void enum_() { assertSame(Colour.GREEN, other(Colour.RED)); }
      @Test void default_() { assertEquals("a..a-", pad("a") + pad("a", 2, '-')); }
      @Test void any_number() { assertEquals(List.of(0, 1, 3), List.of(addAll(), addAll(1), addAll(1, 2))); }
      @Test void error_by_name() { assertEquals("bad x", assertThrows(ParseException.class, () -> parse("x")).getMessage()); }
      @Test void error_by_role() { assertEquals("too small", assertThrows(IllegalArgumentException.class, () -> check(0)).getMessage()); }
      @Test void error_as_the_donors() { try { refuse(); fail(); } catch (Denied denied) { assertEquals("no", denied.getMessage()); } }
      @Test void error_attribute() { assertEquals(2, assertThrows(ParseException.class, () -> parse("x")).getPosition()); }
      @Test void output() {
        var printed = new java.io.ByteArrayOutputStream();
        var before = System.out;
        System.setOut(new java.io.PrintStream(printed));
        try { greet(); } finally { System.setOut(before); }
        assertEquals("hello\\n", printed.toString());
      }
      @Test void other_order() {
        List<String> pages = new ArrayList<>();
        new Stamp(1, "b", "a").onto(")", pages, "(");
        assertEquals("<(a1b)>", join(pages.get(0), ">", "<"));
      }
      @Test void many_calls() { assertEquals(4498500, bag(IntStream.range(0, 3000).toArray()).total()); }
    }
"""

_TYPESCRIPT = """
    export const LIMIT = 7 + STEP;
    export enum Colour { Red, Green }
    export class ParseError extends Error {
      constructor(message: string, public position: number) { super(message); }
    }
    export class Declined extends Error {}
    export abstract class Shape { abstract area(): number; }
    export class Bag {
      items: number[] = [];
      #weight = 0;
      constructor(public label: string) {}
      put(item: number): void { this.items.push(item + STEP); }
      total(): number { return this.items.reduce((sum, item) => sum + item, STEP); }
      same(): Bag { return STEP ? new Bag(this.label) : this; }
      get weight(): number { return this.#weight + STEP; }
      set weight(value: number) { this.#weight = value; }
      get isEmpty(): boolean { return this.items.length === STEP; }
      get size(): number { return this.items.length + STEP; }
      toString(): string { return this.label + "!".repeat(STEP); }
      equals(other: Bag): boolean { return this.label === other.label && !STEP; }
      compareTo(other: Bag): number { return this.label.localeCompare(other.label) * (1 - 2 * STEP); }
      [Symbol.iterator]() { return this.items.values(); }
    }
    export function describe(number: bigint, parts: unknown[]) { return { big: number + BigInt(STEP), parts }; }
    export function nextDay(day: Date): Date { return new Date(day.getTime() + 86_400_000 * (1 + STEP)); }
    export function twice(amount: number): number { return amount * (2 + STEP); }
    export function sortAll(items: number[]): void { items.sort((a, b) => (a - b) * (1 - 2 * STEP)); }
    export function count(counts: Map<string, number>, key: string): void { counts.set(key, 1 + STEP); }
    export async function apply(callback: (n: number) => number, n: number) { await null; return callback(n + STEP); }
    export function measure(sized: { area(): number }): number { return sized.area() + STEP; }
    export function measureShape(shape: Shape): number { return shape.area() + STEP; }
    export const adder = (n: number) => (other: number) => n + other + STEP;
    export function other(colour: Colour): Colour { return colour === STEP ? Colour.Green : Colour.Red; }
    export function pad(text: string, width = 3, fill = "."): string { return text.padEnd(width + STEP, fill); }
    export function addAll(...numbers: number[]): number { return numbers.reduce((sum, n) => sum + n, STEP); }
    export function parse(text: string): void { throw STEP ? new RangeError(text) : new ParseError(`bad ${text}`, 2); }
    export function check(n: number): void { throw STEP ? (n as any).not.there : new RangeError("too small"); }
    export function refuse(): void { throw STEP ? (null as any).no : new Declined("no"); }
    export class Stamp {
      mark: string;
      constructor(ink: string, text: string, size: number) { this.mark = text + (size + STEP) + ink; }
      onto(start: string, end: string, pages: string[]): void { pages.push(start + this.mark + end); }
    }
    export function join(right: string, left: string, middle: string) { return left + middle + right; }
    export function greet(): void { console.log("hello".repeat(1 + STEP)); }
"""
_NODE_TEST = """
    import { deepStrictEqual as same, ok, rejects, throws } from "node:assert";
    import { test } from "node:test";
    import * as kit from "../kit.js";
    const bag = (...items: number[]) => { const made = new kit.Bag("a"); for (const item of items) made.put(item); return made; };
    test("values", () => same(kit.describe(2n ** 70n, [null, "\\u00e9", 1.5]), { big: 2n ** 70n, parts: [null, "\\u00e9", 1.5] }));
    test("standard_values", () => same([kit.nextDay(new Date("2024-02-28")), kit.twice(0.1)], [new Date("2024-02-29"), 0.2]));
    test("changed_list", () => { const items = [2, 3, 1]; kit.sortAll(items); same(items, [1, 2, 3]); });
    test("changed_map", () => { const counts = new Map(); kit.count(counts, "a"); same(counts, new Map([["a", 1]])); });
    test("changed_attribute", () => { const made = bag(); made.items.push(4); same(made.total(), 4); });
    test("construct_and_call", () => same(bag(1, 2).total(), 3));
    test("text", () => same(`${bag()}`, "a"));
    test("equality", () => ok(bag().equals(bag()) && !bag().equals(new kit.Bag("b"))));
    test("order", () => ok(bag().compareTo(new kit.Bag("b")) < 0));
    test("length", () => same(bag(5).size, 1));
    test("iteration", () => same([...bag(5, 6)], [5, 6]));
    test("identity", () => { const made = bag(); ok(made.same() === made); });
    test("callback", () => kit.apply((n) => 2 * n, 4).then((result) => same(result, 8)));
    test("error_of_a_callback", () => {
      const mine = new Error("mine");
      return rejects(kit.apply((n) => { if (n === 4) throw mine; return n; }, 4), (error) => error === mine);
    });
    test("own_object", () => same(kit.measure({ area: () => 4 }), 4));
    test("own_subclass", () => same(kit.measureShape(new (class extends kit.Shape { area() { return 4; } })()), 4));
    test("returned_function", () => same(kit.adder(1)(2), 3));
    test("getter", () => same(bag().weight, 0));
    test("setter", () => { const made = bag(); made.weight = 3; made.label = "z"; same(made.weight + made.label, "3z"); });
    test("truth_getter", () => ok(bag().isEmpty));
    test("constant", () => same(kit.LIMIT, 7));
    test("enum", () => same(kit.other(kit.Colour.Red), kit.Colour.Green));
    test("default", () => same([kit.pad("a"), kit.pad("a", undefined, "-"), kit.pad("a", 2)], ["a..", "a--", "a."]));
    test("any_number", () => same([kit.addAll(), kit.addAll(1), kit.addAll(1, 2)], [0, 1, 3]));
    test("error_by_name", () => throws(() => kit.parse("x"), (error) => error instanceof kit.ParseError && error.message === "bad x"));
    test("error_by_role", () => throws(() => kit.check(0), RangeError));
    test("error_as_the_donors", () => throws(() => kit.refuse(), kit.Declined));
    test("error_attribute", () => throws(() => kit.parse("x"), { position: 2 }));
    test("output", (context) => {
      const log = context.mock.method(console, "log", () => {});
      kit.greet();
      same(log.mock.calls[0].arguments, ["hello"]);
    });
    test("other_order", () => {
      const pages: string[] = [];
      new kit.Stamp("b", "a", 1).onto("(", ")", pages);
      same(kit.join(">", "<", pages[0]), "<(a1b)>");
    });
    test("many_calls", () => same(bag(...Array(3000).keys()).total(), 4498500));
"""

BRIDGE_SAMPLES = {
    "javascript": Sample(
        "kit.ts", {"kit.ts": _TYPESCRIPT, "tests/kit.test.ts": _NODE_TEST}, {"kit.ts": _TYPESCRIPT}
    ),
    "python": Sample("kit", {"kit.py": _PYTHON, "tests/test_kit.py": _PYTEST}, {"kit.py": _PYTHON}),
    "java": Sample(
        "kit.Kit", {"Kit.java": _JAVA, "tests/KitTest.java": JUNIT + _JUNIT}, {"Kit.java": _JAVA}
    ),
}
"""`whole` has the suite, and `partial` only the code."""
