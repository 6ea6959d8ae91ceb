// Give a target's modules the one shape that look-ups know, whichever way they were loaded.

const { pathToFileURL } = require("node:url");

/** @typedef {import("../protocol").Modules} Modules */

/**
 * What `require` would have given, after a compiler, for what `import * as` gave.
 * @type {(namespace: any, isEsModule: boolean) => any}
 */
function exportsIn(namespace, isEsModule) {
  if (namespace !== Object(namespace)) return namespace;
  if (!isEsModule) {
    const inner = "default" in namespace ? namespace.default : namespace;
    return inner?.__esModule || !("__esModule" in namespace) ? inner : namespace;
  }
  if ("__esModule" in namespace) return namespace;
  const exports = Object.defineProperty({}, "__esModule", { value: true });
  for (const name of Object.keys(namespace))
    Object.defineProperty(exports, name, { enumerable: true, get: () => namespace[name] });
  return exports;
}

/**
 * For a process with no test runner. An ES module may await, so those in use are loaded at once.
 * @type {(job: import("../protocol").Job) => Promise<Modules>}
 */
async function loadModules({ modules }) {
  /** @type {Modules} */
  const loaders = {};
  for (const [name, { path, is_es_module, is_preloaded }] of Object.entries(modules)) {
    loaders[name] = () => (is_es_module ? exportsIn(require(path), true) : require(path));
    if (!(is_es_module && is_preloaded)) continue;
    loaders[name] = await import(pathToFileURL(path).href)
      .then((namespace) => exportsIn(namespace, true))
      .then(
        (exports) => () => exports,
        (error) => () => {
          throw error;
        },
      );
  }
  return loaders;
}

module.exports = { exportsIn, loadModules };
