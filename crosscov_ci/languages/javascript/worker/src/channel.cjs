// The job of a process that the server started, and the file to which it writes its events.

const { fstatSync, openSync, readFileSync, readSync, writeSync } = require("node:fs");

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

/** What the processes that a test starts have asked for in vain, on its way to the test's own process. */
class ChildUses {
  /** @param {import("./protocol").Job} job */
  constructor(job) {
    this.file = openSync(`${job.events}.children`, "a+");
    this.position = 0;
  }

  /** @param {import("./protocol").Unbound} missing */
  add(missing) {
    writeSync(this.file, `${JSON.stringify(missing)}\n`);
  }

  /**
   * Those that were added since the last call.
   * @returns {import("./protocol").Unbound[]}
   */
  take() {
    const data = Buffer.alloc(fstatSync(this.file).size - this.position);
    if (data.length) this.position += readSync(this.file, data, 0, data.length, this.position);
    return data
      .toString()
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }
}

module.exports = { ChildUses, Events, readJob };
