"""Ports whose APIs have the same meaning and different shapes."""

import pytest
import yaml

SHOP = {
    "python": {
        "shop.py": """
            import datetime, itertools
            import enum
            class Size(str, enum.Enum): SMALL = "small"
            def label(size): return f"{size.value}!"
            def span(text): return 0, len(text)
            def zone(**settings): return settings["timeZone"]
            def year(time: datetime.datetime): return time.year
            def numbers(): return (10 // (3 - n) for n in itertools.count())
            def shout(text): return text.upper()
            def louder(text): return shout(text) + "!"
            def total(prices, name): return 2 * prices.price(name)
            def join(words, by=" ", in_capitals=False):
                return shout(by.join(words)) if in_capitals else by.join(words)
            def cut(text, width, strict=False): return text[:width]
            def pad(text, fill="."): return text + fill
            def join_all(words, **options): return join(words, **options)
            def repeat(text, **options): return text * options.get("times", 1)
            def wrap(text, **options): return text[: options["width"]] + "!" * options["loud"]
            def render(text, **values): return text + values["data"]
            def first_and_last(text): return text[0], text[-1]
            def ends(text): return first_and_last(text)
        """,
        "test_shop.py": """
            import shop
            def test_option(): assert shop.join(["a", "b"], in_capitals=True) == "A B"
            def test_any_options(): assert shop.join_all(["a"], in_capitals=True) == "A"
            def test_any_parameter(): assert shop.repeat("a", times=2) == "aa"
            def test_frozen_enum(): assert shop.label(shop.Size.SMALL) == "small!"
            def test_both(): assert shop.wrap("abc", width=2, loud=True) == "ab!"
            def test_data(): assert shop.render("a", data="b") == "ab"
            def test_tuple(): assert shop.ends("abc") == ("a", "c")
            def test_required(): assert shop.cut("abc", 2, strict=True) == "ab"
            def test_unknown_option(): assert shop.pad("a", fill=".") == "a."
        """,
    },
    "javascript": {
        "index.js": """
            /** @param {Date} time */
            function year(time) { return time.getFullYear(); }
            exports.year = year;
            exports.Size = Object.freeze({ SMALL: "small" });
            exports.label = (size) => `${size}!`;
            /** @returns {{start: number, end: number}} */
            function span(text) { return { start: 0, end: text.length }; }
            exports.span = span;
            exports.zone = (options) => options.timeZone;
            exports.numbers = function* () { yield 3; yield 5; throw new Error("too far"); };
            exports.shout = (text) => text.toUpperCase();
            exports.louder = (text) => exports.shout(text) + "!";
            exports.total = (prices, name) => 2 * prices.getPrice(name);
            exports.join = (words, { by = " ", inCapitals } = {}, onDone) =>
              inCapitals ? exports.shout(words.join(by)) : words.join(by);
            exports.joinAll = (words, options) => exports.join(words, options);
            exports.repeat = (text, between = "", times = 1) => (text + between).repeat(times);
            exports.wrap = (text, width, options) => text.slice(0, width) + (options.loud ? "!" : "");
            exports.render = (text, data) => text + data.data;
            exports.ends = (text) => ({ start: text[0], end: text.at(-1) });
            exports.cut = (text, { strict, size = 2 } = {}) => text.slice(0, size);
            exports.pad = (text, options = {}) => text + ".".repeat(options.width ?? 1);
        """,
        "package.json": '{"scripts": {"test": "node --test"}}',
        "shop.test.js": """
            class Prices { getPrice(name) { return name.length; } }
            require("node:test")("getter", () => {
              require("node:assert").equal(require("./index.js").total(new Prices(), "tea"), 6);
            });
            require("node:test")("tuple", () => {
              require("node:assert").equal(require("./index.js").span("abc").end, 3);
            });
            require("node:test")("spelling", () => {
              require("node:assert").equal(require("./index.js").zone({ timeZone: "UTC" }), "UTC");
            });
            require("node:test")("test_option", () => {
              require("node:assert").equal(require("./index.js").join(["a", "b"], { inCapitals: true }), "A B");
            });
            require("node:test")("test_unknown_option", () => {
              require("node:assert").equal(require("./index.js").pad("a", { width: 1 }), "a.");
            });
        """,
    },
    "java": {
        "shop/Shout.java": """
            package shop;
            public class Shout { public String louder(String text) { return text.toUpperCase() + "!"; } }
        """,
        "shop/Prices.java": "package shop;\npublic interface Prices { int getPrice(String name); }",
        "shop/Shop.java": """
            package shop;
            public class Shop {
              public static int total(Prices all, String name) { return 2 * all.getPrice(name); }
              public static long year(long seconds) { return 1970; }
              public static java.util.stream.Stream<Integer> numbers() { return java.util.stream.Stream.of(3, 5); }
            }
        """,
        "test/T.java": """
            import static org.junit.jupiter.api.Assertions.*;
            import org.junit.jupiter.api.Test;
            class T {
              static class Lengths implements shop.Prices { public int getPrice(String name) { return name.length(); } }
              @Test void getter() { assertEquals(6, shop.Shop.total(new Lengths(), "tea")); }
              @Test void time() { assertEquals(1970, shop.Shop.year(0)); }
              @Test void lazy() { assertEquals(java.util.List.of(3, 5), shop.Shop.numbers().limit(2).toList()); }
              @Test void stateless() { assertEquals("A!", new shop.Shout().louder("a")); }
            }
        """,
    },
}


