// Run a job's command, pass on its events, and leave none of its processes behind.

const { spawn } = require("node:child_process");
const fs = require("node:fs");
const { constants } = require("node:os");
const { join } = require("node:path");
const { SharedLines } = require("./channel.cjs");

const POLL_MILLISECONDS = 10;
const KEPT_OUTPUT = 4000;
const FAILURE_LINE = /^[ \t]*(?:not ok\b|[✗✘✖❌×]|\[?FAIL(?:ED)?\b|.*sh: (?=.*not found$)).*\S/m;
const EVENT = /^\{"event":"([\w-]+)"/;

/** @param {string} text */
function failureLineIn(text) {
  return FAILURE_LINE.exec(text)?.[0].trim().slice(0, 200) ?? "";
}

class Supervisor {
  /**
   * @param {import("./protocol").Run} request
   * @param {(lines: string) => void} relay
   */
  constructor(request, relay) {
    this.request = request;
    this.relay = relay;
    this.jobFile = join(request.scratch, "job.json");
    const events = join(request.scratch, "events");
    fs.writeFileSync(this.jobFile, JSON.stringify({ ...request.job, events }));
    this.events = new SharedLines(events);
    this.output = "";
    /** The first line in which a script seems to report a failure. */
    this.firstFailure = "";
    /** Whether a test or a file has started, and not finished. */
    this.isBusy = false;
    this.isStopped = false;
    /** What each process of a script said as it ended. @type {any[]} */
    this.parts = [];
    /** By test id, the event that said that it failed. @type {Map<string, string>} */
    this.failed = new Map();
    /** The same, as it was when the last file began to load. */
    this.failedBefore = new Map();
    /** @type {number | undefined} */
    this.pid = undefined;
  }

  async run() {
    const { command, scripts, job, is_suite } = this.request;
    // A runner may start a process for each file, and the host must not take one's end for the last.
    const { O_RDWR, O_RDONLY, O_NONBLOCK } = fs.constants;
    const link = is_suite ? job.link : undefined;
    const pipes = link
      ? [fs.openSync(link.calls, O_RDWR), fs.openSync(link.answers, O_RDONLY | O_NONBLOCK)]
      : [];
    const status = command ? await this.execute(command) : await this.runScripts(scripts);
    for (const file of [this.events.file, ...pipes]) fs.closeSync(file);
    return { status, output: this.output };
  }

  stop() {
    this.isStopped = true;
    this.kill();
  }

  kill() {
    try {
      if (this.pid) process.kill(-this.pid, "SIGKILL");
    } catch {
      // They have all ended.
    }
  }

  /** @param {{id: string, command: string}[]} scripts */
  async runScripts(scripts) {
    for (const { id, command } of scripts) {
      this.relay(`${JSON.stringify({ event: "started", id })}\n`);
      [this.parts, this.output, this.firstFailure] = [[], "", ""];
      const started = performance.now();
      const status = await this.execute(command, { CROSSCOV_SCRIPT: id });
      if (this.isStopped || status < 0) return status;
      const seconds = (performance.now() - started) / 1000;
      this.relay(
        `${JSON.stringify({ event: "finished", id, seconds, ...this.factsOfScript(status) })}\n`,
      );
    }
    this.relay('{"event":"done"}\n');
    return 0;
  }

  /** @param {number} status */
  factsOfScript(status) {
    const { parts } = this;
    const line = this.firstFailure || failureLineIn(this.output);
    const printed = line ? `, and printed: ${line}` : "";
    const message = `ended with exit status ${status}${printed}\n${this.output.trim().slice(-1500)}`;
    const failure = parts.find((part) => part.failure)?.failure ?? {
      phase: "body",
      exception: null,
      message,
    };
    return {
      ending: status ? "failed" : "passed",
      failures: status ? [failure] : [],
      covered: parts.reduce((all, part) => all | BigInt(`0x${part.covered}`), 0n).toString(16),
      reached: parts.some((part) => part.reached),
      unbound: parts.flatMap((part) => part.unbound),
      calls: parts.flatMap((part) => part.calls),
    };
  }

  /**
   * @param {string} command
   * @returns {Promise<number>} The exit status, or a signal's number made negative.
   */
  execute(command, variables = {}) {
    const { folder, environ, scratch } = this.request;
    const env = { ...environ, ...variables, CROSSCOV_JOB: this.jobFile, TMPDIR: scratch };
    const child = spawn("/bin/sh", ["-c", command], {
      cwd: folder,
      env,
      detached: true,
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.pid = child.pid;
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        const all = this.output + text; // A line may come in pieces.
        this.output = all.slice(-KEPT_OUTPUT);
        this.firstFailure ||= failureLineIn(all.slice(0, all.lastIndexOf("\n") + 1));
      });
    }
    const timer = setInterval(() => this.readEvents(), POLL_MILLISECONDS);
    return new Promise((resolve) => {
      child.on("error", (error) => {
        clearInterval(timer);
        this.output = error.message;
        resolve(127);
      });
      child.on("exit", (code, signal) => {
        clearInterval(timer);
        this.kill();
        this.pid = undefined;
        this.readEvents();
        const finish = () => resolve(signal ? -constants.signals[signal] : (code ?? 1));
        child.on("close", finish);
        setTimeout(finish, 200); // A process that left the group may hold the output open.
      });
    });
  }

  readEvents() {
    const lines = this.events.readNew();
    if (lines.length === 0) return;
    const relayed = lines.filter((line) => !this.isStopped && this.isForCrosscov(line));
    this.relay(relayed.map((line) => this.withEarlierFailure(line)).join(""));
  }

  /**
   * Jest and Vitest run a file once in each of their projects. A pass in one undoes no failure.
   * @param {string} line
   */
  withEarlierFailure(line) {
    const event = EVENT.exec(line)?.[1];
    if (event === "loading") this.failedBefore = new Map(this.failed);
    if (event !== "finished") return line;
    const { id, ending } = JSON.parse(line);
    if (this.failedBefore.has(id)) return this.failedBefore.get(id);
    if (ending === "failed") this.failed.set(id, line);
    else this.failed.delete(id); // The runner tried it again.
    return line;
  }

  /** @param {string} line */
  isForCrosscov(line) {
    const event = EVENT.exec(line)?.[1] ?? "";
    if (this.isBusy && ["loading", "started", "done"].includes(event)) {
      this.stop(); // A process died, and its runner carried on. crosscov blames what was running.
      return false;
    }
    if (["loading", "started"].includes(event)) this.isBusy = true;
    if (["loaded", "not-loaded", "finished"].includes(event)) this.isBusy = false;
    if (event === "part") this.parts.push(JSON.parse(line));
    return event !== "loaded" && event !== "part";
  }
}

module.exports = { Supervisor };
