"""The shapes that JavaScript projects have: workspaces, generated source, and what fails to build."""

import json
import shutil
import subprocess

import pytest

from tests.support.javascript import JAVASCRIPT_PAIR
from tests.support.project import EXAMPLES


@pytest.mark.experiments
def test_the_example_shows_what_each_of_three_languages_forgot(project):
    shutil.copytree(EXAMPLES / "slug", project.path, dirs_exist_ok=True)
    findings = project.run().findings
    assert {(f.target, f.kind, f.confidence) for f in findings} == {
        (name, "missing-functionality", "high") for name in ("python", "java", "typescript")
    }
    assert [len(finding.tests) for finding in findings] == [2, 2, 2]


@pytest.mark.parametrize("manager", ["npm", "pnpm@10", "yarn@1"])
def test_a_workspace_is_installed_from_its_lock_file_and_outside_the_repository(project, manager):
    def package(name, **dependencies):
        return json.dumps(
            {"name": name, "version": "1.0.0", "main": "calc.js", "dependencies": dependencies}
        )

    own = "workspace:*" if "pnpm" in manager else "1.0.0"
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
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
    run = project.write(files | {"crosscov.yml": JAVASCRIPT_PAIR}).run()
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


def test_what_does_not_build_or_load_is_named(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/calc.js": "exports.f = (;",
        "beta/calc.js": 'require("not-installed");',
    }
    first, second = sorted(project.write(files).run().problems)
    assert "calc.js: Unexpected token (1:13)" in first
    assert "Cannot find module 'not-installed'" in second


def test_without_node_only_javascript_is_a_problem(project):
    files = {"crosscov.yml": JAVASCRIPT_PAIR, "alpha/calc.js": "", "beta/calc.js": ""}
    done = project.write(files).crosscov("run", environ={"PATH": str(project.path)})
    assert (done.returncode, "there is no `node` on PATH" in done.stdout) == (3, True)


def test_source_that_pretest_generates_is_made_in_a_copy_and_is_the_donors_own_code(project):
    package = {"scripts": {"pretest": "node ../make.js", "test": "node --test"}, "main": "calc.js"}
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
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


def test_with_no_entry_file_the_api_is_what_the_tests_import(project):
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR.replace("api: calc", ""),
        "beta/src/model/add.js": "exports.add = (a, b) => a + b;",
        "beta/src/model/other.js": "exports.other = 1;",
        "beta/test.js": 'require("./src/model/add.js").add(1, 1);',
        "alpha/package.json": '{"main": "index.js", "scripts": {"test": "node --test"}}',
        "alpha/src/model/add.js": "exports.add = (a, b) => a + b;",
        "alpha/src/model/negate.js": "exports.negate = (a) => -a;",
        "alpha/it.test.js": """
            const [test, { equal }] = [require("node:test"), require("node:assert")];
            test("add", () => equal(require("./src/model/add.js").add(1, 1), 2));
            test("negate", () => equal(require("./src/model/negate.js").negate(1), -1));
        """,
    }
    assert project.write(files).run().outcomes() == {"add": "passed", "negate": "unsupported"}
    project.edit("crosscov.yml", "path: beta", "path: beta, api: add, tests: []")
    assert project.run().outcomes()["add"] == "passed"


@pytest.mark.parametrize(
    ("tools", "command"),
    [
        ({"jest": "^26.6.3"}, "node --expose-gc ./node_modules/jest/bin/jest"),
        (
            {"typescript": "3.0.3", "ts-node": "7.0.1", "mocha": "10"},
            "mocha --require ts-node/register it.test.js",
        ),
        ({"typescript": "5", "ts-mocha": "10", "mocha": "10"}, "ts-mocha -p ts.json it.test.js"),
    ],
)
def test_old_tools_and_wrappers(project, tools, command):
    code, file = "exports.f = (n) => n;", "calc.js"
    if "typescript" in tools:
        code, file = "export const f = (n: number) => n;", "calc.ts"
    files = {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/package.json": json.dumps({"scripts": {"test": command}, "devDependencies": tools}),
        f"alpha/{file}": code,
        "alpha/ts.json": "{}",
        "alpha/it.test.js": 'it("one", () => require("assert").equal(require("./calc").f(1), 1));',
        "beta/calc.js": "exports.f = (n) => 0;",
    }
    run = project.write(files).run()
    assert (run.outcomes("alpha", "alpha"), run.outcomes()) == (
        {"one": "passed"},
        {"one": "failed"},
    )


