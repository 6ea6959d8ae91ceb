// Add Istanbul's counters to each file of an implementation, and change nothing else about it.

const { createInstrumenter } = require("istanbul-lib-instrument");
const { COUNTERS, IMPORTED, IMPORTING } = require("./counters.cjs");

const TYPESCRIPT = /\.[cm]?tsx?$/;
/** Neither of Babel's two syntaxes for decorators includes the other. */
const DECORATORS = [["decorators-legacy"], [["decorators", {}], "decoratorAutoAccessors"]];

/** @typedef {{text: string, goals: [number, string][], functions: number[]}} Instrumented */

/**
 * @param {string} name
 * @param {string} text
 * @param {boolean} isEsModule
 * @returns {Instrumented} The goals are in the order that `Counters` gives them.
 */
function instrument(name, text, isEsModule, [decorators, ...others] = DECORATORS) {
  const isTypeScript = TYPESCRIPT.test(name);
  const dialect = isTypeScript
    ? ["typescript", ...(name.endsWith("x") ? ["jsx"] : [])]
    : ["jsx", "flow"];
  /** @type {any} */
  const options = {
    coverageVariable: COUNTERS,
    coverageGlobalScope: "globalThis",
    coverageGlobalScopeFunc: false,
    esModules: isEsModule || isTypeScript,
    autoWrap: true,
    compact: false,
    preserveComments: true,
    parserPlugins: [...dialect, ...decorators, "importAttributes", "explicitResourceManagement"],
    generatorOpts: { retainLines: true, importAttributesKeyword: "with" },
  };
  const instrumenter = createInstrumenter(options);
  const [interpreter] = /^#!.*\n|^/.exec(text) ?? [""];
  let code;
  try {
    code = instrumenter.instrumentSync(
      text.slice(interpreter.length && interpreter.length - 1),
      name,
    );
  } catch (error) {
    if (others.length === 0) throw error;
    return instrument(name, text, isEsModule, others);
  }
  const { statementMap, branchMap, fnMap } = instrumenter.lastFileCoverage();
  /** @type {[number, string][]} */
  const goals = Object.values(statementMap).map((place) => [place.start.line, "statement"]);
  for (const branch of Object.values(branchMap)) {
    for (const arm of branch.locations) {
      goals.push([(branch.type !== "if" && arm.start?.line) || branch.loc.start.line, "branch"]);
    }
  }
  const functions = Object.values(fnMap).map((item) => item.decl.start.line);
  const start = interpreter + (isTypeScript ? "// @ts-nocheck\n" : "");
  return { text: start + withGuards(code), goals, functions };
}

/**
 * A function may be run from its text, as in a worker thread, where there are no counters.
 * And what a module calls while it is imported is no test's doing.
 * @param {string} code
 */
function withGuards(code) {
  const counters = /function (cov_\w+)\(\)/.exec(code)?.[1];
  if (!counters) return code;
  const guarded = code
    .replace(new RegExp(`${counters}\\(\\)\\.[sfb]\\[`, "g"), `typeof ${counters}=="function"&&$&`)
    .replace(`${counters}();`, `$&var ${counters}_was=(globalThis.${IMPORTING}||Boolean)();`);
  return `${guarded}\n;(globalThis.${IMPORTED}||Boolean)(${counters}_was);\n`;
}

/** @param {import("../protocol").Instrument} request */
function instrumentAll({ files, required }) {
  /** @type {Record<string, Instrumented>} */
  const done = {};
  for (const [name, { text, is_es_module }] of Object.entries(files)) {
    try {
      done[name] = instrument(name, text, is_es_module);
    } catch (/** @type {any} */ error) {
      if (required.includes(name))
        throw new Error(`${name}: ${error.message.replace(/^.*?: /, "")}`);
    }
  }
  return done;
}

module.exports = { instrument, instrumentAll };
