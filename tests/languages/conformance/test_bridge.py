"""What every pair of languages must do. A new one needs an entry in `bridge_samples.py`."""

from itertools import permutations

import pytest
import yaml

from crosscov_ci.languages.registry import all_languages
from tests.languages.conformance.bridge_samples import BRIDGE_SAMPLES, ROWS
from tests.languages.conformance.samples import OUTCOMES, SAMPLES

WITH_SOURCE = [language.name for language in all_languages() if language.suffixes]
PAIRS = list(permutations(WITH_SOURCE, 2))


def run_siblings(project, samples, siblings, timeout):
    """`siblings` has each one's language and files."""
    entries = {}
    for name, (language, files) in siblings.items():
        project.write({f"{name}/{path}": text for path, text in files.items()})
        entries[name] = {"path": name, "language": language, "api": samples[language].api}
        entries[name] |= samples[language].keys
    settings = {"timeout": timeout, "reruns": 0}
    manifest = settings | {"groups": {"g": {"implementations": entries}}}
    return project.write({"crosscov.yml": yaml.safe_dump(manifest, sort_keys=False)}).run()


def by_row(run, suite, target):
    tests = run.tests(suite, target).items()
    return {name.removeprefix("test_").removesuffix("_"): test for name, test in tests}


@pytest.fixture(scope="module", params=PAIRS, ids="-on-".join)
def run(request, new_project):
    def with_step(files, step):
        return {path: text.replace("STEP", step) for path, text in files.items()}

    donor, target = request.param
    siblings = {
        "donor": (donor, with_step(BRIDGE_SAMPLES[donor].whole, "0")),
        "right": (target, with_step(BRIDGE_SAMPLES[target].partial, "0")),
        "wrong": (target, with_step(BRIDGE_SAMPLES[target].partial, "1")),
    }
    return run_siblings(new_project(), BRIDGE_SAMPLES, siblings, timeout=30)


@pytest.mark.parametrize(("target", "outcome"), [("right", "passed"), ("wrong", "failed")])
def test_everything_crosses_and_the_tests_own_assertions_decide(run, target, outcome):
    tests = by_row(run, "donor", target)
    assert sorted(tests) == sorted(ROWS)
    assert {row: test.message for row, test in tests.items() if test.outcome != outcome} == {}


def test_the_targets_coverage_is_measured(run):
    views = run.implementation("right").coverage
    assert views.own.statements.covered < views.cross.statements.covered
    assert views.cross.statements.covered >= 0.9 * views.cross.statements.total


@pytest.mark.parametrize(
    ("donor", "target"), [*PAIRS, *((item, "command") for item in WITH_SOURCE)]
)
def test_outcomes_are_as_within_a_language_and_a_crash_or_hang_costs_one_test(
    project, donor, target
):
    siblings = {
        "whole": (donor, SAMPLES[donor].whole),
        "partial": (target, SAMPLES[target].partial),
    }
    run = run_siblings(project, SAMPLES, siblings, timeout=2)
    tests = by_row(run, "whole", "partial")
    assert {name: (test.outcome, test.reason) for name, test in tests.items()} == OUTCOMES


def test_a_renamed_class_keeps_a_method_that_is_named_like_it(project):
    entries = {
        "alpha": {"path": "alpha", "api": "calc"},
        "java": {"path": "java", "language": "java", "api": "Cash", "names": {"Money": "Cash"}},
        "node": {"path": "node", "language": "javascript", "names": {"Money": "Cash"}},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "alpha/calc.py": "class Money:\n    money = staticmethod(lambda n: 2 * n)",
        "alpha/test_it.py": "from calc import Money\ndef test_it(): assert Money.money(2) == 4",
        "java/Cash.java": "public class Cash { public static int money(int n) { return n + n; } }",
        "node/index.js": "exports.Cash = class Cash { static money(n) { return n + n; } };",
    }
    run = project.write(files).run()
    assert run.outcomes("alpha", "java") == run.outcomes("alpha", "node") == {"test_it": "passed"}


def test_a_python_test_finds_the_donors_data_beside_its_package(project):
    entries = {"alpha": {"path": "alpha", "api": "calc"}}
    entries["beta"] = {"path": "beta", "language": "javascript"}
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "alpha/calc/__init__.py": "def size(text): return len(text)",
        "alpha/calc/words.txt": "abc",
        "alpha/test_it.py": """
            import calc, pathlib
            def test_it():
                text = pathlib.Path(calc.__file__).with_name("words.txt").read_text()
                assert calc.size(text.strip()) == 3
        """,
        "beta/index.js": "exports.size = (text) => text.length;",
    }
    assert project.write(files).run().outcomes() == {"test_it": "passed"}


def test_javascripts_patterns_are_no_difference_but_its_one_type_of_number_is(project):
    entries = {
        "python": {"path": "python", "api": "calc"},
        "node": {"path": "node", "language": "javascript", "api": "calc.ts"},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "python/calc.py": "class Rule:\n    kind = int\n    pattern = 'a+'",
        "python/test_it.py": "from calc import Rule\ndef test_kind(): assert Rule().kind is int",
        "node/calc.ts": "export class Rule { kind = Number; get pattern(): RegExp { return /a+/; } }",
        "node/calc.test.ts": """
            import { test } from "node:test";
            import { equal } from "node:assert";
            import { Rule } from "./calc.ts";
            test("pattern", () => equal(new Rule().pattern.source, "a+"));
        """,
    }
    run = project.write(files).run()
    assert run.tests("python", "node")["test_kind"].reason == "test-failed"
    assert run.outcomes("node", "python") == {"pattern": "passed"}