def calc_pair(settings, tests, alpha, beta, suffix="js"):
    return {
        "crosscov.yml": JAVASCRIPT_PAIR,
        "alpha/package.json": json.dumps(settings),
        f"alpha/calc.{suffix}": alpha,
        f"alpha/test/calc.test.{suffix}": tests,
        f"beta/calc.{suffix}": beta,
    }


ES_CALC = ("export const f = (n) => 2 * n;", "export const f = (n) => 3 * n;")
ES_CHECK = 'import assert from "assert";\nimport { f } from "../calc";\n'
BABEL = {
    "scripts": {"test": "mocha -r @babel/register"},
    "babel": {"plugins": ["@babel/plugin-transform-modules-commonjs"]},
    "devDependencies": {
        "mocha": "11",
        **dict.fromkeys(
            ["@babel/core", "@babel/register", "@babel/plugin-transform-modules-commonjs"], "7"
        ),
    },
}


def test_a_compilers_cache_does_not_give_a_cross_test_the_donors_code(project):
    tests = ES_CHECK + 'it("doubles", () => assert.equal(f(2), 4));'
    run = project.write(calc_pair(BABEL, tests, *ES_CALC)).run()
    assert run.outcomes("alpha", "alpha") == {"doubles": "passed"}
    assert "6 == 4" in run.tests()["doubles"].message


def test_the_donors_code_fails_a_cross_test_if_a_cache_does_serve_it(project):
    cache = """
        const fs = require("fs"), kept = `${process.cwd()}/node_modules/kept.js`;
        const load = require.extensions[".js"];
        require.extensions[".js"] = (module, file) => {
          if (!file.endsWith("calc.js")) return load(module, file);
          if (!fs.existsSync(kept)) fs.copyFileSync(file, kept);
          module._compile(fs.readFileSync(kept, "utf8"), file);
        };
    """
    settings = {
        "scripts": {"test": "mocha -r ./test/support/cache.js"},
        "devDependencies": {"mocha": "11"},
    }
    tests = 'it("doubles", () => require("assert").equal(require("../calc").f(2), 4));'
    files = calc_pair(settings, tests, "exports.f = (n) => 2 * n;", "exports.f = (n) => 3 * n;")
    run = project.write(files | {"alpha/test/support/cache.js": cache}).run()
    assert (run.verdict, "a compiler's cache" in run.problems[0]) == ("error", True)


@pytest.mark.parametrize("version", ["2", "5"])
def test_an_old_mocha_in_a_project_that_asks_for_another_node(project, version):
    settings = {"scripts": {"test": "mocha"}, "devDependencies": {"mocha": version}}
    settings["devEngines"] = {"runtime": {"name": "node", "version": "<10", "onFail": "error"}}
    tests = 'describe("f", () => it("doubles", () => require("assert").equal(require("../calc").f(2), 4)));'
    files = calc_pair(settings, tests, "exports.f = (n) => 2 * n;", "exports.f = (n) => n + n;")
    assert project.write(files).run().outcomes() == {"f > doubles": "passed"}


@pytest.mark.parametrize(
    ("script", "start"),
    [
        ("node --test", 'import { it } from "node:test";\n'),
        ("tsc && node --test dist-test/*.test.js", 'import { it } from "node:test";\n'),
        ("tsc && mocha build/test", ""),
    ],
)
def test_typescript_tests_run_as_source_where_the_script_could_not_run_them(project, script, start):
    settings = {"scripts": {"test": script}, "devDependencies": {"mocha": "11"}}
    tests = start + ES_CHECK + 'it("doubles", () => assert.equal(f(2) as number, 4));'
    stale = {"alpha/dist-test/calc.test.js": "throw new Error('stale');"}
    run = project.write(calc_pair(settings, tests, *ES_CALC, suffix="ts") | stale).run()
    assert run.outcomes("alpha", "alpha") == {"doubles": "passed"}
    assert run.outcomes() == {"doubles": "failed"}


