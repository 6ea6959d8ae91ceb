"""A target runs on a sibling's tests as it does at home. Each project has one fault, to be found."""

import json

import pytest

from tests.support.javascript import ES_MODULE, JAVASCRIPT_PAIR

COMMON_JS = 'const assert = require("node:assert"), { test } = require("node:test");\n'


def package(test=None, **more):
    return json.dumps({"scripts": {"test": test} if test else {}, **more})


def twins(project, files, manifest=JAVASCRIPT_PAIR):
    """beta is a copy of alpha in which `RIGHT` has another value. Only `fault` may show that."""
    for name, value in (("alpha", "1"), ("beta", "2")):
        project.write(
            {f"{name}/{path}": text.replace("RIGHT", value) for path, text in files.items()}
        )
    run = project.write(
        {"crosscov.yml": manifest.replace("path: beta", "path: beta, tests: []")}
    ).run()
    own = run.outcomes("alpha", "alpha")
    assert set(own.values()) == {"passed"}, [
        t.message for t in run.tests("alpha", "alpha").values()
    ]
    assert run.outcomes() == own | {"fault": "failed"}, [t.message for t in run.tests().values()]
    return set(own)


def test_node_loads_es_modules_with_all_that_they_may_do(project):
    files = {
        "package.json": package(
            "node --test --import ./setup.js",
            name="calc",
            type="module",
            exports={".": "./calc.js", "./more/*": "./more/*.js"},
        ),
        "setup.js": "globalThis.READY = true;",
        "rate.json": "RIGHT",
        "more/sum.js": "export const sum = (a, b) => a + b;",
        "calc.js": """
            import { readFile } from "node:fs/promises";
            const rate = +(await readFile(new URL(import.meta.resolve("./rate.json"))));
            export let calls = 0;
            export const f = () => (calls++, rate);
            export const spoil = (item) => { item.x = 1; };
        """,
        "test/it.js": ES_MODULE
        + """
            import { readFileSync } from "node:fs";
            import { calls, f, spoil } from "calc";
            import { sum } from "calc/more/sum";
            test("fault", () => assert.equal(f(), 1));
            test("live", () => assert.ok(READY && f() && calls > 0));
            test("strict", () => assert.throws(() => spoil(Object.freeze({})), TypeError));
            test("subpath", () => assert.equal(sum(1, 2), 3));
            test("size", () => assert.ok(readFileSync("calc.js", "utf8").length < 400));
        """,
    }
    assert len(twins(project, files)) == 5


def test_common_js_finds_files_at_run_time_and_shares_what_is_no_siblings(project):
    project.write({"errors.js": "module.exports = class Bad extends Error {};"})
    files = {
        "rules/one.js": "module.exports = () => RIGHT;",
        "calc.js": """
            const Bad = require("../errors.js");
            const rules = require("fs").readdirSync(`${__dirname}/rules`).map((name) => require(`./rules/${name}`));
            let count = 0;
            exports.f = () => rules[0]();
            exports.next = () => ++count;
            exports.twice = () => 2 * exports.next();
            exports.fail = () => { throw new Bad(); };
        """,
        "checks.js": COMMON_JS
        + """
            const fresh = () => (delete require.cache[require.resolve("./calc")], require("./calc"));
            test("fault", () => assert.equal(fresh().f(), 1));
            test("fresh", () => assert.deepEqual([fresh().next(), fresh().next()], [1, 1]));
            test("shared", () => assert.throws(fresh().fail, require("../errors.js")));
            test("text", () => assert.equal(require("vm").runInNewContext(`count = 0; (${fresh().next})()`), fresh().next()));
            test("spy", (t) => {
              const calc = fresh();
              t.mock.method(calc, "next", () => 5);
              assert.equal(calc.twice(), 10);
            });
        """,
    }
    assert len(twins(project, files)) == 5


