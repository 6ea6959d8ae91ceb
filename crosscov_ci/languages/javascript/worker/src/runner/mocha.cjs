// Loaded by `mocha --require`.

const { createRequire } = require("node:module");
const { dirname, resolve } = require("node:path");
const { currentCell, isInside } = require("./cell.cjs");

const home = dirname(require.resolve(process.argv[1])).replace(/(.*\/mocha)\/.*/, "$1");
const exported = createRequire(`${home}/`)(home);
const Mocha = exported.Mocha ?? exported.default ?? exported;
const { loadFiles, loadFilesAsync = loadFiles, run } = Mocha.prototype;
const cell = currentCell();
const { setTimeout } = globalThis; // Before a test fakes it.
const LINGER_MILLISECONDS = 1000;

/** By a suite or test at the top of a file, that file; or null if none of its tests are to run. @type {Map<any, string | null>} */
const files = new Map();
/** The tests that are to run, until each is reported. @type {Map<any, import("./cell.cjs").Test>} */
const waiting = new Map();

/**
 * One at a time, so that a file which does not load costs no other.
 * @type {(mocha: any, options: unknown) => Promise<void>}
 */
async function loadEach(mocha, options) {
  for (const path of mocha.files.splice(0)) {
    const file = cell.fileId(resolve(path));
    if (cell.skip.has(file) || (cell.job.files && !cell.job.files.includes(file))) continue;
    let isWanted = cell.wantsFile(file); // Even if not, it may have hooks for the others.
    cell.loading(file);
    try {
      mocha.files = [path];
      const before = mocha.suite.total();
      await loadFilesAsync.call(mocha, options);
      cell.loaded(file);
      if (isWanted && mocha.suite.total() === before) cell.reportAsOneTest(file);
    } catch (error) {
      if (isWanted) cell.notLoaded(file, error);
      else cell.loaded(file);
      isWanted = false;
    }
    for (const item of [...mocha.suite.suites, ...mocha.suite.tests]) {
      if (!files.has(item)) files.set(item, isWanted ? file : null);
    }
  }
  mocha.files = [];
}

/**
 * Mocha has `titlePath` only since version 4.
 * @type {(item: any) => string[]}
 */
function titlesOf(item) {
  return item ? [...titlesOf(item.parent), item.title] : [];
}

/** @type {(suite: any, file?: string | null) => void} */
function keepWanted(suite, file) {
  suite.tests = suite.tests.filter((/** @type {any} */ item) => {
    const own = file === undefined ? files.get(item) : file;
    const test = own && cell.test(own, titlesOf(item), item.body ?? item.fn);
    return test && cell.wants(test.id) && waiting.set(item, test);
  });
  for (const inner of suite.suites)
    keepWanted(inner, file === undefined ? (files.get(inner) ?? null) : file);
}

/** @param {any} runner */
function Reporter(runner) {
  /** @type {{item: any, thrown: import("./cell.cjs").Thrown[], isSkipped: boolean} | null} */
  let current = null;
  /** By the id of each test that has begun, Mocha's object for it. @type {Map<string, any>} */
  const begun = new Map();
  /** A test's `afterEach` hooks run after its end, so it is reported when something else begins. */
  const report = () => {
    const test = current && waiting.get(current.item);
    if (current && test) cell.finish(test, current.thrown, current.isSkipped);
    waiting.delete(current?.item);
    current = null;
  };
  const begin = (/** @type {any} */ item) => {
    if (current?.item === item || item.retriedTest?.()) return;
    report();
    const test = waiting.get(item);
    current = test ? { item, thrown: [], isSkipped: false } : null;
    if (!test) return;
    begun.set(test.id, item);
    cell.start(test, () => current?.thrown.length ?? 0);
  };
  const runHook = Mocha.Hook.prototype.run;
  // A hook that cleans up the donor's internals must not make Mocha leave out the other tests.
  Mocha.Hook.prototype.run = function (/** @type {(error?: unknown) => void} */ done) {
    return runHook.call(this, (/** @type {unknown} */ error) => {
      const isExcused = error && cell.log.used.length && this.title.startsWith('"after each"');
      if (isExcused) current?.thrown.push({ error, phase: "tear-down" });
      done(isExcused ? undefined : error);
    });
  };
  runner.on("test", begin).on("suite", report).on("suite end", report);
  runner.on("hook", (/** @type {any} */ hook) => hook.title.startsWith('"after all"') && report());
  runner.on("pending", (/** @type {any} */ item) => {
    begin(item);
    if (current) current.isSkipped = true;
  });
  runner.on("fail", (/** @type {any} */ item, /** @type {unknown} */ error) => {
    const phase =
      item.type !== "hook" ? "body" : item.title.startsWith('"before') ? "set-up" : "tear-down";
    const isAfterwards = !current && phase !== "set-up";
    if (isAfterwards)
      cell.failAfterwards(
        (id) => item.type !== "hook" || isInside(begun.get(id), item.parent),
        error,
      );
    current?.thrown.push({ error, phase });
    if (item.type !== "hook" || isAfterwards) return;
    // Mocha now leaves out the rest of the hook's suite.
    const used = cell.log.used;
    report();
    for (const [other, test] of waiting) {
      if (!isInside(other, item.parent)) continue;
      cell.log.used = [...used];
      cell.finish(test, [{ error, phase: "set-up" }]);
      waiting.delete(other);
    }
  });
  runner.on("end", () => {
    setTimeout(process.exit, LINGER_MILLISECONDS).unref();
    report();
    if (runner._abort && waiting.size) return; // After an uncaught error. crosscov resumes.
    for (const test of waiting.values()) cell.finish(test, [], true); // As beside a test with `only`.
    cell.events.send("done");
    // An assertion in a callback may still fail. What keeps the process alive for long is cut off.
    process.on("uncaughtExceptionMonitor", (error) => cell.failAfterwards(() => true, error));
  });
}

Mocha.prototype.loadFilesAsync = function (/** @type {unknown} */ options) {
  return loadEach(this, options);
};

Mocha.prototype.run = function (/** @type {unknown} */ done) {
  const start = () => {
    keepWanted(this.suite);
    this._reporter = Reporter;
    return run.call(this, done);
  };
  if (this.files.length === 0) return start();
  loadEach(this, undefined).then(start); // Before Mocha 7, `run` loads the files itself.
  return { abort() {} };
};
