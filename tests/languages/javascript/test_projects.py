"""Binding one JavaScript sibling's tests to another, and the shapes that projects have."""

import json
import shutil
import subprocess

import pytest

from tests.support.project import EXAMPLES

MANIFEST = """
    reruns: 0
    trials: 0
    groups:
      g:
        language: javascript
        api: calc
        implementations:
          alpha: {path: alpha}
          beta: {path: beta}
"""
ES_MODULE = 'import assert from "node:assert";\nimport { test } from "node:test";\n'


@pytest.mark.experiments
def test_the_example_shows_what_each_of_three_languages_forgot(project):
    shutil.copytree(EXAMPLES / "slug", project.path, dirs_exist_ok=True)
    findings = project.run().findings
    assert {(f.target, f.kind, f.confidence) for f in findings} == {
        (name, "missing-functionality", "high") for name in ("python", "java", "typescript")
    }
    assert [len(finding.tests) for finding in findings] == [2, 2, 2]


def test_typescript_modules_are_bound_to_a_common_js_sibling_with_other_names(project):
    files = {
        "crosscov.yml": MANIFEST.replace(
            "{path: beta}", "{path: beta, names: {Cart: Basket, Cart.add: put}}"
        ),
        "alpha/package.json": '{"name": "calc", "type": "module", "main": "dist/index.js"}',
        "alpha/src/index.ts": 'export { default as Cart, type Item } from "./cart.js";\nexport default function tax(n: number) { return n / 5; }\nexport const LIMIT = 3, ONLY_HERE = 1;',
        "alpha/src/cart.ts": """
            export interface Item { price: number }
            export const round = Math.round;
            export default class Cart {
              private items: Item[] = [];
              add(item: Item) { this.items.push(item); }
              get total() { return round(this.items.reduce((sum, item) => sum + item.price, 0)); }
              clear() { this.items = []; }
            }
        """,
        "alpha/test/it.test.ts": ES_MODULE
        + """
            import tax, { LIMIT, ONLY_HERE } from "../src/index.js";
            import Cart, { round } from "../src/cart.js";
            import { Cart as Built } from "../dist/index.js";
            test("default export", () => assert.equal(tax(10), 2));
            test("getter", () => { const cart = new Cart(); cart.add({ price: 2 }); assert.equal(cart.total, 2); });
            test("build output", () => assert.equal(new Built().total, 0));
            test("constant", () => assert.equal(LIMIT, 3));
            test("missing constant", () => assert.equal(ONLY_HERE, 1));
            test("missing method", () => new Cart().clear());
            test("private field", () => assert.deepEqual((new Cart() as any).items, []));
            test("internal", () => assert.equal(round(1.2), 1));
        """,
        "beta/calc.js": """
            function Basket() { this.sum = 0; }
            Basket.prototype.put = function (item) { this.sum += item.price; };
            Basket.prototype.getTotal = function () { return this.sum; };
            module.exports = { Basket, LIMIT: 3, tax: (n) => n * 0.2 };
        """,
    }
    run = project.write(files).run()
    assert set(run.outcomes("alpha", "alpha").values()) == {"passed"}
    assert run.outcomes() == {
        **dict.fromkeys(("default export", "getter", "build output", "constant"), "passed"),
        **dict.fromkeys(("missing constant", "missing method"), "unsupported"),
        **dict.fromkeys(("private field", "internal"), "private"),
    }
    assert not (project.path / "alpha/dist").exists()


