// The job of a process that the server started, and the file to which it writes its events.

const { openSync, readFileSync, writeSync } = require("node:fs");

/** @returns {import("./protocol").Job} */
function readJob() {
  return JSON.parse(readFileSync(process.env.CROSSCOV_JOB ?? "", "utf8"));
}

/** A file, and not a pipe, because test runners start processes that inherit none. */
class Events {
  /** @param {string} path */
  constructor(path) {
    this.path = path;
    this.file = openSync(path, "a");
  }

  /**
   * What all the job's processes have sent so far.
   * @returns {any[]}
   */
  sent() {
    return readFileSync(this.path, "utf8")
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }

  /**
   * @param {string} event
   * @param {object} fields
   */
  send(event, fields = {}) {
    writeSync(this.file, `${JSON.stringify({ event, ...fields })}\n`);
  }

  /**
   * A case's result.
   * @param {bigint} covered
   * @param {number} milliseconds
   * @param {string} text
   */
  row(covered, milliseconds, text) {
    writeSync(this.file, `=${covered.toString(16)} ${Math.round(1000 * milliseconds)} ${text};\n`);
  }
}

module.exports = { Events, readJob };
