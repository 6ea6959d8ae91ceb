// Vitest's own test runner, with a report on each test.

const { readFileSync } = require("node:fs");
const { currentCell } = require("./cell.cjs");
const { Turn } = require("./turn.cjs");

/** @type {(task: any) => string[]} */
const titlesOf = (task) => (!task || task.filepath ? [] : [...titlesOf(task.suite), task.name]);

/** @type {(task: any) => any[]} */
const testsIn = (task) => (task.tasks ? task.tasks.flatMap(testsIn) : [task]);

/**
 * Vitest has turned the two sides of a failed assertion into text.
 * @param {any} task
 */
const errorsOf = (task) =>
  (task.result?.errors ?? []).map((/** @type {any} */ error) => ({ ...error, isText: true }));

/** @type {(Base: any) => any} */
exports.extend = (Base) => {
  const cell = currentCell();
  const turn = new Turn(`${cell.job.events}.turn`);
  /** The tests that are to run, until each is reported. @type {Map<any, import("./cell.cjs").Test>} */
  const waiting = new Map();
  /** The ids of all those tests. @type {WeakMap<any, string>} */
  const ids = new WeakMap();

  return class extends Base {
    /** @type {(path: string, kind: string) => Promise<any>} */
    async importFile(path, kind) {
      const file = cell.fileId(path);
      if (kind !== "collect") return super.importFile(path, kind);
      if (!cell.wantsFile(file)) return undefined;
      await turn.take();
      cell.loading(file);
      return super.importFile(path, kind);
    }

    /** @param {any} task */
    async onBeforeRunSuite(task) {
      const file = task.filepath && cell.fileId(task.filepath);
      if (file && cell.wantsFile(file)) {
        if (task.result?.errors?.length && testsIn(task).length === 0)
          cell.notLoaded(file, task.result.errors[0]);
        else cell.loaded(file);
        for (const item of testsIn(task)) {
          const test = cell.test(file, titlesOf(item), bodyOf(item));
          ids.set(item, test.id);
          if (cell.wants(test.id)) waiting.set(item, test);
          else item.mode = "skip";
        }
      }
      await super.onBeforeRunSuite?.(task);
    }

    /** @param {any} task */
    async onBeforeRunTask(task) {
      const test = waiting.get(task);
      if (cell.running && !task.concurrent) this.report(cell.running); // It called `skip`.
      if (test && ["run", "queued"].includes(task.mode))
        cell.start(test, () => errorsOf(task).length);
      await super.onBeforeRunTask?.(task);
    }

    /** @param {any} task */
    async onAfterRunTask(task) {
      await super.onAfterRunTask?.(task);
      const test = waiting.get(task);
      if (test) this.report(test);
    }

    /** @param {any} task */
    async onAfterRunSuite(task) {
      await super.onAfterRunSuite?.(task);
      const [error] = errorsOf(task);
      if (!error) return;
      if (cell.running) this.report(cell.running);
      const inside = testsIn(task).map((item) => ids.get(item));
      cell.failAfterwards((id) => inside.includes(id), error);
    }

    /** @param {any[]} files */
    async onAfterRunFiles(...files) {
      for (const test of [...waiting.values()]) this.report(test);
      turn.give();
      await super.onAfterRunFiles?.(...files);
    }

    /** @param {import("./cell.cjs").Test} test */
    report(test) {
      const task = [...waiting].find(([, item]) => item === test)?.[0];
      waiting.delete(task);
      const thrown =
        task.result?.state === "fail"
          ? errorsOf(task).map((/** @type {unknown} */ error) => ({ error }))
          : [];
      // After a failure in `beforeAll`, Vitest calls the suite's tests skipped.
      for (
        let suite = task.suite ?? task.file;
        suite && task.result?.state !== "pass" && !thrown.length;
        suite = suite.filepath ? null : (suite.suite ?? suite.file)
      ) {
        thrown.push(
          ...errorsOf(suite)
            .slice(0, 1)
            .map((/** @type {unknown} */ error) => ({ error, phase: "set-up" })),
        );
      }
      cell.finish(test, thrown, task.result?.state !== "pass");
    }
  };
};

/**
 * The compiler checks these, and no runner sees them. Their pass rests on the target's types.
 * @param {any[]} files
 */
exports.reportTestsOfTypes = (files) => {
  const cell = currentCell();
  const ran = new Set(cell.events.sent().map(({ id }) => id));
  for (const task of files.filter((item) => item.meta?.typecheck)) {
    const file = cell.fileId(task.filepath);
    if (ran.has(file) || !cell.wantsFile(file)) continue;
    cell.filesThatReach.add(file);
    for (const item of testsIn(task)) {
      const test = cell.test(file, titlesOf(item));
      const thrown = errorsOf(item).map((/** @type {unknown} */ error) => ({ error }));
      if (cell.wants(test.id)) cell.finish(test, thrown, item.result?.state !== "pass");
    }
  }
};

/**
 * Vitest wraps a test's function, so its text comes from the file: from its title to the next test.
 * @type {(task: any) => string}
 */
function bodyOf(task) {
  const text = readFileSync(task.file.filepath, "utf8");
  let start = 0;
  let isFound = false;
  // Tests of different suites often have one title.
  for (const title of titlesOf(task)) {
    const places = ['"', "'", "`"].map((quote) => text.indexOf(quote + title + quote, start));
    isFound = places.some((index) => index >= 0);
    if (isFound) start = Math.min(...places.filter((index) => index >= 0)) + title.length + 2;
  }
  return isFound ? text.slice(start).split(/^\s*(?:it|test|describe)\b/m)[0] : "";
}