def test_no_test_passes_on_the_donors_code_or_by_comparing_the_target_with_itself(project):
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/calc.js": 'exports.f = require("./core.js").f;',
        "alpha/core.js": "exports.f = () => 1;",
        "alpha/extra.js": 'exports.g = () => require("./core.js").f();',
        "alpha/test/routes.js": """
            const assert = require("node:assert"), { test } = require("node:test");
            test("deep import", () => assert.equal(require("../core.js").f(), 1));
            test("module beside the API", () => assert.equal(require("../extra.js").g(), 1));
            test("subprocess", () => assert.equal(require("node:child_process").execSync("node -p 'require(`./calc`).f()'"), 1));
            test("internal in a subprocess", () => assert.equal(require("node:child_process").spawnSync("node", ["-p", "require('./extra').g()"]).stdout, 1));
            test("after it", () => assert.equal(require("../calc.js").f(), 1));
        """,
        "alpha/test/both.js": 'require("node:test")("both", () => require("node:assert").equal(require("../calc").f(), require("../../beta/calc").f()));',
        "beta/calc.js": "exports.f = () => 2;",
    }
    assert project.write(files).run().outcomes() == {
        "deep import": "failed",
        "module beside the API": "private",
        "subprocess": "failed",
        "internal in a subprocess": "private",
        "after it": "failed",
        "both": "private",
    }


