// Loaded by `tape -r`, for `check --native`. A subtest is part of its test.

const { createRequire } = require("node:module");
const { Report } = require("./report.cjs");

const tape = createRequire(`${process.cwd()}/`)("tape");

/** @type {(test: any) => boolean} */
const hasPassed = (test) => test.ended && !failed.has(test);
/** @type {Set<any>} */
const failed = new Set();
const { run } = tape.Test.prototype;
/** @type {any} */
let running;

tape.Test.prototype.run = function () {
  if (tape.getHarness()._tests.includes(this)) running = this;
  this.on("result", (/** @type {any} */ result) => {
    if (typeof result !== "string" && !result.ok && !result.todo) failed.add(running);
  });
  return run.call(this);
};

process.on("exit", () => {
  const report = new Report();
  for (const test of tape.getHarness()._tests) {
    const status = !hasPassed(test) ? "failed" : test._skip || test._todo ? "skipped" : "passed";
    report.add(undefined, [test.name], status);
  }
  report.write();
});
