// For `check --native`: write a runner's results in the format of Jest's report.

const { writeFileSync } = require("node:fs");

class Report {
  constructor() {
    /** @type {object[]} */
    this.testResults = [];
  }

  /** @type {(file: string | undefined, titles: string[], status: string) => void} */
  add(file, titles, status) {
    const test = { ancestorTitles: titles.slice(0, -1), title: titles.at(-1), status };
    this.testResults.push({ name: file ?? "", assertionResults: [test] });
  }

  write() {
    writeFileSync(process.env.CROSSCOV_REPORT ?? "", JSON.stringify(this));
  }
}

module.exports = { Report };
