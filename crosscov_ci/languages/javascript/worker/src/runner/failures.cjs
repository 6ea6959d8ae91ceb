// What a failing test expected, what it got, and what it had asked for in vain.

const { inspect, stripVTControlCharacters, types } = require("node:util");
const { notPortable, unbound } = require("../binding/missing.cjs");
const errors = require("../calls/errors.cjs");

/** @typedef {import("./cell.cjs").Cell} Cell */
/** @typedef {import("./cell.cjs").Test} Test */

const LONG = 60;
const WHOLE = {
  depth: 20,
  maxArrayLength: null,
  maxStringLength: null,
  breakLength: Infinity,
  customInspect: false,
};
const NOT_THROWN =
  /Missing expected (exception|rejection)|did not throw|expected .* to throw( an error| [^ ]*)?$|to throw .*but it (did not|didn't)|Expected function to throw an exception\.$|instead of reject/m;
const OTHER_WORDING =
  /Expected (substring|pattern|message):|to throw error (including|matching)|did not match the regular expression|^[+-] +message: |to throw an exception with (a )?message/m;
/** Its group is the name in `calc["name"]`. */
const TEXT_OR_COMMENT =
  /\[["'](\w+)["']]|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\/\/.*|\/\*[\s\S]*?\*\//g;
/** Its words may be those of the donor's members, as `to` and `equal` often are. */
const ASSERTION = /(?:\bassert|\.should|(?<=\)\s*)\.(?:to|not|resolves|rejects))(?:\.\w+)+/g;

/** @type {(source: string, name: string) => boolean} */
function mentions(source, name) {
  return (
    source.includes(name) &&
    new RegExp(`(?<![\\w$])${name.replace(/\W/g, "\\$&")}(?![\\w$])`).test(source)
  );
}

/**
 * `isEarlier` says that it came before the test used anything in vain, as in an `afterEach` hook.
 * @type {(cell: Cell, test: Test, thrown: import("./cell.cjs").Thrown, isEarlier?: boolean) => object}
 */
function describeFailure(cell, test, { error, phase = "body", subtest = "" }, isEarlier = false) {
  const scrub = (/** @type {string} */ text) =>
    stripVTControlCharacters(text).replaceAll(`${cell.job.home}/`, "").toWellFormed();
  const message = scrub(errors.describe(error)).slice(0, 2000);
  const { loss } = cell.log;
  const [used, step] = [[...cell.log.used], cell.supplier.step()]; // Before showing a value adds to them.
  const compared = comparison(error, message);
  const lines = String(error?.stack ?? "")
    .replace(/[( ]/g, "/") // Mocha has made its paths relative.
    .split(`/${test.file.replace(/[( ]/g, "/")}:`)
    .slice(1);
  cell.log.used = used;
  const raised = used.map((item) => ({
    ...item,
    use: message.includes("crosscov: ") ? "raised" : "used",
  }));
  return {
    phase,
    exception: errors.nameOf(error),
    message,
    unbound: [
      ...raised.slice(0, Number(!isEarlier)),
      ...(loss ? [notPortable(loss)] : []),
      ...suspects(cell, test, error, message).map((item) => ({ ...item, use: "mentioned" })),
    ],
    subtest: subtest.toWellFormed(),
    step: subtest ? 0 : step,
    statement: Number.parseInt(lines.at(-1) ?? "", 10) || 0, // As yet a line of the test's file.
    traceback: cell.job.verbose ? scrub(String(error?.stack ?? message)) : null,
    ...compared,
  };
}

/**
 * JavaScript reads a missing property as `undefined`, so only the test's text can tell which public
 * name it lacked. That words the failure, and never excuses it.
 * @type {(cell: Cell, test: Test, error: any, message: string) => import("../protocol").Unbound[]}
 */
function suspects({ job, log, supplier }, { source }, error, message) {
  if (job.target_name === job.donor.name && !job.is_common) return [];
  const { actual, expected } = error?.matcherResult ?? error ?? {};
  const code = source
    .replace(TEXT_OR_COMMENT, (_, name) => (name ? `.${name}` : ""))
    .replace(ASSERTION, "");
  const isUsed = (/** @type {string} */ name) =>
    message.includes(`.${name} is not a function`) ||
    new RegExp(`\\.${name.replaceAll("$", "\\$")}(?![\\w$(])`).test(code);
  const named = [
    ...[...log.missingValues]
      .filter(([name]) => mentions(code, name))
      .map(([, missing]) => missing),
    ...supplier.lackedMembers().filter(({ name }) => isUsed(name.slice(name.lastIndexOf(".") + 1))),
  ];
  return [
    ...[actual, expected].flatMap(
      (value) => (typeof value === "function" && log.placeholders.get(value)) || [],
    ),
    ...named.filter((missing) => missing.is_public),
    ...log.patched.map((name) => unbound("patch", name, false)),
  ];
}

/**
 * A placeholder notices neither `typeof` nor a test of its truth, and would pass for the real thing.
 * @type {(cell: Cell, test: Test) => import("../protocol").Unbound[]}
 */
function usedUnseen({ job, log }, { file, source }) {
  const imported = job.imported[file]?.stubbed ?? [];
  const code = source.replace(TEXT_OR_COMMENT, (_, name) => (name ? `.${name}` : ""));
  const listsNames = /[pP]roperty|\.keys\(| in |hasOwn|typeof/.test(code);
  return [...log.missingValues].flatMap(([name, missing]) => {
    const isUsed =
      (imported.includes(name) && mentions(code.replaceAll(`.${name}`, ""), name)) ||
      imported.some((module) => mentions(code, `${module}.${name}`)) ||
      new RegExp(`\\b_\\w+\\.${name.replaceAll("$", "\\$")}\\b`).test(code) || // After Babel.
      (listsNames && [`"${name}"`, `'${name}'`].some((text) => source.includes(text)));
    return missing.is_public && isUsed && !job.optional.includes(name) ? [missing] : [];
  });
}

/**
 * Assertion libraries keep the two sides on the error; Vitest and Jasmine pass on only their text.
 * @type {(error: any, message: string) => object}
 */
function comparison(error, message) {
  const sides = error?.matcherResult ?? error;
  const isAssertion =
    error?.matcherResult ||
    /Assert|Expect/.test(error?.name ?? "") ||
    /^Error: expect\(/.test(message);
  if (!isAssertion) {
    const actual = `raises ${message.split("\n")[0].slice(0, 200)}`;
    const more = [error?.code, error?.cause?.name].filter((item) => typeof item === "string");
    return { actual, whole: [actual, ...more].join(" ").toWellFormed() };
  }
  if (NOT_THROWN.test(message)) return { expected: "raises Error", actual: "no exception" };
  const wording = OTHER_WORDING.test(message) && !/^[+-] +name: /m.test(message);
  if (types.isNativeError(sides.actual) || !("actual" in sides && "expected" in sides))
    return { wording };
  try {
    const [where, ...parts] = error.isText
      ? ["", sides.expected, sides.actual]
      : firstDifference(sides.expected, sides.actual);
    const [expected, actual] = parts.map(error.isText ? oneLine : show);
    const whole = error.isText ? String(sides.actual) : inspect(sides.actual, WHOLE);
    const isCut = where || oneLine(whole) !== actual || whole.length > LONG;
    return { wording, where: where || null, expected, actual, whole: isCut ? whole : null };
  } catch {
    return { wording }; // Looking into an object can do anything.
  }
}

/** @param {unknown} value */
function show(value) {
  return oneLine(
    inspect(value, { breakLength: Infinity, maxStringLength: 80, maxArrayLength: 10 }),
  );
}

/** @param {unknown} text */
function oneLine(text) {
  return String(text)
    .replace(/\s*\n\s*/g, " ")
    .replace(/(?<=[[{]) | (?=[\]}])/g, "")
    .slice(0, 200)
    .toWellFormed();
}

/**
 * Such as `.open[20]`, and the two values there. Short values are left whole.
 * @type {(expected: any, actual: any, where?: string) => [string, unknown, unknown]}
 */
function firstDifference(expected, actual, where = "") {
  if (!where && Math.max(show(expected).length, show(actual).length) <= LONG)
    return [where, expected, actual];
  if (typeof expected === "string" && typeof actual === "string") {
    const start =
      [...expected, ""].findIndex((letter, index) => letter !== actual[index]) - LONG / 3;
    return start > 0
      ? [`${where}[${start}:]`, expected.slice(start), actual.slice(start)]
      : [where, expected, actual];
  }
  const keys =
    [expected, actual].every((item) => typeof item === "object" && item) && where.length < 200
      ? Object.keys(expected)
      : [];
  const key = keys.find(
    (item) => inspect(expected[item], { depth: 9 }) !== inspect(actual[item], { depth: 9 }),
  );
  if (key === undefined) return [where, expected, actual];
  return firstDifference(
    expected[key],
    actual[key],
    Array.isArray(expected) ? `${where}[${key}]` : `${where}.${key}`,
  );
}

module.exports = { describeFailure, firstDifference, mentions, usedUnseen };
