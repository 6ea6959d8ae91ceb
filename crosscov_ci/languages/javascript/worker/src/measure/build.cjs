// Instrument an implementation with Istanbul, and bundle it so that any test runner can load it.

const fs = require("node:fs");
const { isBuiltin } = require("node:module");
const { extname, join, relative } = require("node:path");
const esbuild = require("esbuild");
const { createInstrumenter } = require("istanbul-lib-instrument");
const { COUNTERS } = require("./counters.cjs");

const TYPESCRIPT = /\.[cm]?tsx?$/;
const MOST_REMEMBERED = 2000;
const OWN_PLACE = require.resolve("./own_place.cjs");

/** @typedef {{text: string, goals: [number, string][], functions: number[]}} Instrumented */
/** An experiment changes one file, and the others need not be done again. @type {Map<string, Instrumented>} */
const remembered = new Map();

/**
 * @param {string} name
 * @param {string} text
 * @param {boolean} isEsModule
 * @returns {Instrumented} The goals are in the order that `Counters` gives them.
 */
function instrument(name, text, isEsModule) {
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
    parserPlugins: [...dialect, "decorators-legacy", "importAttributes"],
    generatorOpts: { retainLines: true, importAttributesKeyword: "with" },
  };
  const instrumenter = createInstrumenter(options);
  const code = instrumenter.instrumentSync(text.replace(/^#!.*/, ""), name);
  const { statementMap, branchMap, fnMap } = instrumenter.lastFileCoverage();
  /** @type {[number, string][]} */
  const goals = Object.values(statementMap).map((place) => [place.start.line, "statement"]);
  for (const branch of Object.values(branchMap)) {
    for (const arm of branch.locations) {
      goals.push([(branch.type !== "if" && arm.start?.line) || branch.loc.start.line, "branch"]);
    }
  }
  const functions = Object.values(fnMap).map((item) => item.decl.start.line);
  return { text: (isTypeScript ? "// @ts-nocheck\n" : "") + code, goals, functions };
}

/** @param {import("../protocol").Build} request */
async function build(request) {
  /** @type {Record<string, Instrumented>} */
  const files = {};
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  for (const [name, isEsModule] of Object.entries(request.files)) {
    const text = fs.readFileSync(join(request.home, name), "utf8");
    try {
      files[name] = remembered.get(name + text) ?? instrument(name, text, isEsModule);
      remembered.set(name + text, files[name]);
    } catch (/** @type {any} */ error) {
      if (request.required.includes(name)) {
        throw new Error(`${name}: ${error.message.replace(/^.*?: /, "")}`);
      }
    }
  }
  try {
    await bundle(request, files, Object.keys(files));
  } catch {
    await bundle(request, files, request.required); // The others may be for a browser, or unfinished.
  }
  const entries = Object.entries(files);
  return {
    instrumented: Object.fromEntries(entries.map(([name, file]) => [name, file.text])),
    goals: Object.fromEntries(entries.map(([name, file]) => [name, file.goals])),
    functions: Object.fromEntries(entries.map(([name, file]) => [name, file.functions])),
  };
}

/**
 * The bundle exports a function for each file and adapter, which loads it when it is first called.
 * @param {import("../protocol").Build} request
 * @param {Record<string, Instrumented>} files
 * @param {string[]} names
 */
async function bundle(request, files, names) {
  /** @param {string | null} path */
  const loader = (path) => (path ? `() => require(${JSON.stringify(path)})` : "null");
  const listed = names.map(
    (name) => `${JSON.stringify(name)}: ${loader(join(request.home, name))}`,
  );
  const contents = `module.exports = { files: { ${listed.join(", ")} },
    adapter: ${loader(request.adapter)}, reverseAdapter: ${loader(request.reverse_adapter)} };`;
  await esbuild.build({
    stdin: { contents, resolveDir: request.home },
    absWorkingDir: request.home,
    outfile: request.bundle,
    bundle: true,
    platform: "node",
    format: "cjs",
    target: `node${process.versions.node}`,
    keepNames: true,
    logLevel: "silent",
    define: {
      __dirname: "__ownFolder",
      __filename: "__ownFile",
      "import.meta.dirname": "__ownFolder",
      "import.meta.filename": "__ownFile",
      "import.meta.url": "__ownUrl",
    },
    plugins: [{ name: "crosscov", setup: (plugin) => addRules(plugin, request, files) }],
  });
}

/**
 * @param {esbuild.PluginBuild} plugin
 * @param {import("../protocol").Build} request
 * @param {Record<string, Instrumented>} files
 */
function addRules(plugin, request, files) {
  plugin.onResolve(
    { filter: /^[^./]/ },
    async ({ path, importer, resolveDir, kind, pluginData }) => {
      if (pluginData || isBuiltin(path)) return undefined;
      const isOwnName = request.api_names.includes(path);
      if (
        importer === request.reverse_adapter &&
        (isOwnName || request.group_api_names.includes(path))
      ) {
        return { path, namespace: "group-api" };
      }
      const found = await plugin.resolve(path, { importer, resolveDir, kind, pluginData: true });
      if (isOwnName && (importer === request.adapter || !found.path.includes("/node_modules/"))) {
        return { path: join(request.home, request.entry) };
      }
      if (found.errors.length) return { path, external: true }; // It may be optional.
      return { path: found.path, external: isCommonJsPackage(found.path) };
    },
  );
  plugin.onResolve(
    { filter: /^[./]/ },
    async ({ path, importer, resolveDir, kind, pluginData }) => {
      if (pluginData || importer !== request.reverse_adapter) return undefined;
      const found = await plugin.resolve(path, { importer, resolveDir, kind, pluginData: true });
      if (!Object.hasOwn(request.files, relative(request.home, found.path))) return undefined;
      const text = `a reverse adapter may not import ${path}: tests would run that, and not the target. Import "${request.group_api_names[0]}"`;
      return { errors: [{ text }] };
    },
  );
  plugin.onLoad({ filter: /.*/, namespace: "group-api" }, () => ({
    contents: 'module.exports = globalThis[Symbol.for("crosscov")].binding.groupApi([]);',
  }));
  plugin.onLoad({ filter: /\.[cm]?[jt]sx?$/ }, ({ path }) => {
    const text = files[relative(request.home, path)]?.text ?? fs.readFileSync(path, "utf8");
    const places = `var { folder: __ownFolder, file: __ownFile, url: __ownUrl } = require(${JSON.stringify(OWN_PLACE)})(${JSON.stringify(path)});`;
    // After any "use strict", which counts only if it is first.
    const start =
      /^(?:#!.*)?(?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*(?:["']use strict["'];?)?/.exec(text)?.[0] ?? "";
    const contents = /__dirname|__filename|import\.meta/.test(text)
      ? start + places + text.slice(start.length)
      : text;
    return {
      contents,
      loader: TYPESCRIPT.test(path) ? (path.endsWith("x") ? "tsx" : "ts") : "jsx",
    };
  });
}

/**
 * Such a package stays outside the bundle, where it finds its own files and native code.
 * @param {string} file
 */
function isCommonJsPackage(file) {
  if (!file.includes("/node_modules/") || extname(file) === ".mjs" || TYPESCRIPT.test(file))
    return false;
  return extname(file) !== ".js" || !/^(import|export)[\s{*]/m.test(fs.readFileSync(file, "utf8"));
}

module.exports = { build, instrument };
