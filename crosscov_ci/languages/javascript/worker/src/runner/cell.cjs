// One suite on one target, as one process or sandbox of a test runner sees it.

const { createHash } = require("node:crypto");
const { relative } = require("node:path");
const { Binding } = require("../binding/binding.cjs");
const { BindingLog, unbound } = require("../binding/missing.cjs");
const { ChildUses, Events, readJob } = require("../channel.cjs");
const { describeFailure, mentions, usedUnseen } = require("./failures.cjs");

const KEY = Symbol.for("crosscov");
const now = process.hrtime.bigint; // Before a test fakes the timers.

const MOMENT = /\d{4}-\d\d-\d\dT[\d:.]+Z|\b\d{13}\b/g;
const startedAt = Date.now();
/** A title with the time in it would differ on each target. @param {string} text */
const unlessNow = (text) =>
  Math.abs((Number(text) || Date.parse(text)) - startedAt) < 3_600_000 ? "<now>" : text;

/** @typedef {{id: string, file: string, source: string}} Test */
/** @typedef {{error: any, phase?: string, subtest?: string}} Thrown */

class Cell {
  /** @param {import("../protocol").Job} job */
  constructor(job) {
    this.job = job;
    this.events = new Events(job.events);
    this.childUses = new ChildUses(job);
    // No test is ever running in a process that a test has started.
    this.log = new BindingLog((missing) => this.running || this.childUses.add(missing));
    this.only = job.only && new Set(job.only);
    this.skip = new Set(job.skip);
    /** How often each id has been given out. @type {Map<string, number>} */
    this.counts = new Map();
    /** @type {Test | null} */
    this.running = null;
    this.startedAt = now();
    /** What has been executed, and is not yet part of any event. */
    this.waiting = { covered: 0n, reached: false };
    /** The files that used the target outside any test, so that any of their tests may rest on it. */
    this.filesThatReach = new Set();
    this.filesBegun = new Set();
    /** @type {unknown[]} */
    this.calls = [];
    const runningSource = () => this.running?.source ?? "";
    /** @type {import("../protocol").Supplier} */
    this.supplier = job.link
      ? new (require("../bridge/stand_ins.cjs").StandIns)(job, job.link, this.log, runningSource)
      : new (require("../binding/same_language.cjs").SameLanguage)(
          job,
          this.log,
          runningSource,
          job.record ? this.recorded.bind(this) : null,
        );
    this.binding = new Binding(job, this.supplier, this.log, (load) => this.importing(load));
  }

  /**
   * A file's name in test ids.
   * @param {string} path
   */
  fileId(path) {
    return relative(this.job.home, path);
  }

  /** @param {string} file */
  wantsFile(file) {
    const { files, excluded, only } = this.job;
    return (
      !this.skip.has(file) &&
      (files
        ? files.includes(file)
        : !excluded.some((path) => `${file}/`.startsWith(`${path}/`))) &&
      (only?.some((id) => id.startsWith(`${file}::`)) ?? true)
    );
  }

  /** @param {string} id */
  wants(id) {
    return !this.skip.has(id) && (this.only?.has(id) ?? true);
  }

  /**
   * Call it for every test of a file in order, wanted or not, since titles may repeat.
   * @type {(file: string, titles: string[], body?: unknown) => Test}
   */
  test(file, titles, body = "") {
    const written = titles.filter(Boolean).join(" > ").replaceAll(this.job.home, ".");
    const title = written.replace(MOMENT, unlessNow).toWellFormed();
    const count = (this.counts.get(`${file}::${title}`) ?? 0) + 1;
    this.counts.set(`${file}::${title}`, count);
    return {
      id: `${file}::${title}${count > 1 ? ` [${count}]` : ""}`,
      file,
      source: String(body ?? ""),
    };
  }

  /** @param {string} file */
  loading(file) {
    this.filesBegun.add(file);
    this.events.send("loading", { id: file });
  }

  /** @param {string} file */
  loaded(file) {
    const { covered, reached } = this.take();
    if (reached) this.filesThatReach.add(file);
    this.log.used = [];
    this.events.send("covered", { goals: covered.toString(16) });
    this.events.send("loaded");
  }

  /** @type {(file: string, error: unknown) => void} */
  notLoaded(file, error) {
    const failures = [
      describeFailure(this, { id: file, file, source: "" }, { error, phase: "load" }),
    ];
    this.log.used = [];
    this.take();
    this.events.send("not-loaded", { id: file, ending: "failed", failures });
  }

  /** @type {(test: Test, countFailures?: () => number) => void} */
  start(test, countFailures = () => 0) {
    if (this.running) return; // They run at the same time, and share what they execute.
    const { covered, reached } = this.take();
    if (reached) this.filesThatReach.add(test.file);
    if (covered) this.events.send("covered", { goals: covered.toString(16) });
    this.events.send("started", { id: test.id });
    this.childUses.take(); // What came before the test explains nothing.
    this.running = test;
    [this.log.countFailures, this.log.earlierFailures] = [countFailures, 0];
    this.startedAt = now();
  }

