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

/** @type {(test: any) => any[]} */
const errorsIn = (test) => {
  const inner = (test.subtests ?? []).flatMap(errorsIn);
  return inner.length || !test.error || test.isTodo ? inner : [causeOf(test.error)];
};

function watchTests() {
  const cell = require("./cell.cjs").currentCell();
  const file = cell.fileId(process.argv[1]);
  if (!cell.wantsFile(file)) process.exit();
  /** Those that have been declared and have not run. @type {Set<any>} */
  const waiting = new Set();
  /** A subtest is part of the test that makes it. @param {any} test */
  const isCounted = (test) =>
    test.constructor.name === "Test" &&
    test.parent &&
    (!test.parent.parent || isSuite(test.parent));
  let [isLoaded, isWrapped] = [false, false];
  /** @type {unknown} */
  let uncaught;

  /** @param {any} prototype */
  function wrap(prototype) {
    const { run } = prototype;
    /** @this {any} */
    prototype.run = async function (/** @type {unknown[]} */ ...given) {
      if (!isCounted(this)) return run.apply(this, given);
      waiting.delete(this);
      if (!isLoaded) cell.loaded(file);
      isLoaded = true;
      const test = cell.test(file, titlesOf(this), this.fn);
      if (!cell.wants(test.id))
        return run.apply(Object.assign(this, { fn() {}, skipped: true }), given);
      cell.start(test);
      // `postRun` starts the next test, before `run` has returned.
      const { postRun } = this;
      this.postRun = (/** @type {unknown[]} */ ...more) => {
        this.postRun = postRun;
        cell.finish(
          test,
          errorsIn(this).map((error) => ({ error })),
          this.skipped || this.isTodo,
        );
        return postRun.apply(this, more);
      };
      return run.apply(this, given);
    };
  }

  createHook({
    init(_id, type, _trigger, /** @type {any} */ test) {
      if (type !== "Test") return;
      if (!isWrapped) wrap(Object.getPrototypeOf(test));
      isWrapped = true;
      waiting.add(test);
    },
  }).enable();
  process.on("uncaughtExceptionMonitor", (error) => {
    uncaught ??= error;
  });
  process.on("exit", (status) => {
    if (cell.running) return; // crosscov blames that test.
    const broken = [...waiting].find(
      (test) => isSuite(test) && test.error && !test.subtests.length,
    );
    if (!isLoaded && !(uncaught || status)) cell.loaded(file);
    else if (!isLoaded || broken || uncaught)
      cell.notLoaded(file, uncaught ?? causeOf(broken?.error) ?? `exit status ${status}`);
    for (const item of [...waiting].filter(isCounted)) {
      const test = cell.test(file, titlesOf(item), item.fn);
      const error = causeOf(item.parent.error ?? item.error) ?? uncaught;
      if (cell.wants(test.id)) cell.finish(test, error ? [{ error, phase: "set-up" }] : [], true);
    }
  });
  cell.loading(file);
}

// A process that a test starts inherits the same options.
if (process.env.NODE_TEST_CONTEXT && !process.env.CROSSCOV_IN_TEST && isMainThread) {
  process.env.CROSSCOV_IN_TEST = "1";
  watchTests();
}