def test_jest_with_its_own_babel_mocks_and_dom(project):
    tools = ("jest", "jest-environment-jsdom")
    files = {
        "package.json": package(
            "jest --env jsdom",
            devDependencies=dict.fromkeys(tools, "29")
            | {"@babel/plugin-transform-modules-commonjs": "7"},
        ),
        ".babelrc": '{"plugins": ["@babel/plugin-transform-modules-commonjs"]}',
        "clock.js": "export const now = () => Date.now();",
        "__mocks__/clock.js": "export const now = () => 7;",
        "calc.js": """
            import { now } from "./clock";
            const box = document.createElement("b");
            export const f = () => RIGHT;
            export const stamp = () => box.tagName + now();
        """,
        "it.test.js": """
            import { f, stamp } from "./calc";
            import * as clock from "./clock";
            jest.mock("./clock");
            test("fault", () => expect(f()).toBe(1));
            test("mock", () => expect(stamp()).toBe("B7"));
            test.failing("expected", () => expect(stamp()).toBe(""));
            test("spy", () => {
              jest.spyOn(clock, "now").mockReturnValue(8);
              expect(stamp()).toBe("B8");
            });
        """,
    }
    assert len(twins(project, files)) == 4


def test_vitest_with_an_alias_an_asset_two_pools_and_tests_in_the_source(project):
    files = {
        "package.json": package(
            "vitest run", type="module", devDependencies={"vitest": "3", "vite": "6"}
        ),
        "vitest.config.js": """
            const test = (pool) => ({ name: pool, pool, include: [`${pool}.test.ts`] });
            export default {
              resolve: { alias: { "@": import.meta.dirname } },
              test: { projects: [
                { extends: true, test: test("threads") },
                { extends: true, test: { ...test("forks"), includeSource: ["inner.ts"] } },
              ] },
            };
        """,
        "rate.txt": "RIGHT",
        "disk.ts": 'import { rmSync } from "node:fs";\nexport const drop = (file: string) => rmSync(file);',
        "inner.ts": """
            export const half = (n: number) => n / 2;
            if (import.meta.vitest) {
              const { expect, test } = import.meta.vitest;
              test("inner", () => expect(half(4)).toBe(2));
            }
        """,
        "calc.ts": """
            import rate from "./rate.txt?raw";
            export { drop } from "@/disk";
            export { half } from "./inner";
            class Rate { value = +rate; }
            export const f = () => new Rate().value;
        """,
        "tsconfig.json": '{"compilerOptions": {"target": "es2022"}}',
        "threads.test.ts": """
            import { expect, test } from "vitest";
            import { f, half } from "./calc";
            test("fault", () => expect(f()).toBe(1));
            test.fails("expected", () => expect(half(1)).toBe(9));
        """,
        "forks.test.ts": """
            import { expect, test, vi } from "vitest";
            import { drop } from "./calc";
            vi.mock("node:fs", () => ({ rmSync: () => "mocked" }));
            test("mock", () => expect(drop("absent")).toBe("mocked"));
        """,
    }
    assert twins(project, files) == {"fault", "expected", "mock", "inner"}


@pytest.mark.parametrize("tests", ["node", "cases"])
def test_a_target_that_node_cannot_load_is_compiled_with_its_own_settings(project, tests):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/calc.js": "exports.f = () => 2;\nexports.spoil = () => 'kept';",
        "beta/tsconfig.json": '{"compilerOptions": {"paths": {"~/*": ["./lib/*"]}}}',
        "beta/lib/rate.ts": "export class Rate { accessor value: number = 2; }",
        "beta/calc.ts": """
            import { Rate } from "~/rate";
            export const f = () => new Rate().value;
            export const spoil = () => { (Object.freeze({}) as any).x = 1; return "kept"; };
        """,
    }
    if tests == "node":
        files["alpha/it.test.js"] = COMMON_JS + "\n".join(
            f'test("{name}", () => assert.equal(require("./calc").{name}(), {value}));'
            for name, value in (("f", 2), ("spoil", "'kept'"))
        )
    else:
        files["alpha/it.cases.jsonl"] = "\n".join(
            json.dumps({"id": name, "call": name, "returns": value})
            for name, value in (("f", 2), ("spoil", "kept"))
        )
    assert project.write(files).run().outcomes() == {"f": "passed", "spoil": "failed"}