  /** @type {(test: Test, thrown: Thrown[], isSkipped?: boolean) => void} */
  finish(test, thrown, isSkipped = false) {
    const seconds = this.running ? Number((now() - this.startedAt) / 100_000n) / 10_000 : 0;
    if (this.running) this.log.used.push(...this.childUses.take());
    const isForName = (/** @type {Thrown} */ { error }) => /crosscov: /.test(error?.message);
    const earlier = Math.max(this.log.earlierFailures, thrown.findIndex(isForName));
    // What one subtest lacked does not excuse another.
    const lacking = thrown.find(isForName);
    const failures = thrown.map((item, at) => {
      const isApart = Boolean(lacking?.subtest && item.subtest && !isForName(item));
      return describeFailure(this, test, item, at < earlier || isApart);
    });
    [this.log.countFailures, this.log.earlierFailures] = [() => 0, 0];
    this.events.send("finished", {
      id: test.id,
      ending: failures.length ? "failed" : isSkipped ? "skipped" : "passed",
      failures,
      seconds,
      fingerprint: test.source
        ? createHash("sha256").update(test.source.replace(/\s/g, "")).digest("hex").slice(0, 16)
        : null,
      ...this.takeFacts(test),
    });
    this.running = null;
  }

  /**
   * For an error that the runner gives to no test, such as that of an `afterAll` hook or of a
   * promise that nothing awaits. The last of the chosen tests to have run fails with it.
   * @type {(isChosen: (id: string) => boolean, error: unknown) => void}
   */
  failAfterwards(isChosen, error) {
    const events = this.events.sent().filter(({ event }) => event !== "covered");
    if (["loading", "started"].includes(events.at(-1)?.event)) return; // crosscov blames that one.
    const started = new Set(events.filter(({ event }) => event === "started").map(({ id }) => id));
    // A test that asked for something in vain would excuse the error.
    const last = events.findLast(
      (item) =>
        item.event === "finished" &&
        item.ending !== "skipped" &&
        started.has(item.id) &&
        isChosen(item.id) &&
        [item, ...item.failures].every(({ unbound }) => unbound.length === 0),
    );
    if (!last || last.failures.some((/** @type {any} */ item) => item.phase === "tear-down"))
      return;
    const test = { id: last.id, file: last.id.split("::")[0], source: "" };
    const failure = describeFailure(this, test, { error, phase: "tear-down" });
    this.log.used = [];
    this.events.send("finished", {
      ...last,
      ending: "failed",
      failures: [...last.failures, failure],
    });
  }

  /**
   * A file that declares no test may have made plain assertions while it loaded.
   * @param {string} file
   */
  reportAsOneTest(file) {
    const test = this.test(file, ["the whole file"]);
    if (!this.filesThatReach.has(file) || !this.wants(test.id)) return;
    this.start(test);
    this.finish(test, []);
  }

  /** @param {Test} test */
  takeFacts(test) {
    const { covered, reached } = this.take();
    const values = [...this.log.suppliedValues, ...(this.job.imported[test.file]?.linked ?? [])];
    const readsConstant = values.some((name) => mentions(test.source, name));
    const namesTarget = this.job.naming_target.includes(test.file);
    const facts = {
      covered: covered.toString(16),
      reached: reached || readsConstant || this.filesThatReach.has(test.file),
      unbound: [
        ...[...this.log.used, ...usedUnseen(this, test)].slice(0, 1),
        ...(namesTarget ? [unbound("target-by-name", this.job.target_name, false)] : []),
      ],
      calls: this.calls,
      ...this.supplier.takeReplies?.(),
    };
    [this.log.used, this.log.patched, this.log.loss, this.calls] = [[], [], undefined, []];
    return facts;
  }

  take() {
    const [before, since] = [this.waiting, this.supplier.take()];
    this.waiting = { covered: 0n, reached: false };
    return { covered: before.covered | since.covered, reached: before.reached || since.reached };
  }

  /**
   * To load the target is not yet to use it.
   * @type {<T>(load: () => T) => T}
   */
  importing(load) {
    const before = this.take();
    try {
      return load();
    } finally {
      this.waiting = { covered: before.covered | this.take().covered, reached: before.reached };
    }
  }

  /**
   * For `augment`, which varies the inputs of existing tests.
   * @type {(name: string, callable: Function) => Function}
   */
  recorded(name, callable) {
    const values = new (require("../calls/values.cjs").Values)();
    return new Proxy(callable, {
      apply: (plain, holder, given) => {
        this.calls.push({ name, args: values.encode(given), is_new: false, on: null });
        return Reflect.apply(plain, holder, given);
      },
    });
  }
}

/**
 * Jest loads this file anew in each sandbox, and again if a test resets its modules.
 * @param {any} scope
 * @returns {Cell}
 */
function currentCell(scope = globalThis) {
  if (!scope[KEY]) Object.defineProperty(scope, KEY, { value: new Cell(readJob()) });
  return scope[KEY];
}

/**
 * For runners whose tests and suites each have a `parent`.
 * @type {(item: any, suite: any) => boolean}
 */
function isInside(item, suite) {
  return Boolean(item) && (item === suite || isInside(item.parent, suite));
}

module.exports = { Cell, currentCell, isInside };
