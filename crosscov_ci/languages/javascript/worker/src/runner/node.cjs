// Loaded into every process of `node --test`, of which one runs each file.
//
// `node:test` has no hook that can leave out a test, so this finds its class of tests and wraps `run`.

const { createHook } = require("node:async_hooks");
const { isMainThread } = require("node:worker_threads");

/** @type {(test: any) => boolean} */
const isSuite = (test) => test.constructor.name === "Suite";

/** @type {(test: any) => string[]} */
const titlesOf = (test) => (test.parent ? [...titlesOf(test.parent), test.name] : []);

/** @type {(error: any) => any} */
const causeOf = (error) =>
  error?.code === "ERR_TEST_FAILURE" && error.cause !== undefined ? causeOf(error.cause) : error;

/** @type {(test: any, within?: string[]) => import("./cell.cjs").Thrown[]} */
const errorsIn = (test, within = []) => {
  const inner = (test.subtests ?? []).flatMap((/** @type {any} */ item) =>
    errorsIn(item, [...within, item.name]),
  );
  const isOwn = test.error && !test.isTodo && test.error.failureType !== "subtestsFailed";
  return isOwn ? [...inner, { error: causeOf(test.error), subtest: within.join(" > ") }] : inner;
};

function watchTests() {
  const { currentCell, isInside } = require("./cell.cjs");
  const cell = currentCell();
  const file = cell.fileId(process.argv[1]);
  if (!cell.wantsFile(file)) process.exit();
  /** The tests that `node:test` has tried to run, wanted or not. @type {Set<any>} */
  const tried = new Set();
  /** By the id of each test that has begun, `node:test`'s object for it. @type {Map<string, any>} */
  const begun = new Map();
  /** A subtest is part of the test that makes it. @param {any} test */
  const isCounted = (test) =>
    test.constructor.name === "Test" &&
    test.parent &&
    (!test.parent.parent || isSuite(test.parent));
  let isLoaded = false;
  /** @type {unknown[]} */
  const uncaught = [];
  /** Every test, subtest, suite and hook. @type {any[]} */
  const declared = [];

  /** @param {any} prototype */
  function wrap(prototype) {
    const { run } = prototype;
    /** @this {any} */
    prototype.run = async function (/** @type {unknown[]} */ ...given) {
      if (!isCounted(this)) return run.apply(this, given);
      tried.add(this);
      if (!isLoaded) cell.loaded(file);
      isLoaded = true;
      const test = cell.test(file, titlesOf(this), this.fn);
      if (!cell.wants(test.id))
        return run.apply(Object.assign(this, { fn() {}, skipped: true }), given);
      begun.set(test.id, this);
      cell.start(test, () => errorsIn(this).length);
      // `postRun` starts the next test, before `run` has returned.
      const { postRun } = this;
      this.postRun = (/** @type {unknown[]} */ ...more) => {
        this.postRun = postRun;
        cell.finish(test, errorsIn(this), this.skipped || this.isTodo);
        return postRun.apply(this, more);
      };
      return run.apply(this, given);
    };
  }

  /** @param {number} status */
  function reportTheRest(status) {
    const broken = declared.find((test) => isSuite(test) && test.error && !test.subtests.length);
    if (broken || (!isLoaded && (uncaught.length || status)))
      cell.notLoaded(file, causeOf(broken?.error) ?? uncaught[0] ?? `exit status ${status}`);
    else if (!isLoaded) cell.loaded(file);
    if (!(status || declared.some(isCounted))) cell.reportAsOneTest(file);
    for (const item of declared.filter((test) => isCounted(test) && !tried.has(test))) {
      const test = cell.test(file, titlesOf(item), item.fn);
      const error = causeOf(item.parent.error ?? item.error) ?? uncaught[0];
      if (cell.wants(test.id)) cell.finish(test, error ? [{ error, phase: "set-up" }] : [], true);
    }
    for (const suite of declared.filter((test) => !test.parent || isSuite(test))) {
      const hook = suite.hooks.after.find((/** @type {any} */ item) => item.error);
      if (hook) cell.failAfterwards((id) => isInside(begun.get(id), suite), causeOf(hook.error));
    }
    const explained = new Set(declared.map((test) => causeOf(test.error)));
    for (const error of status ? uncaught : [])
      if (!explained.has(error)) cell.failAfterwards((id) => begun.has(id), error);
  }

  createHook({
    init(_id, type, _trigger, /** @type {any} */ test) {
      if (type !== "Test") return;
      if (declared.length === 0) {
        wrap(Object.getPrototypeOf(test));
        process.on("unhandledRejection", (error) => uncaught.push(error)); // As `node:test` now does.
      }
      declared.push(test);
    },
  }).enable();
  process.on("uncaughtExceptionMonitor", (error) => uncaught.push(error));
  // If a test is running, crosscov blames it.
  process.on("exit", (status) => {
    if (!cell.running) reportTheRest(status);
    const isOwn = (/** @type {string} */ id) => id.startsWith(`${file}::`);
    process.on("uncaughtExceptionMonitor", (error) => cell.failAfterwards(isOwn, error));
  });
  cell.loading(file);
}

// A process that a test starts inherits the same options.
if (process.env.NODE_TEST_CONTEXT && !process.env.CROSSCOV_IN_TEST && isMainThread) {
  process.env.CROSSCOV_IN_TEST = "1";
  watchTests();
}
