// Jest's `testRunner`: its own, with a listener for each test. It runs outside the test's sandbox.

const { createRequire } = require("node:module");
const { join } = require("node:path");
const { currentCell } = require("./cell.cjs");

/** With pnpm, each package sees only its own dependencies. */
function findCircus() {
  let from = require.resolve(process.argv[1]);
  for (const name of ["@jest/core", "jest-config", "jest-circus/runner"]) {
    from = createRequire(from).resolve(name);
  }
  const found = require(from);
  return found.default ?? found;
}

/** @param {any} runtime Before Jest 27, it takes `node:fs` for a file. */
function allowNodePrefix(runtime) {
  if (runtime._resolver?.isCoreModule("node:fs") !== false) return;
  const load = runtime.requireModuleOrMock.bind(runtime);
  runtime.requireModuleOrMock = (/** @type {string} */ from, /** @type {string} */ name) =>
    load(from, name.replace(/^node:/, ""));
}

const circus = findCircus();
const outside = currentCell();

/** @type {(block: any) => string[]} */
const titlesOf = (block) => (block.parent ? [...titlesOf(block.parent), block.name] : []);

/** @type {(block: any) => any[]} */
const testsIn = (block) => block.children?.flatMap(testsIn) ?? [block];

/** @param {any} error Jest pairs it with the place where the test or hook was declared. */
const thrownIn = (error) => (Array.isArray(error) ? (error[0] ?? error[1]) : error);

/** @type {(globalConfig: any, config: any, environment: any, runtime: any, path: string, ...rest: any[]) => Promise<any>} */
module.exports = async (globalConfig, config, environment, runtime, path, ...rest) => {
  allowNodePrefix(runtime);
  const file = outside.fileId(path);
  const inside = () => environment.global[Symbol.for("crosscov")];
  const own = environment.handleTestEvent?.bind(environment);
  /** @type {import("./cell.cjs").Test | null} */
  let test = null;
  /** @type {unknown} */
  let ofBody;
  let isLoaded = false;
  const hooksFailed = new Map();
  /** @type {any[]} */
  const passed = [];
  let errorsSeen = 0;
  /** @type {(tests: any[], error: unknown) => void} */
  const failAfterwards = (tests, error) => {
    const ids = new Set(tests.map((item) => item.crosscov?.id));
    inside().failAfterwards(ids.has.bind(ids), thrownIn(error));
  };
  /** @type {(state: any, block: any) => void} */
  const reportUnhandled = ({ unhandledErrors }, block) => {
    for (const error of unhandledErrors.slice(errorsSeen)) failAfterwards(testsIn(block), error);
    errorsSeen = unhandledErrors.length;
  };
  environment.handleTestEvent = async (/** @type {any} */ event, /** @type {any} */ state) => {
    await own?.(event, state);
    const cell = inside();
    if (event.name === "run_start") {
      cell.loaded(file);
      isLoaded = true;
    } else if (event.name === "hook_failure") {
      hooksFailed.set(event.error, event.hook.type.startsWith("before") ? "set-up" : "tear-down");
    } else if (event.name === "run_describe_finish") {
      reportUnhandled(state, event.describeBlock);
    } else if (event.name === "teardown") {
      reportUnhandled(state, state.rootDescribeBlock);
      // Jest gives a test the errors of its promises even after its end.
      for (const item of passed) if (item.errors.length) failAfterwards([item], item.errors[0]);
    } else if (event.name === "test_fn_failure") {
      ofBody = event.error;
    } else if (event.name === "test_start") {
      ofBody = undefined;
      event.test.crosscov ??= cell.test(file, titlesOf(event.test), event.test.fn); // A retry starts it again.
      test = cell.wants(event.test.crosscov.id) ? event.test.crosscov : null;
      if (test) cell.start(test, () => event.test.errors.length);
      else event.test.mode = "skip";
    } else if (test && ["test_done", "test_skip", "test_todo"].includes(event.name)) {
      // By now Jest has turned an error of `node:assert` into text.
      const errors = event.test.errors
        .map(thrownIn)
        .map((/** @type {any} */ error) => (error?.matcherResult ? error : (ofBody ?? error)));
      const thrown = errors.map((/** @type {unknown} */ error) => ({
        error,
        phase: hooksFailed.get(error),
      }));
      cell.finish(test, thrown, event.name !== "test_done");
      if (thrown.length === 0) passed.push(event.test);
      test = null;
    }
  };
  // Jest carries on with the next file.
  if (!outside.wantsFile(file)) throw new Error("crosscov does not need this file");
  outside.loading(file);
  const setupFilesAfterEnv = [join(__dirname, "jest_setup.cjs"), ...config.setupFilesAfterEnv];
  try {
    return await circus(
      globalConfig,
      { ...config, setupFilesAfterEnv },
      environment,
      runtime,
      path,
      ...rest,
    );
  } catch (error) {
    if (!isLoaded) (inside() ?? outside).notLoaded(file, error);
    throw error;
  }
};