@pytest.fixture(scope="module")
def run(new_project):
    entries = {name: {"path": name, "language": name} for name in SHOP}
    files = {f"{name}/{path}": text for name in SHOP for path, text in SHOP[name].items()}
    manifest = {"groups": {"g": {"api": "shop", "implementations": entries}}}
    return new_project().write(files | {"crosscov.yml": yaml.safe_dump(manifest)}).run()


@pytest.mark.parametrize("suite", ["java", "javascript"])
def test_a_get_method_that_takes_arguments_is_called_and_not_read(run, suite):
    assert run.outcomes(suite, "python")["getter"] == "passed"


@pytest.mark.parametrize("target", ["python", "javascript"])
def test_a_function_with_a_classs_name_is_not_its_constructor(run, target):
    assert run.outcomes("java", target)["stateless"] == "passed"


@pytest.mark.parametrize(("suite", "target"), [("python", "javascript"), ("javascript", "python")])
def test_keyword_arguments_and_an_object_of_options_stand_for_each_other(run, suite, target):
    outcomes = run.outcomes(suite, target)
    assert (outcomes["test_option"], outcomes["test_unknown_option"]) == ("passed", "unsupported")


def test_a_required_argument_is_not_dropped_to_make_room_for_options(run):
    assert run.outcomes("python", "javascript")["test_required"] == "unsupported"


@pytest.mark.parametrize(
    "test", ["test_any_options", "test_any_parameter", "test_both", "test_data"]
)
def test_what_python_takes_as_any_keywords_is_placed_by_name(run, test):
    assert run.outcomes("python", "javascript")[test] == "passed"


def test_an_objects_fields_and_a_tuple_stand_for_each_other(run):
    assert run.outcomes("python", "javascript")["test_tuple"] == "passed"
    assert run.outcomes("javascript", "python")["tuple"] == "passed"


def test_a_frozen_object_is_an_enum(run):
    assert run.outcomes("python", "javascript")["test_frozen_enum"] == "passed"


def test_an_undeclared_keyword_is_spelt_as_the_target_spells_it(run):
    assert run.outcomes("javascript", "python")["spelling"] == "passed"


@pytest.mark.parametrize("target", ["python", "javascript"])
def test_a_stream_takes_no_more_from_a_generator_than_the_test_does(run, target):
    assert run.outcomes("java", target)["lazy"] == "passed"


@pytest.mark.parametrize("target", ["python", "javascript"])
def test_a_number_for_a_time_is_another_signature(run, target):
    assert run.tests("java", target)["time"].reason == "other-signature"


@pytest.fixture(scope="module")
def one_function(new_project):
    entries = {
        "python": {"path": "python", "api": "shop"},
        "node": {"path": "node", "language": "javascript", "names": {"render": "index"}},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "python/shop.py": """
            import time
            def render(data):
                if data == "now":
                    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(time.time())) + f".{time.time_ns()}"
                return data["$key"]
        """,
        "python/test_shop.py": """
            import shop
            def test_dollar(): assert shop.render({"$key": 5}) == 5
        """,
        "node/index.js": 'module.exports = (data) => (data === "now" ? new Date().toISOString() : data.$key);',
        "node/test.js": """
            const { test, mock } = require("node:test");
            test("clock", () => {
              mock.timers.enable({ apis: ["Date"], now: 0 });
              const now = require("./index.js")("now");
              if (!now.startsWith("1970")) throw new Error(now.slice(0, 23));
            });
            test("speed", () => {
              const render = require("./index.js");
              const times = Array.from({ length: 200 }, () => {
                const start = process.hrtime.bigint();
                render({ $key: 1 });
                return Number(process.hrtime.bigint() - start);
              });
              const total = times.reduce((sum, time) => sum + time);
              if (Math.min(...times) > 3000) throw new Error(`took ${total} ns`);
            });
        """,
    }
    return new_project().write(files).run()


def test_a_default_export_with_no_name_takes_an_object_whose_key_looks_like_a_tag(one_function):
    assert one_function.outcomes("python", "node") == {"test_dollar": "passed"}


def test_a_mocked_clock_is_no_finding_though_each_failure_shows_another_time(one_function):
    assert one_function.tests("node", "python")["clock"].reason == "not-portable"


def test_a_test_of_speed_is_no_finding_if_the_donor_is_too_slow_through_the_bridge(one_function):
    assert one_function.tests("node", "python")["speed"].reason == "not-portable"


def test_a_module_beside_the_api_is_a_helper_only_if_the_port_has_nothing_of_it(project):
    entries = {
        "python": {"path": "python", "api": "receipt"},
        "node": {"path": "node", "language": "javascript"},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "python/receipt.py": "def total(prices): return sum(prices)",
        "python/teller.py": """
            from receipt import total
            class Teller:
                def charge(self, price): return total([price, price])
        """,
        "python/samples.py": "from receipt import total\ndef three(): return total([1, 2])",
        "python/test_it.py": """
            from samples import three
            from teller import Teller
            def test_port(): assert Teller().charge(2) == 4
            def test_helper(): assert three() == 3
        """,
        "node/index.js": """
            exports.total = (prices) => prices.reduce((a, b) => a + b);
            exports.Teller = class Teller { charge(price) { return exports.total([price]); } };
        """,
    }
    outcomes = project.write(files).run().outcomes("python", "node")
    assert outcomes == {"test_port": "failed", "test_helper": "passed"}