def test_a_map_stands_for_getters_and_a_relative_path_crosses_unless_the_test_made_the_file(
    project,
):
    entries = {
        "java": {"path": "java", "language": "java", "api": "Places"},
        "node": {"path": "node", "language": "javascript", "api": "places.ts"},
        "python": {"path": "python", "api": "places"},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "java/Places.java": """
            import java.nio.file.*;
            public class Places {
              public interface Place { String getCityName(); java.util.Optional<String> getStreet(); }
              public static Place find() { return new Place() {
                public String getCityName() { return "Pisa"; }
                public java.util.Optional<String> getStreet() { return java.util.Optional.empty(); } }; }
              public static String read(String file) throws Exception { return Files.readString(Path.of(file)); }
            }
        """,
        "java/tests/T.java": """
            import static org.junit.Assert.*;
            public class T {
              @org.junit.Test public void data() { assertEquals("Pisa", Places.find().getCityName()); assertTrue(Places.find().getStreet().isEmpty()); }
              @org.junit.Test public void file() throws Exception { assertEquals("x", Places.read("x.txt")); }
              @org.junit.Test public void shared() throws Exception { assertEquals("y", Places.read("../y.txt")); }
              @org.junit.Test public void made() throws Exception { assertEquals("", Places.read("" + java.nio.file.Files.createFile(java.nio.file.Path.of("z")))); }
            }
        """,
        "node/places.ts": """
            import { readFileSync } from "node:fs";
            type Place = { cityName: string; street?: string };
            export function find(): Place { return { cityName: "Pisa" }; }
            export function read(file: string): string { return readFileSync(file, "utf8"); }
        """,
        "node/places.test.ts": """
            import { test } from "node:test";
            import { deepStrictEqual } from "node:assert";
            import { writeFileSync } from "node:fs";
            import { find, read } from "./places.ts";
            test("data", () => deepStrictEqual(find(), { cityName: "Pisa" }));
            test("file", () => deepStrictEqual(read("x.txt"), "x"));
            test("shared", () => deepStrictEqual(read("../y.txt"), "y"));
            test("made", () => { writeFileSync("z", ""); deepStrictEqual(read("z"), ""); });
        """,
        "python/places.py": """
            def find(): return {"city_name": "Pisa"}
            def read(file): return open(file).read()
        """,
        **dict.fromkeys(("java/x.txt", "node/x.txt"), "x"),
        "y.txt": "y",
    }
    run = project.write(files).run()
    expected = {"data": "passed", "file": "passed", "shared": "passed", "made": "private"}
    for cell in [("java", "node"), ("java", "python"), ("node", "java"), ("node", "python")]:
        assert run.outcomes(*cell) == expected, cell


def test_a_file_that_only_the_target_reads_is_part_of_the_cached_result(project):
    entries = {
        "node": {"path": "node", "language": "javascript"},
        "python": {"path": "python", "api": "calc"},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "node/index.js": "exports.rate = () => 2;",
        "node/it.test.js": 'require("node:test")("rate", () => require("node:assert").equal(require(".").rate(), 2));',
        "python/calc.py": "def rate(): return int(open('../rate.txt').read())",
        "rate.txt": "2",
    }
    assert project.write(files).run(use_cache=True).outcomes("node", "python") == {"rate": "passed"}
    run = project.write({"rate.txt": "3"}).run(use_cache=True)
    assert run.outcomes("node", "python") == {"rate": "failed"}


def test_classes_beside_the_api_cross_if_the_target_has_them_too(project):
    entries = {
        "java": {"path": "java", "language": "java", "api": "First"},
        "node": {"path": "node", "language": "javascript", "api": "first.js"},
    }
    files = {
        "crosscov.yml": yaml.safe_dump({"groups": {"g": {"implementations": entries}}}),
        "java/First.java": "public class First { public static int one() { return 1; } }",
        "java/Scorer.java": "public interface Scorer { int score(); }",
        "java/Second.java": "public class Second implements Scorer { public int score() { return 2; } }",
        "java/tests/T.java": """
            public class T { @org.junit.Test public void score() {
              Scorer[] all = {new Second()};
              org.junit.Assert.assertEquals(2, all[0].score());
            } }
        """,
        "node/first.js": "exports.one = () => 1;",
        "node/second.js": "module.exports = function Second() { this.score = () => 2; };",
        "node/it.test.js": """
            const Second = require("./second.js");
            require("node:test").test("score", () => require("node:assert").equal(new Second().score(), 2));
        """,
    }
    run = project.write(files).run()
    assert run.outcomes("java", "node") == run.outcomes("node", "java") == {"score": "passed"}


def test_a_test_that_the_bridge_makes_too_slow_is_no_finding(project):
    entries = {
        "python": {"path": "python", "api": "calc"},
        "node": {"path": "node", "language": "javascript"},
    }
    manifest = {"timeout": 2, "reruns": 0, "groups": {"g": {"implementations": entries}}}
    files = {
        "crosscov.yml": yaml.safe_dump(manifest),
        "python/calc.py": "def same(n): return n",
        "python/test_it.py": """
            from calc import same
            def test_many_calls(): assert all(same(n % 2) < 2 for n in range(300_000))
            def test_many_and_wrong(): assert all(same(n % 2 * 3) == n % 2 * 3 for n in range(900_000))
            def test_hang(): assert same(2) == 2
            def test_wrong(): assert same(3) == 3
        """,
        "node/index.js": "exports.same = (n) => { while (n === 2); return n % 3; };",
    }
    run = project.write(files).run()
    assert run.outcomes("python", "node") == {
        "test_many_calls": "private",
        "test_many_and_wrong": "failed",
        "test_hang": "timeout",
        "test_wrong": "failed",
    }
