// A Jasmine reporter for `check --native`. It is loaded as a helper, which every release has.

const { Report } = require("./report.cjs");

class Reporter {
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
}

Reflect.get(globalThis, "jasmine").getEnv().addReporter(new Reporter());
