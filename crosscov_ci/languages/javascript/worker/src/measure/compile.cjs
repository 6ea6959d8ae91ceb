// Make a target's files plain JavaScript, one by one, for a process that cannot load them as written.

const { readFileSync } = require("node:fs");
const { createRequire, isBuiltin } = require("node:module");
const { dirname, extname, relative } = require("node:path");
const esbuild = require("esbuild");

/** @typedef {import("../protocol").Compile} Request */
/** @typedef {{text: string, isEsModule: boolean, specifiers: Map<string, boolean>}} Plain */

const CODE = /\.[cm]?[jt]sx?$/;
const TYPESCRIPT = /\.[cm]?tsx?$/;
const ES_SYNTAX = /^(?:import[\s{*"']|export[\s{*])|\bimport\.meta\b/m;
const SPECIFIER = /(\bfrom|\bimport\s*\(?|\brequire\s*\()(\s*)(["'])([^"'\n]+)\3(\s*with\b)?/g;
const MOST_REMEMBERED = 2000;
/** Each module system has names for a file's own place that the other lacks. */
const OWN_PLACE = {
  esm: { __dirname: "import.meta.dirname", __filename: "import.meta.filename" },
  cjs: {
    "import.meta.dirname": "__dirname",
    "import.meta.filename": "__filename",
    "import.meta.url": "__crosscovUrl",
  },
};
const URL_OF_FILE = 'var __crosscovUrl = require("url").pathToFileURL(__filename).href;';

/** An experiment changes one file, and the others need not be done again. @type {Map<string, Promise<Plain>>} */
const remembered = new Map();

/**
 * The `files` and all of the repository's that they import, each with its new path and text.
 * @param {Request} request
 */
async function compile(request) {
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  /** @type {Map<string, Plain & {imports: Map<string, string>}>} */
  const files = new Map();
  /** @type {string[]} */
  const missing = [];
  const seen = new Set(Object.keys(request.files));
  /** @type {(file: string, resolve: esbuild.PluginBuild["resolve"]) => Promise<void>} */
  const visit = async (file, resolve) => {
    const isRequired = request.required.includes(file);
    const plain = await plainOnce(file, request).catch((error) => {
      if (isRequired) throw error;
    });
    if (!plain) return;
    const imports = new Map();
    files.set(file, { ...plain, imports });
    const follow = async (/** @type {[string, boolean]} */ [name, isRequire]) => {
      const kind = isRequire ? "require-call" : "import-statement";
      const { path, suffix } = await resolve(name, {
        importer: file,
        resolveDir: dirname(file),
        kind,
      });
      if (!path && isRequired && name[0] === ".") missing.push(name);
      if (suffix || !path.startsWith(request.root) || path.includes("/node_modules/")) return;
      imports.set(name, path);
      if (CODE.test(path) && !seen.has(path) && seen.add(path)) await visit(path, resolve);
    };
    await Promise.all([...plain.specifiers].map(follow));
  };
  await withResolver((resolve) => Promise.all([...seen].map((file) => visit(file, resolve))));

  /** @param {string} file */
  const pathOf = (file) => {
    const isEsModule = files.get(file)?.isEsModule;
    if (isEsModule === undefined) return file;
    const usual = isEsModule === isInModulePackage(file) ? ".js" : "";
    const own = isEsModule ? ".mjs" : ".cjs";
    return [usual, own].includes(extname(file)) ? file : file + (usual || own);
  };
  const modules = [...files].map(([file, { text, isEsModule, imports }]) => {
    const linked = text.replace(SPECIFIER, (whole, before, space, quote, name, attributes) => {
      const found = imports.get(name);
      const isRequire = before[0] === "r";
      if (!found || (isRequire && name[0] === "." && pathOf(found) === found)) return whole;
      const path = relative(dirname(file), pathOf(found)).replace(/^(?!\.\.\/)/, "./");
      const needsType = before === "from" && found.endsWith(".json");
      const after = attributes ?? (needsType ? ' with { type: "json" }' : "");
      return `${before}${space}${quote}${path}${quote}${after}`;
    });
    return [file, { path: pathOf(file), text: linked, is_es_module: isEsModule }];
  });
  return { modules: Object.fromEntries(modules), missing };
}

/**
 * esbuild knows tsconfig.json's `paths`, and that `a.js` may mean `a.ts`. It tells only a plugin.
 * @param {(resolve: esbuild.PluginBuild["resolve"]) => Promise<unknown>} work
 */
async function withResolver(work) {
  /** @type {Promise<unknown> | undefined} */
  let done;
  /** @param {esbuild.PluginBuild} plugin */
  const setup = (plugin) =>
    plugin.onStart(async () => {
      done = work(plugin.resolve);
      await done.catch(() => {});
    });
  const options = { bundle: true, write: false, plugins: [{ name: "crosscov", setup }] };
  await esbuild.build({
    ...options,
    stdin: { contents: "" },
    platform: "node",
    logLevel: "silent",
  });
  await done;
}

/** @type {(path: string) => boolean} */
function isInModulePackage(path) {
  const folder = dirname(path);
  try {
    return /"type"\s*:\s*"module"/.test(readFileSync(`${folder}/package.json`, "utf8"));
  } catch {
    return folder !== path && isInModulePackage(folder);
  }
}

/** @type {(file: string, request: Request) => Promise<Plain>} */
async function plainOnce(file, request) {
  const text = request.files[file] ?? readFileSync(file, "utf8");
  const key = [file, request.format, request.with_own_tools, text].join("\0");
  if (!remembered.has(key)) remembered.set(key, toPlain(file, text, request));
  return /** @type {Promise<Plain>} */ (remembered.get(key));
}

/** @type {(file: string, written: string, request: Request) => Promise<Plain>} */
async function toPlain(file, written, request) {
  // esbuild is far quicker, but lacks Flow, Babel's plugins, and the metadata of decorators.
  const needsOwnTools = request.with_own_tools || /^\s*@\w|@flow\b/m.test(written);
  let text = (needsOwnTools && byOwnTools(file, written, request)) || written;
  const loader =
    text === written && TYPESCRIPT.test(file) ? (file.endsWith("x") ? "tsx" : "ts") : "jsx";
  // This has no comments, and each statement at the start of a line.
  let tidy = await (loader === "jsx" ? byEsbuild(file, text, "js") : Promise.reject()).catch(
    async () => {
      text = await byEsbuild(file, text, loader);
      return text;
    },
  );
  let isEsModule = ES_SYNTAX.test(tidy.replace(/`(?:\\.|[^`\\])*`|(?<=["'].*)import\.meta/g, ""));
  isEsModule ||=
    /\.m[jt]s$/.test(file) ||
    (!/\.c[jt]s$|\b(exports|require)\b/.test(file + tidy) && isInModulePackage(file));
  if (isEsModule && (request.format === "cjs" || text !== written)) {
    tidy = text = await byEsbuild(file, text, "js", request.format);
    isEsModule = request.format === "esm";
  }
  const found = [...tidy.matchAll(SPECIFIER)].filter((item) => !isBuiltin(item[4]));
  return {
    text,
    isEsModule,
    specifiers: new Map(found.map((item) => [item[4], item[1][0] === "r"])),
  };
}

/**
 * A build, unlike a transform, reads the file's tsconfig.json.
 * @type {(file: string, contents: string, loader: esbuild.Loader, format?: "esm" | "cjs") => Promise<string>}
 */
async function byEsbuild(file, contents, loader, format) {
  const strict = `"use strict";${contents.includes("import.meta.url") ? URL_OF_FILE : ""}`;
  /** @type {esbuild.CommonOptions} */
  const options = {
    format,
    define: format && OWN_PLACE[format],
    platform: "node",
    target: `node${process.versions.node}`,
    keepNames: Boolean(format) || loader !== "js",
    legalComments: "none",
    logLevel: "silent",
  };
  if (loader === "js") {
    const banner = format === "cjs" ? strict : "";
    return (await esbuild.transform(contents, { ...options, banner, sourcefile: file })).code;
  }
  /** @param {esbuild.PluginBuild} plugin */
  const setup = (plugin) => plugin.onLoad({ filter: /./ }, () => ({ contents, loader }));
  const plugins = [{ name: "crosscov", setup }];
  const built = await esbuild.build({ ...options, entryPoints: [file], write: false, plugins });
  return built.outputFiles?.[0].text ?? "";
}

/**
 * The project's TypeScript or Babel, if it has one and its settings.
 * @type {(file: string, text: string, request: Request) => string | undefined}
 */
function byOwnTools(file, text, { home, format }) {
  const load = createRequire(`${home}/`);
  const byBabel = () => {
    const caller = { name: "crosscov", supportsStaticESM: format === "esm" };
    const options = { filename: file, cwd: home, envName: "test", caller };
    const babel = load("@babel/core");
    return (
      babel.loadPartialConfig(options).hasFilesystemConfig() &&
      babel.transformSync(text, options).code
    );
  };
  const byTypeScript = () => {
    const ts = load("typescript");
    const host = { ...ts.sys, readDirectory: () => [] };
    const settings = ts.findConfigFile(dirname(file), ts.sys.fileExists);
    const { options } = ts.getParsedCommandLineOfConfigFile(settings, {}, host);
    const module = format === "esm" ? "esnext" : "commonjs";
    const compilerOptions = { ...options, module, verbatimModuleSyntax: false, sourceMap: false };
    return ts.transpileModule(text, { compilerOptions, fileName: file }).outputText;
  };
  process.chdir(home); // Babel's plugins read their paths from there.
  for (const tool of TYPESCRIPT.test(file) ? [byTypeScript, byBabel] : [byBabel]) {
    try {
      const made = tool();
      if (made) return made;
    } catch {
      // It is not installed, or not meant for this file.
    }
  }
}

module.exports = { compile };