def test_a_missing_name_excuses_only_the_tests_that_use_it(project):
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/calc.js": """
            class Range { equal() {} split() { throw new Error(); } get strict() {} size() { return 1; } }
            module.exports = { Range, _round: 1 };
        """,
        "alpha/calc.test.mjs": ES_MODULE
        + """
            import { Range } from "./calc.js";
            test("assertion", () => assert.strict.equal(new Range().size(), 1));
            test("text", () => assert.ok(new Range().size() === 1, "see _round"));
            test("any error", () => assert.throws(() => new Range().split()));
            test("in", () => assert.ok("split" in new Range()));
        """,
        "beta/calc.js": "exports.Range = class Range { size() { return 2; } };",
    }
    assert project.write(files).run().outcomes() == {
        **dict.fromkeys(("assertion", "text", "in"), "failed"),
        "any error": "unsupported",
    }


def test_a_module_keeps_its_state_and_is_its_functions_this(project):
    source = """
        module.exports = {
          step: 1,
          count: 0,
          add: function () { this.count = this._next(); },
          _next: function () { return this.count + this.step; },
          label: function () { return this.name; },
        };
    """
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/calc.js": source,
        "alpha/calc.test.mjs": ES_MODULE
        + """
            import calc from "./calc.js";
            test("state", () => { calc.step = 5; calc.add(); assert.equal(calc.count, 5); });
            test("other this", () => assert.equal(calc.label.call({ name: "a" }), "a"));
        """,
        "beta/calc.js": source.replace("_next", "_following"),
    }
    assert project.write(files).run().outcomes() == {"state": "passed", "other this": "passed"}


def test_a_script_is_one_test_and_common_tests_and_both_adapters_work(project):
    adapted = "{path: beta, api: span.mjs, adapter: to_beta.mjs, reverse-adapter: from_beta.mjs}"
    files = {
        "crosscov.yml": MANIFEST.replace("{path: beta}", adapted).replace(
            "api: calc", "api: calc\n        common-tests: spec"
        ),
        "spec/it.mjs": ES_MODULE
        + 'import { minus } from "calc";\ntest("common", () => assert.equal(minus(5, 3), 2));',
        "alpha/calc.js": "exports.minus = (a, b) => a - b;",
        "alpha/test.js": 'require("node:assert").equal(require("./calc").minus(3, 1), 2);',
        "beta/span.mjs": "export const between = (from, to) => Math.abs(to - from);",
        "beta/test.mjs": 'import { between } from "./span.mjs";\nif (between(3, 1) !== 2) process.exit(1);',
        "to_beta.mjs": 'import { between } from "./beta/span.mjs";\nexport const minus = (a, b) => between(b, a);',
        "from_beta.mjs": 'import { minus } from "calc";\nexport const between = (from, to) => minus(to, from);',
    }
    run = project.write(files).run()
    assert run.outcomes("common", "alpha") == run.outcomes("common", "beta") == {"common": "passed"}
    assert (run.outcomes(), run.outcomes("beta", "alpha")) == (
        {"test.js": "passed"},
        {"test.mjs": "failed"},
    )


@pytest.mark.parametrize("manager", ["npm", "pnpm@10", "yarn@1"])
def test_a_workspace_is_installed_from_its_lock_file_and_outside_the_repository(project, manager):
    def package(name, **dependencies):
        return json.dumps(
            {"name": name, "version": "1.0.0", "main": "calc.js", "dependencies": dependencies}
        )

    own = "workspace:*" if "pnpm" in manager else "1.0.0"
    files = {
        "crosscov.yml": MANIFEST,
        "package.json": '{"private": true, "workspaces": ["alpha", "beta", "shared"]}',
        **({"pnpm-workspace.yaml": "packages: [alpha, beta, shared]"} if "pnpm" in manager else {}),
        "shared/package.json": package("shared-by-both"),
        "shared/calc.js": "exports.unit = 's';",
        "alpha/package.json": package("alpha", ms="2.1.3", **{"shared-by-both": own}),
        "alpha/calc.js": 'exports.f = (n) => require("ms")(n + require("shared-by-both").unit);',
        "alpha/test.js": 'require("node:assert").equal(require("./calc").f(2), 2000);',
        "beta/package.json": package("beta", ms="2.0.0"),
        "beta/calc.js": 'exports.f = (n) => require("ms/package.json").version === "2.0.0" && 1000 * n;',
    }
    command = ["npm"] if manager == "npm" else ["npx", "--yes", manager]
    subprocess.run(
        [*command, "install"], cwd=project.write(files).path, check=True, capture_output=True
    )
    for folder in list(project.path.glob("**/node_modules")):
        shutil.rmtree(folder, ignore_errors=True)
    run = project.run()
    assert (run.outcomes(), run.notes) == ({"test.js": "passed"}, [])
    assert not list(project.path.rglob("node_modules"))


def test_coverage_equals_istanbuls_own_report_on_the_typescript_lines(project):
    source = """
        interface Options { limit?: number }

        export function clamp(n: number, { limit = 9 }: Options = {}): number {
          if (n < 0 || Number.isNaN(n)) return 0;
          switch (n) {
            case 1: return -1;
            default: return n > limit ? limit : n;
          }
        }
    """
    tests = 'import { clamp } from "./calc";\nit("a", () => { clamp(5); });\nit("b", () => { clamp(-1); });'
    settings = {
        "scripts": {"test": "jest"},
        "devDependencies": {
            "jest": "30",
            "@babel/preset-typescript": "7",
            "@babel/plugin-transform-modules-commonjs": "7",
        },
        "babel": {
            "presets": ["@babel/preset-typescript"],
            "plugins": ["@babel/plugin-transform-modules-commonjs"],
        },
    }
    files = {
        "alpha/calc.ts": source,
        "alpha/calc.test.ts": tests,
        "alpha/package.json": json.dumps(settings),
        "beta/calc.ts": source,
    }
    run = project.write(files | {"crosscov.yml": MANIFEST}).run()
    for command in ("npm install", "npx jest --coverage --coverageReporters=json-summary"):
        subprocess.run(command.split(), cwd=project.path / "alpha", check=True, capture_output=True)
    total = json.loads((project.path / "alpha/coverage/coverage-summary.json").read_text())["total"]
    for view in (
        run.implementation("alpha").coverage.own,
        run.implementation("beta").coverage.cross,
    ):
        for kind in ("statements", "branches"):
            assert getattr(view, kind).model_dump() == {
                key: total[kind][key] for key in ("covered", "total")
            }
    assert run.implementation("beta").sources[0].reach.startswith("---ssns")


def test_a_default_class_is_not_taken_for_its_static_method_of_the_same_name(project):
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/calc.js": "module.exports = class Money { static money(n) { return 2 * n; } };",
        "alpha/calc.test.mjs": ES_MODULE
        + 'import Money from "./calc.js";\ntest("money", () => assert.equal(Money.money(2), 4));',
        "beta/calc.ts": "export default class Money { static money(n: number) { return n + n; } }",
    }
    assert project.write(files).run().outcomes() == {"money": "passed"}


def test_a_static_method_that_reads_its_arguments_is_called_on_an_instance(project):
    files = {
        "crosscov.yml": MANIFEST.replace("path: alpha", "path: alpha, language: python"),
        "alpha/calc.py": "class Dice:\n    @staticmethod\n    def count(*dice): return len(dice)",
        "alpha/test_it.py": "from calc import Dice\ndef test_it(): assert Dice().count(4, 4) == 2",
        "beta/calc.js": "exports.Dice = class Dice { static count() { return arguments.length; } };",
    }
    assert project.write(files).run().outcomes() == {"test_it": "passed"}


def test_an_object_of_names_crosses_as_the_targets_enum(project):
    files = {
        "crosscov.yml": MANIFEST.replace("path: beta", "path: beta, language: python"),
        "alpha/calc.mjs": """
            export const Size = { SMALL: "small", LARGE: "large" };
            export const price = (size, note) => (size === Size.LARGE ? 9 : 5) + note.length;
        """,
        "alpha/calc.test.mjs": ES_MODULE
        + 'import { Size, price } from "./calc.mjs";\n'
        + 'test("large", () => assert.equal(price(Size.LARGE, "gift"), 13));',
        "beta/calc.py": """
            import enum
            Size = enum.Enum("Size", "SMALL LARGE")
            def price(size, note): return (9 if size is Size.LARGE else 5) + len(note)
        """,
    }
    assert project.write(files).run().outcomes() == {"large": "passed"}


def test_what_does_not_build_or_load_is_named(project):
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/calc.js": "exports.f = (;",
        "beta/calc.js": 'require("not-installed");',
    }
    first, second = sorted(project.write(files).run().problems)
    assert "calc.js: Unexpected token (1:13)" in first
    assert "Cannot find module 'not-installed'" in second


def test_without_node_only_javascript_is_a_problem(project):
    files = {"crosscov.yml": MANIFEST, "alpha/calc.js": "", "beta/calc.js": ""}
    done = project.write(files).crosscov("run", environ={"PATH": str(project.path)})
    assert (done.returncode, "there is no `node` on PATH" in done.stdout) == (3, True)


def test_source_that_pretest_generates_is_made_in_a_copy_and_is_the_donors_own_code(project):
    package = {"scripts": {"pretest": "node ../make.js", "test": "node --test"}, "main": "calc.js"}
    files = {
        "crosscov.yml": MANIFEST,
        "rate.txt": "2",
        "make.js": """
            const fs = require("node:fs");
            fs.writeFileSync("table.js", `exports.rate = () => ${fs.readFileSync("../rate.txt")};`);
        """,
        "alpha/package.json": json.dumps(package),
        "alpha/calc.js": 'const { rate } = require("./table.js");\nexports.tax = (n) => n * rate();',
        "alpha/test/it.test.js": """
            const assert = require("node:assert"), { test } = require("node:test");
            const { tax } = require("../calc.js"), table = require("../table.js");
            test("tax", () => assert.equal(tax(3), 6));
            test("table", () => assert.equal(tax(1), table.rate()));
        """,
        "beta/calc.js": "exports.tax = (n) => n * 2;",
    }
    before = project.write(files).files()
    assert project.run(use_cache=True).outcomes() == {"tax": "passed", "table": "private"}
    assert project.files() == before

    project.write({"rate.txt": "5"})
    assert project.run(use_cache=True).outcomes("alpha", "alpha")["tax"] == "failed"

    project.edit("alpha/package.json", "make.js", "make.js && exit 1")
    assert any("`npm run pretest` failed" in note for note in project.run().notes)
    project.edit("alpha/package.json", "node ../make.js && ", "")
    assert "could not generate its source" in project.run().problems[0]
