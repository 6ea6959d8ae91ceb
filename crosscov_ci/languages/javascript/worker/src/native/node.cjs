// A reporter of `node --test` for `check --native`. A subtest is part of its test.

const { Report } = require("./report.cjs");

/** @typedef {{file: string, titles: string[], status: string}} Result */

/** @param {AsyncIterable<any>} source */
module.exports = async function* (source) {
  /** By nesting, the results that wait for their suite's. @type {Result[][]} */
  const levels = [];
  for await (const { type, data } of source) {
    if (type !== "test:pass" && type !== "test:fail") continue;
    const inner = levels.splice(data.nesting + 1).flat();
    const status = data.skip || data.todo ? "skipped" : type === "test:pass" ? "passed" : "failed";
    const isFileWithNoTest = data.file?.endsWith(data.name) && status === "passed";
    const results =
      data.details.type === "suite"
        ? inner
        : isFileWithNoTest
          ? []
          : [{ file: data.file, titles: [], status }];
    levels[data.nesting] ??= [];
    levels[data.nesting].push(
      ...results.map((item) => ({ ...item, titles: [data.name, ...item.titles] })),
    );
  }
  const report = new Report();
  for (const { file, titles, status } of levels.flat())
    report.add(file?.replace("file://", ""), titles, status);
  report.write();
  yield "";
};
