// A Mocha reporter for `check --native`.

const { Report } = require("./report.cjs");

module.exports = class {
  /** @param {any} runner */
  constructor(runner) {
    const report = new Report();
    runner.on("test end", (/** @type {any} */ test) =>
      report.add(test.file, test.titlePath(), test.state),
    );
    runner.on("end", () => report.write());
  }
};