def test_a_script_keeps_its_loader_and_says_what_it_printed_on_failing(project):
    settings = {"scripts": {"test": "uvu -r esm test"}, "devDependencies": {"esm": "3.2.25"}}
    tests = ES_CHECK + 'if (f(2) !== 4) { console.log("ok 1\\n✗ doubles"); process.exitCode = 1; }'
    project.write(calc_pair(settings, tests, *ES_CALC))
    project.edit("crosscov.yml", "{path: alpha}", "{path: alpha, tests: test}")
    run = project.run()
    assert run.outcomes("alpha", "alpha") == {"test/calc.test.js": "passed"}
    message = run.tests()["test/calc.test.js"].message
    assert message.startswith("ended with exit status 1, and printed: ✗ doubles\n")


def test_a_script_that_needs_a_missing_program_names_it(project):
    settings = {"scripts": {"test": "no-such-runner test"}}
    run = project.write(calc_pair(settings, ES_CHECK, *ES_CALC)).run()
    (test,) = run.tests("alpha", "alpha").values()
    assert "no-such-runner" in test.message.partition("\n")[0]


def test_a_project_that_pins_a_pnpm_for_a_later_node_is_installed_all_the_same(project):
    settings = {"scripts": {"test": "node test/calc.test.js"}, "dependencies": {"ms": "2.1.3"}}
    tests = ES_CHECK.replace("/calc", "/calc.js") + "assert.equal(f(2), 4);"
    project.write(calc_pair(settings | {"type": "module"}, tests, *ES_CALC))
    lock = ["npx", "--yes", "pnpm@10", "install", "--lockfile-only"]
    subprocess.run(lock, cwd=project.path / "alpha", check=True, capture_output=True)
    project.edit("alpha/package.json", '"scripts"', '"packageManager": "pnpm@11.9.0", "scripts"')
    run = project.run()
    assert (list(run.outcomes("alpha", "alpha").values()), run.notes) == (["passed"], [])


def test_a_member_of_the_workspace_that_is_not_built_is_taken_from_its_source(project):
    settings = {"dependencies": {"factors": "file:../factors"}}
    tests = (
        'import { it } from "node:test";\n'
        + ES_CHECK
        + 'it("doubles", () => assert.equal(f(2), 4));'
    )
    alpha = 'import { TWO } from "factors";\nexport const f = (n: number) => TWO * n;'
    files = calc_pair(settings, tests, alpha, ES_CALC[0], suffix="ts") | {
        "factors/package.json": '{"name": "factors", "version": "1.0.0", "main": "dist/index.js"}',
        "factors/src/index.ts": "export const TWO: number = 2;",
    }
    run = project.write(files).run()
    assert run.outcomes("alpha", "alpha") == run.outcomes() == {"doubles": "passed"}
    assert not (project.path / "factors/dist").exists()


def test_an_entry_that_only_passes_on_what_a_build_wrote_is_measured_there(project):
    scripts = {
        "build": "mkdir made && sed s/TWO/2/ half.txt > made/half.js",
        "test": "node test.js",
    }
    files = {
        "crosscov.yml": "groups: {g: {language: javascript, discover: '*a'}}",
        "alpha/package.json": json.dumps({"scripts": scripts}),
        "alpha/half.txt": "exports.half = (n) => n / TWO;",
        "alpha/index.js": 'exports.half = require("./made/half.js").half;',
        "alpha/test.js": 'require("node:assert").equal(require("./made/half.js").half(3), 1.5);',
        "beta/index.js": "exports.half = (n) => n >> 1;",
    }
    run = project.write(files).run()
    assert [run.outcomes("alpha", name)["test"] for name in ("alpha", "beta")] == [
        "passed",
        "failed",
    ]


def test_a_test_of_the_minified_copy_runs_on_each_sibling(project):
    files = {
        "crosscov.yml": "groups: {g: {language: javascript, discover: '*a'}}",
        "alpha/package.json": '{"scripts": {"test": "node test.js"}}',
        **dict.fromkeys(("alpha/index.js", "alpha/index.min.js"), "exports.half = (n) => n / 2;"),
        "alpha/test.js": 'require("node:assert").equal(require("./index.min.js").half(3), 1.5);',
        "beta/index.js": "exports.half = (n) => n >> 1;",
    }
    run = project.write(files).run()
    assert [run.outcomes("alpha", name)["test"] for name in ("alpha", "beta")] == [
        "passed",
        "failed",
    ]