def test_a_mock_of_a_file_that_the_target_lacks_is_left_to_the_control(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/rate.js": "exports.rate = () => 1;",
        "alpha/calc.js": 'exports.f = () => require("./rate.js").rate();',
        "beta/calc.js": "exports.f = () => 1;",
        "alpha/it.test.js": COMMON_JS
        + """
            test("plain", () => assert.equal(require("./calc.js").f(), 1));
            test("mock", () => {
              require.cache[require.resolve("./rate.js")] = { exports: { rate: () => 5 }, loaded: true };
              assert.equal(require("./calc.js").f(), 5);
            });
        """,
    }
    tests = project.write(files).run().tests()
    assert (tests["plain"].outcome, tests["mock"].reason) == ("passed", "fails-on-control")


def test_a_target_that_wraps_its_donor_gets_the_real_one(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "package.json": package("node --test"),
        "alpha/calc.js": "exports.f = (n) => n;",
        "beta/calc.js": 'exports.f = (n) => Math.abs(require("../alpha/calc.js").f(n));',
        "alpha/it.test.js": COMMON_JS
        + 'for (const n of [1, -1]) test(`${n}`, () => assert.equal(require("./calc.js").f(n), n));',
    }
    assert project.write(files).run().outcomes() == {"1": "passed", "-1": "failed"}


def test_what_a_package_promises_must_be_there_under_the_same_path(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/package.json": package(
            name="calc", exports={".": "./calc.js", "./more": "./more.js"}
        ),
        "beta/package.json": package(name="calc", exports={".": "./calc.js"}),
        **dict.fromkeys(
            ("alpha/more.js", "beta/more.js"),
            "exports.f = exports.h = () => 1;\nexports.g = () => 2;",
        ),
        "alpha/calc.js": 'const { f, g } = require("./more.js");\nmodule.exports = { f, g };',
        "beta/calc.js": 'exports.f = require("./more.js").f;',
        "alpha/it.test.js": COMMON_JS
        + """
            const calc = require("calc");
            test("there", () => assert.equal(calc.f(), 1));
            test("not exported", () => assert.equal(calc.g(), 2));
            test("exists", () => assert.equal(typeof calc.g + calc.f(), "function1"));
            test("subpath", () => assert.equal(require("calc/more").h(), 1));
        """,
    }
    outcomes = project.write(files).run().outcomes()
    assert (outcomes.pop("there"), list(outcomes.values())) == ("passed", ["unsupported"] * 3)


@pytest.mark.parametrize("runner", ["node --test", "mocha"])
def test_an_assertion_outside_any_test_counts(project, runner):
    header = (
        COMMON_JS + "const it = test;" if "node" in runner else 'const assert = require("assert");'
    )
    late = "process.on('exit', check)" if "node" in runner else "setTimeout(check, 100)"
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/package.json": package(runner, devDependencies={"mocha": "11"}),
        "alpha/calc.js": "exports.f = (n) => n;",
        "beta/calc.js": "exports.f = (n) => 1;",
        "alpha/test/plain.js": 'require("assert").equal(require("../calc").f(2), 2);',
        "alpha/test/late.js": f"""{header}
            const {{ f }} = require("../calc"), check = () => assert.equal(f(2), 2);
            it("late", () => {{ f(1); {late}; }});
        """,
    }
    assert project.write(files).run().outcomes() == {"late": "error", "the whole file": "error"}


def test_a_peer_dependency_exists_once(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/package.json": package("node --run unit", dependencies={"ms": "2.1.3"}).replace(
            '"test"', '"unit": "node verify.js", "test"'
        ),
        "beta/package.json": package(peerDependencies={"ms": "2.1.2"}),
        "alpha/verify.js": 'require("assert").equal(require("./calc.js").f(), require("ms"));',
        **dict.fromkeys(("alpha/calc.js", "beta/calc.js"), 'exports.f = () => require("ms");'),
    }
    assert project.write(files).run().outcomes() == {"test": "passed"}
