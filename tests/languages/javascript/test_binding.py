"""Binding a suite to a JavaScript sibling: names, signatures and adapters."""

from tests.support.javascript import ES_MODULE, JAVASCRIPT_PAIR


def test_typescript_modules_are_bound_to_a_common_js_sibling_with_other_names(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR.replace(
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
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/calc.js": 'exports.f = require("./core.js").f;',
        "alpha/core.js": "exports.f = () => 1; exports.h = () => 1;",
        "alpha/extra.js": 'exports.g = () => require("./core.js").f();',
        "alpha/test/routes.js": """
            const assert = require("node:assert"), { test } = require("node:test");
            test("deep import", () => assert.equal(require("../core.js").f(), 1));
            test("module beside the API", () => assert.equal(require("../extra.js").g(), 1));
            test("subprocess", () => assert.equal(require("node:child_process").execSync("node -p 'require(`./calc`).f()'"), 1));
            test("internal in a subprocess", () => assert.equal(require("node:child_process").spawnSync("node", ["-p", "require('./core').h()"]).stdout, 1));
            test("after it", () => assert.equal(require("../calc.js").f(), 1));
        """,
        "alpha/test/both.js": 'require("node:test")("both", () => require("node:assert").equal(require("../calc").f(), require("../../beta/calc").f()));',
        "beta/calc.js": "exports.f = () => 2;",
    }
    assert project.write(files).run().outcomes() == {
        "deep import": "failed",
        "module beside the API": "failed",  # It is a helper, bound to the target.
        "subprocess": "failed",
        "internal in a subprocess": "private",
        "after it": "failed",
        "both": "private",
    }


def test_a_missing_name_excuses_only_the_tests_that_use_it(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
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
        "crosscov.yml": JAVASCRIPT_PAIR,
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
        "crosscov.yml": JAVASCRIPT_PAIR.replace("{path: beta}", adapted).replace(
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


def test_a_default_class_is_not_taken_for_its_static_method_of_the_same_name(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/calc.js": "module.exports = class Money { static money(n) { return 2 * n; } };",
        "alpha/calc.test.mjs": ES_MODULE
        + 'import Money from "./calc.js";\ntest("money", () => assert.equal(Money.money(2), 4));',
        "beta/calc.ts": "export default class Money { static money(n: number) { return n + n; } }",
    }
    assert project.write(files).run().outcomes() == {"money": "passed"}


def test_a_static_method_that_reads_its_arguments_is_called_on_an_instance(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR.replace("path: alpha", "path: alpha, language: python"),
        "alpha/calc.py": "class Dice:\n    @staticmethod\n    def count(*dice): return len(dice)",
        "alpha/test_it.py": "from calc import Dice\ndef test_it(): assert Dice().count(4, 4) == 2",
        "beta/calc.js": "exports.Dice = class Dice { static count() { return arguments.length; } };",
    }
    assert project.write(files).run().outcomes() == {"test_it": "passed"}


def test_an_object_of_names_crosses_as_the_targets_enum(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR.replace("path: beta", "path: beta, language: python"),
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


def test_a_reverse_adapter_cannot_reach_its_own_siblings_code(project):
    adapted = "{path: beta, api: span.mjs, reverse-adapter: from_beta.mjs}"
    adapter = 'import {{ minus }} from "{}";\nexport const between = (a, b) => minus(b, a);'
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR.replace("{path: beta}", adapted),
        "alpha/calc.js": "exports.minus = (a, b) => a + b;",
        "beta/span.mjs": "export const minus = (a, b) => a - b, between = (a, b) => b - a;",
        "beta/span.test.mjs": ES_MODULE
        + 'import { between } from "./span.mjs";\ntest("it", () => assert.equal(between(1, 3), 2));',
        "from_beta.mjs": adapter.format("span"),
    }
    assert project.write(files).run().outcomes("beta", "alpha") == {"it": "failed"}
    done = project.write({"from_beta.mjs": adapter.format("./beta/span.mjs")}).crosscov("run")
    assert done.returncode == 3
    assert "a reverse adapter may not import span.mjs" in done.stdout + done.stderr


def test_arguments_that_typescripts_signature_rules_out_are_another_signature(project):
    python = "{path: alpha, language: python}"
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR.replace("{path: alpha}", python),
        "alpha/calc.py": """
            class Span:
                def __init__(self, kind, start):
                    self.start = start
            class Store:
                size = 1
            class Reader:
                def __init__(self, store):
                    self.size = store.size
            def double(n):
                return n + n
        """,
        "alpha/test_calc.py": """
            from calc import Reader, Span, Store, double
            def test_too_few(): assert Span("a", 1).start == 1
            def test_object(): assert Reader(Store()).size == 1
            def test_wrong_on_purpose(): assert double("a") == "aa"
        """,
        "beta/calc.ts": """
            export class Span {
              constructor(kind: string, public parts: Span[] | undefined, public start: number) {}
            }
            export class Store { size = 1; }
            export class Reader {
              constructor(private getSize: () => number) {}
              get size() { return this.getSize(); }
            }
            export function double(n: number) { return n + n; }
        """,
    }
    assert project.write(files).run().outcomes() == {
        **dict.fromkeys(("test_too_few", "test_object"), "unsupported"),
        "test_wrong_on_purpose": "passed",
    }
