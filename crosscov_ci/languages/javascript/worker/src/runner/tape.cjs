// Takes the place of the `tape` command, and has its arguments: files, globs and `-r module`.

const { createRequire } = require("node:module");
const { resolve } = require("node:path");
const { pathToFileURL } = require("node:url");
const { inspect } = require("node:util");
const { currentCell } = require("./cell.cjs");

const cell = currentCell();
const fromProject = createRequire(`${process.cwd()}/`);
const tape = fromProject("tape");
const { run } = tape.Test.prototype;

/** By tape's object for each test at the top level, its file; or null if it is not to run. @type {Map<any, string | null>} */
const files = new Map();
/** The same objects, until each is reported. @type {Map<any, import("./cell.cjs").Test>} */
const waiting = new Map();
/** @type {{item: any, thrown: import("./cell.cjs").Thrown[]} | null} */
let current = null;
let isOver = false;

/** @param {string[]} words */
function filesNamedBy(words) {
  const glob = createRequire(fromProject.resolve("tape"))("glob");
  const found = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [option, value] = word.split("=");
    if (["-r", "--require"].includes(option)) fromProject(value ?? words.shift());
    else if (glob.hasMagic(word))
      found.push(...glob.sync(word).map((/** @type {string} */ file) => resolve(file)));
    else found.push(fromProject.resolve(resolve(word)));
  }
  return new Set(found);
}

/** @param {string} path */
async function load(path) {
  try {
    require(path);
  } catch (error) {
    if (!/^ERR_REQUIRE_(ESM|ASYNC_MODULE)$/.test(/** @type {any} */ (error)?.code)) throw error;
    await import(pathToFileURL(path).href);
  }
}

/**
 * One at a time, so that a file which does not load costs no other.
 * @param {Iterable<string>} paths
 */
async function loadEach(paths) {
  for (const path of paths) {
    const file = cell.fileId(path);
    if (cell.skip.has(file)) continue;
    let isWanted = cell.wantsFile(file);
    cell.loading(file);
    try {
      await load(path);
      cell.loaded(file);
    } catch (error) {
      if (isWanted) cell.notLoaded(file, error);
      else cell.loaded(file);
      isWanted = false;
    }
    if (isWanted && tape.getHarness()._tests.length === files.size) cell.reportAsOneTest(file);
    noteNewTests(isWanted ? file : null);
  }
}

/** @param {string | null} file */
function noteNewTests(file) {
  for (const item of tape.getHarness()._tests.slice(files.size)) {
    files.set(item, file);
    const test = file && cell.test(file, [item.name], item._cb);
    if (test && cell.wants(test.id)) waiting.set(item, test);
  }
}

/** @param {any} result One of tape's failed assertions. */
function errorOf({ operator, name, error, ...sides }) {
  if (operator === "error" && error) return error;
  const isComparison = "expected" in sides && "actual" in sides && !/^not/.test(operator);
  const { actual, expected } = sides;
  const details =
    operator === "throws" && actual === undefined
      ? ": it did not throw"
      : isComparison
        ? `: expected ${inspect(expected)}, and got ${inspect(actual)}`
        : "";
  const made = Object.assign(new Error(`${name}${details}`), { name: "AssertionError" });
  return isComparison ? Object.assign(made, { actual, expected }) : made;
}

/**
 * A subtest is part of the test that makes it.
 * @type {(item: any, fail: (error: unknown) => void) => void}
 */
function onFailure(item, fail) {
  item.on("test", (/** @type {any} */ inner) => onFailure(inner, fail));
  item.on("result", (/** @type {any} */ result) => {
    if (typeof result !== "string" && !result.ok && !result.todo) fail(errorOf(result));
  });
}

/** tape checks a test's plan after its end, so it is reported when the next one begins. */
function report() {
  const test = current && waiting.get(current.item);
  if (current && test) cell.finish(test, current.thrown, current.item._skip || current.item._todo);
  waiting.delete(current?.item);
  current = null;
}

/**
 * tape would end the process, and with it the tests that follow.
 * @param {unknown} error
 */
function endWith(error) {
  if (!current) throw error;
  const { item, thrown } = current;
  thrown.push({ error });
  if (item.ended) return;
  item.ended = true;
  item.emit("end");
}

tape.Test.prototype.timeoutAfter = () => {}; // crosscov has time-outs of its own.
tape.Test.prototype.run = function () {
  noteNewTests(files.get(current?.item) ?? null); // A test may declare more.
  if (!files.has(this) || this.name === LOADING) return run.call(this);
  report();
  const test = waiting.get(this);
  if (!test) return run.call(Object.assign(this, { _skip: true }));
  /** @type {import("./cell.cjs").Thrown[]} */
  const thrown = [];
  current = { item: this, thrown };
  onFailure(this, (error) =>
    current?.item === this ? thrown.push({ error }) : current?.thrown.push({ error }),
  );
  cell.start(test, () => thrown.length);
  try {
    run.call(this);
  } catch (error) {
    endWith(error);
  }
};

process.on("uncaughtException", endWith);
// Nothing is left to wait for: the tests are over, or one will never end.
process.prependListener("beforeExit", () => {
  if (current && !current.item.ended) {
    endWith(new Error("the test never ended, or made fewer assertions than it planned"));
    setImmediate(() => {});
  } else {
    isOver = true;
    process.exit();
  }
});
// A suite may also end the process itself, once all its tests are over.
process.prependListener("exit", () => isOver && finish());

function finish() {
  report();
  for (const test of waiting.values()) cell.finish(test, [], true); // As beside a test with `only`.
  cell.events.send("done");
}

// tape starts its tests at once. This one keeps the others waiting until all files are loaded.
const LOADING = "crosscov loads the files";
tape(LOADING, (/** @type {any} */ first) => {
  tape.onFinish(() => {
    isOver = true;
  });
  loadEach(filesNamedBy(process.argv.slice(2))).then(() => first.end());
});
