// A Jasmine reporter for `check --native`.

const { Report } = require("./report.cjs");

module.exports = class {
  report = new Report();
  /** @type {string[]} */
  titles = [];

  suiteStarted(/** @type {any} */ { description }) {
    this.titles.push(description);
  }

  suiteDone() {
    this.titles.pop();
  }

  specDone(/** @type {any} */ { filename, description, status }) {
    this.report.add(filename?.replace("file://", ""), [...this.titles, description], status);
  }

  jasmineDone() {
    this.report.write();
  }
};
