"""Each of tape's tests has an outcome of its own."""

import json

import pytest

MANIFEST = """
    timeout: 3
    reruns: 0
    groups:
      g:
        language: javascript
        implementations:
          alpha: {path: alpha}
          beta: {path: beta, tests: []}
"""
ALPHA = """
    exports.half = (n) => n / 2;
    exports.later = (n, then) => setTimeout(() => then(n), 1);
    exports.seal = (text) => text;
    exports.seal.nonceLength = 24;
    exports.seal.open = (text) => text;
    exports.seal.open.after = () => 1;
    exports.box = () => {};
    exports.box.nonceLength = 12;
    exports.extra = () => 1;
"""
BETA = (
    ALPHA.replace("n / 2", "{ if (n < 0) throw new RangeError('negative'); return n >> 1; }")
    .replace("setTimeout(() => then(n), 1)", "n > 0 && setTimeout(() => then(n.toFixed(n)), 1)")
    .replace("exports.extra", "exports.other")
)
TESTS = """
    const test = require("tape");
    const calc = require("..");
    test("even", (t) => { t.equal(calc.half(4), 2); t.end(); });
    test("odd", (t) => { t.plan(1); t.equal(calc.half(3), 1.5); });
    test("throws", (t) => { t.equal(calc.half(-2), -1); t.end(); });
    test("throws later", (t) => { t.plan(1); calc.later(999, (n) => t.equal(n, 999)); });
    test("never ends", (t) => { t.plan(1); calc.later(0, (n) => t.equal(n, 0)); });
    test("outer", (t) => t.test("inner", (t) => { t.equal(calc.half(5), 2.5); t.end(); }));
    test("missing", (t) => { t.ok(calc.extra()); t.end(); });
    test("skipped", { skip: true }, (t) => t.fail());
    test("members", (t) => {
      t.deepEqual([calc.seal.nonceLength, calc.box.nonceLength, calc.seal.open.after()], [24, 12, 1]);
      t.end();
    });
"""
NOT_LOADING = """
    const half = require("..").half(-4);
    require("tape")("loads", (t) => { t.equal(half, -2); t.end(); });
"""


@pytest.mark.parametrize(
    ("version", "script"),
    [("5", "nyc tape 'test/*.js' | faucet"), ("4.7", "node test/a.js && node test/b.js")],
)
def test_a_throw_or_a_test_that_never_ends_costs_no_other(project, version, script):
    package = {"scripts": {"test": script}, "devDependencies": {"tape": version}}
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/package.json": json.dumps(package),
        "alpha/index.js": ALPHA,
        "alpha/test/a.js": NOT_LOADING,
        "alpha/test/b.js": TESTS,
        "beta/index.js": BETA,
    }
    run = project.write(files).run(use_cache=True)
    assert run.outcomes() == {
        **dict.fromkeys(("even", "members"), "passed"),
        **dict.fromkeys(("odd", "throws", "throws later", "never ends", "outer"), "failed"),
        "loads": "error",
        "missing": "unsupported",
        "skipped": "skipped",
    }
    (odd,) = (test for item in run.findings for test in item.tests if test.id.endswith("odd"))
    assert (odd.expected, odd.actual) == ("1.5", "1")
    done = project.crosscov("check", "--native")
    assert (done.returncode, "10 tests under" in done.stdout) == (0, True), done.stdout


def test_plain_assertions_and_late_failures_count_beside_tapes_tests(project):
    script = "node test/plain.js && tape test/late.js"
    package = {"scripts": {"test": script}, "devDependencies": {"tape": "5"}}
    calls_twice = "exports.later = (n, then) => { then(n); setTimeout(() => then(n + 1), 50); };"
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/package.json": json.dumps(package),
        "alpha/index.js": ALPHA,
        "alpha/test/plain.js": 'require("assert").equal(require("..").half(3), 1.5);',
        "alpha/test/late.js": """
            require("tape")("once", (t) => { t.plan(1); require("..").later(1, (n) => t.equal(n, 1)); });
        """,
        "beta/index.js": BETA + calls_twice,
    }
    run = project.write(files).run(use_cache=True)
    assert {test.id.partition("::")[0] for item in run.findings for test in item.tests} == {
        "test/plain.js",
        "test/late.js",
    }
    assert {finding.target for finding in run.findings} == {"beta"}


def test_a_suite_may_end_the_process_when_its_tests_are_over(project):
    package = {"scripts": {"test": "tape test/a.js"}, "devDependencies": {"tape": "5"}}
    tests = """
        const test = require("tape");
        setInterval(() => {}, 1000);
        test.onFinish(() => process.exit());
        test("even", (t) => { t.equal(require("..").half(4), 2); t.end(); });
    """
    files = {"alpha/index.js": ALPHA, "beta/index.js": BETA, "alpha/test/a.js": tests}
    project.write({"crosscov.yml": MANIFEST, "alpha/package.json": json.dumps(package), **files})
    assert project.run(use_cache=True).outcomes() == {"even": "passed"}


def test_a_check_that_follows_tape_in_the_script_is_run_too(project):
    script = "tape test/a.js && node verify.js"
    files = {
        "crosscov.yml": MANIFEST,
        "alpha/package.json": json.dumps(
            {"scripts": {"test": script}, "devDependencies": {"tape": "5"}}
        ),
        "alpha/index.js": ALPHA,
        "alpha/test/a.js": NOT_LOADING.replace("-", ""),
        "alpha/verify.js": 'require("assert").equal(require(".").half(5), 2.5);',
        "beta/index.js": BETA,
    }
    run = project.write(files).run(use_cache=True)
    assert [run.outcomes("alpha", name)["test"] for name in ("alpha", "beta")] == [
        "passed",
        "failed",
    ]
