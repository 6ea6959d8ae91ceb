"""The conformance suite's outcomes, and the rest of what a runner must do, under each runner."""

import json

import pytest

from tests.languages.conformance.samples import NODE_TEST, OUTCOMES, SAMPLES

SAMPLE = SAMPLES["javascript"]
MANIFEST = """
    timeout: 3
    reruns: 0
    trials: 0
    groups:
      g:
        language: javascript
        implementations:
          whole: {path: whole}
          partial: {path: partial, tests: []}
"""
RUNNERS = {
    "mocha": ("mocha@11", "nyc --reporter=text mocha --bail 'tests/*.js'"),
    "jasmine": ("jasmine@5", "npm run lint && jasmine tests/*.js"),
    "jest": ("jest@30", "cross-env TZ=UTC jest --coverage"),
    "vitest": ("vitest@3", "vitest --globals"),
    "node": (None, "node --test tests/*.js"),
}
HOOKS = """
    const calc = require("../calc.js");
    describe("set up", () => {
      let result;
      BEFORE(() => { result = calc.clamp(7); });
      it("once", () => assert.strictEqual(result, 7));
      it("once", () => assert.ok(result));
    });
    describe("not set up", () => {
      BEFORE(() => assert.strictEqual(calc.clamp(99), 9));
      it("first", () => {});
      it("second", () => {});
    });
    describe("torn down", () => {
      let result;
      AFTER(() => assert.strictEqual(result, 9));
      it("first", () => { calc.clamp(1); });
      it("last", () => { result = calc.clamp(20); });
    });
    it("awaits", async () => { await new Promise((done) => setTimeout(done, 5)); assert.strictEqual(calc.clamp(11), 9); });
    it("catches", () => assert.throws(() => { calc.extra(); throw new Error(); }));
"""
NOT_AWAITING = """
    const calc = require("../calc.js");
    it("forgets", () => { Promise.resolve(calc.clamp(12)).then((n) => assert.strictEqual(n, 9)); });
    it("waits", async () => { calc.clamp(1); await new Promise((done) => setTimeout(done, 5)); });
"""
NOT_LOADING = 'if (require("../calc.js").clamp(50) !== 9) throw new Error("too large");\nit("loads", () => {});'


@pytest.fixture(scope="module", params=RUNNERS)
def project(request, new_project):
    package, command = RUNNERS[request.param]
    names = "{ it, describe, before, after }"
    start = f'const {names} = require("node:test");\n' * (package is None)
    start += 'const assert = require("node:assert");\n'
    ending = "" if request.param in ("mocha", "node") else "All"
    hooks = HOOKS.replace("BEFORE", f"before{ending}").replace("AFTER", f"after{ending}")
    suite = SAMPLE.whole["tests/calc.test.js"].replace(NODE_TEST, start)
    files = {
        "whole/package.json": json.dumps(
            {
                "main": "calc.js",
                "scripts": {"lint": "eslint .", "test": command},
                "devDependencies": dict([package.split("@")] if package else []),
            }
        ),
        "whole/calc.js": SAMPLE.whole["calc.js"],
        "whole/tests/calc.test.js": suite.replace(
            "it.skip", "xit" if "jasmine" in command else "it.skip"
        ),
        "whole/tests/hooks.test.js": start + hooks,
        "whole/tests/promise.test.js": start + NOT_AWAITING,
        "whole/tests/broken.test.js": start + NOT_LOADING,
        "partial/calc.js": SAMPLE.partial["calc.js"],
    }
    return new_project().write(files | {"crosscov.yml": MANIFEST})


@pytest.fixture(scope="module")
def run(project):
    return project.run(use_cache=True)


def test_each_test_has_its_outcome_and_a_crash_or_hang_costs_no_other(run):
    tests = run.tests("whole", "partial")
    assert {name: (tests[name].outcome, tests[name].reason) for name in OUTCOMES} == OUTCOMES
    assert set(run.outcomes("whole", "whole").values()) == {"passed", "skipped"}


def test_hooks_promises_and_a_file_that_does_not_load(project, run):
    outcomes = run.outcomes("whole", "partial")
    failing = {"not set up > first", "not set up > second"}
    assert all(outcomes.pop(name) in ("error", "failed") for name in failing)
    # Runners differ in which test they blame for a promise that nothing awaits. Mocha blames none.
    is_blamed = {outcomes.pop("forgets"), outcomes.pop("waits")} != {"passed"}
    assert is_blamed or "mocha" in (project.path / "whole/package.json").read_text()
    assert {name: outcome for name, outcome in outcomes.items() if name not in OUTCOMES} == {
        "set up > once": "passed",
        "set up > once [2]": "passed",
        "torn down > first": "passed",
        "torn down > last": "error",
        "awaits": "failed",
        "catches": "unsupported",
        "loads": "error",
    }


def test_a_failure_has_both_values_and_coverage_is_measured(run):
    (test,) = (t for finding in run.findings for t in finding.tests if t.id.endswith("upper"))
    assert (test.expected, test.actual) == ("9", "10")
    assert run.implementation("whole").coverage.own.branches.covered == 3


def test_the_runner_by_itself_agrees_and_nothing_is_installed_in_the_project(project, run):
    done = project.crosscov("check", "--native")
    assert "20 tests under" in done.stdout
    assert done.returncode == 0, done.stdout
    assert not list(project.path.rglob("node_modules"))


def test_a_release_of_jasmine_that_loads_its_files_at_once(new_project):
    package = {"scripts": {"test": "jasmine spec/*.js"}, "devDependencies": {"jasmine": "2.99"}}
    files = {
        "crosscov.yml": MANIFEST,
        "whole/package.json": json.dumps(package),
        "whole/index.js": "exports.half = (n) => n / 2;",
        "partial/index.js": "exports.half = (n) => n >> 1;",
        "whole/spec/half.js": """
            const { half } = require("..");
            describe("half", () => {
              it("even", () => expect(half(4)).toBe(2));
              it("odd", () => expect(half(3)).toBe(1.5));
            });
        """,
    }
    outcomes = new_project().write(files).run().outcomes("whole", "partial")
    assert outcomes == {"half > even": "passed", "half > odd": "failed"}


def test_each_of_vitests_projects_runs_and_a_pass_in_one_undoes_no_failure(new_project):
    package = {"scripts": {"test": "vitest --globals"}, "devDependencies": {"vitest": "3"}}
    files = {
        "crosscov.yml": MANIFEST,
        "whole/package.json": json.dumps(package),
        "whole/vitest.config.mjs": """
            const projects = ["3", "4"].map((n) => ({ test: { name: `with ${n}`, globals: true, env: { N: n } } }));
            export default { test: { projects } };
        """,
        "whole/index.js": "exports.half = (n) => n / 2;",
        "partial/index.js": "exports.half = (n) => n >> 1;",
        "whole/half.test.js": """
            const { half } = require(".");
            it("half", () => expect(2 * half(+process.env.N)).toBe(+process.env.N));
        """,
    }
    run = new_project().write(files).run()
    assert run.outcomes("whole", "whole") == {"half": "passed"}
    assert run.outcomes("whole", "partial") == {"half": "failed"}
