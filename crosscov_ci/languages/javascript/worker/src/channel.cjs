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

/** A file to which other processes add lines. */
class SharedLines {
  /** @param {string} path */
  constructor(path) {
    this.file = openSync(path, "a+");
    this.position = 0;
  }

  /** The whole lines that were added since the last call, each with its line end. */
  readNew() {
    const data = Buffer.allocUnsafe(fstatSync(this.file).size - this.position);
    const size = data.length && readSync(this.file, data, 0, data.length, this.position);
    const end = data.subarray(0, size).lastIndexOf("\n") + 1;
    this.position += end;
    return end ? data.toString("utf8", 0, end).split(/(?<=\n)/) : [];
  }
}

/** Tells a test's process of the missing names that its child processes used. */
class ChildUses {
  /** @param {import("./protocol").Job} job */
  constructor(job) {
    this.lines = new SharedLines(`${job.events}.children`);
  }

  /** @param {import("./protocol").Unbound} missing */
  add(missing) {
    writeSync(this.lines.file, `${JSON.stringify(missing)}\n`);
  }

  /**
   * Those that were added since the last call.
   * @returns {import("./protocol").Unbound[]}
   */
  take() {
    return this.lines.readNew().map((line) => JSON.parse(line));
  }
}

module.exports = { ChildUses, Events, SharedLines, readJob };
