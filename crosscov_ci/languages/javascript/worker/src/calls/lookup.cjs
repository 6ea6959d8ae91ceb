// Find what a case or a test means by a name, among the target's exports.

const { basename } = require("node:path");
const {
  canonical,
  classKey,
  findMember,
  lastPart,
  translate,
  translateClass,
} = require("../binding/names.cjs");
const { isClass, isErrorClass, namesOf } = require("./objects.cjs");

/** @typedef {import("../protocol").Place} Place */
/** @typedef {{file: string, exports: any}} Module */

/** Its name among the target's modules, which no file has. */
const ADAPTER = "";

/** @param {string} file */
function stemOf(file) {
  return basename(file).split(".")[0];
}

class Lookup {
  /**
   * @param {import("../protocol").Api} target
   * @param {import("../protocol").Modules} loaders
   * @param {<T>(load: () => T) => T} importing Surrounds the loading of a module.
   * @param {string} counterpart A file to look in before the entry.
   */
  constructor(target, loaders, importing = (load) => load(), counterpart = target.entry) {
    this.target = target;
    this.importing = importing;
    this.loaders = loaders;
    /** @type {Module} */
    this.api = this.load(target.entry);
    this.counterpart = this.load(counterpart);
    /** @type {Module[]} */
    this.adapters = ADAPTER in loaders ? [this.load(ADAPTER)] : [];
    /** @type {Map<string, any>} */
    this.classes = new Map();
  }

  /** @param {string} file */
  load(file) {
    return { file, exports: this.importing(this.loaders[file]) };
  }

  /**
   * A function, class or constant. Another language's class is often a module here, or nothing.
   * @param {string} owner
   * @param {string} name Both are the group's.
   * @param {boolean} isApi Whether `owner` is another language's class for the whole API.
   * @returns {Place | null}
   */
  find(owner, name, isApi = false) {
    const [ownOwner, own] = translate(this.target.to_own, owner, name);
    for (const adapter of this.adapters) {
      const found = inHolder(inModule(adapter, lastPart(owner)), name) ?? inModule(adapter, name);
      if (found) return found;
    }
    const kind = owner ? this.findClass(owner) : null;
    const named = ownOwner ? (inModule(this.api, lastPart(ownOwner)) ?? null) : null;
    const isOfClass = /^[A-Z]/.test(lastPart(ownOwner)) && !isApi;
    const byOwner = this.modules((file) => classKey(stemOf(file)) === classKey(lastPart(ownOwner)));
    return (
      inHolder(kind && { holder: { kind }, key: "kind" }, own) ??
      inHolder(named, own) ??
      firstIn(byOwner, own) ??
      firstIn([this.counterpart, this.api], own) ??
      inHolder({ holder: { kind: this.apiClass() }, key: "kind" }, isOfClass && kind ? "" : own) ??
      (isOfClass ? null : firstIn(this.modulesWith(own), own))
    );
  }

  /**
   * Or an enum. `Node.Type` may also be `NodeType`, or `Type`.
   * @param {string} shared
   */
  findClass(shared) {
    if (!this.classes.has(shared))
      this.classes.set(shared, this.classCandidates(shared).next().value ?? null);
    return this.classes.get(shared);
  }

  /** What stands for another language's API class: the default or only class, or else nothing. */
  apiClass() {
    const { exports } = this.api;
    const offered =
      typeof exports === "function"
        ? [exports]
        : exports.default
          ? [exports.default]
          : Object.values(exports);
    const functions = [...new Set(offered)].filter(
      (item) => typeof item === "function" && !isErrorClass(item),
    );
    return functions.length === 1 && isClass(functions[0]) ? functions[0] : null;
  }

  /** @param {string} shared */
  *classCandidates(shared) {
    const own = translateClass(this.target.to_own, shared);
    for (const name of new Set([own.split(".").slice(-2).join(""), lastPart(own)])) {
      const adapted = this.adapters.map((adapter) => inModule(adapter, lastPart(shared), classKey));
      for (const place of [
        ...adapted,
        firstIn([this.counterpart, this.api], name, classKey),
        firstIn(this.modulesWith(name), name, classKey),
      ]) {
        const value = place?.holder[place.key];
        if (isClass(value) || (value && this.target.declared[place?.key ?? ""]?.kind === "enum"))
          yield value;
      }
    }
  }

  /**
   * Going by their text, so that only the right one is loaded.
   * @param {string} name
   */
  modulesWith(name) {
    const key = classKey(name);
    return this.modules((file) => {
      const exported = this.target.exports[file];
      const all = exported ? [exported, ...Object.values(exported.members)] : [];
      const names = [
        stemOf(file),
        ...Object.keys(exported?.members ?? {}),
        ...all.map((item) => item.name),
      ];
      return names.some((item) => classKey(item) === key);
    });
  }

  /** @param {(file: string) => boolean} isWanted */
  *modules(isWanted) {
    for (const file in this.loaders) if (file !== ADAPTER && isWanted(file)) yield this.load(file);
  }
}

/** @type {(modules: Iterable<Module>, name: string, key?: (name: string) => string) => Place | null} */
function firstIn(modules, name, key) {
  for (const module of modules) {
    const found = inModule(module, name, key);
    if (found) return found;
  }
  return null;
}

/**
 * A default export goes by its own name or its file's, and may itself hold the functions.
 * @type {(module: Module, name: string, key?: (name: string) => string) => Place | null}
 */
function inModule({ file, exports }, name, key) {
  if (!name) return null;
  const isSame = (/** @type {string} */ other) =>
    (key ?? canonical)(other) === (key ?? canonical)(name);
  const main = exports?.__esModule ? exports.default : exports;
  const own = typeof main === "function" ? main.name || stemOf(file) : null;
  const itself = own === null ? null : { holder: { [own]: main }, key: own };
  // The class `Money` is not its own static method `money`.
  if (itself?.key === name && !Object.hasOwn(exports, name)) return itself;
  for (const holder of new Set([exports, main].filter((item) => item === Object(item)))) {
    const names = namesOf(holder);
    const alike = names.filter(isSame);
    // `money` and `Money` may both be there.
    const found =
      alike.find((item) => /^[A-Z]/.test(item) === /^[A-Z]/.test(name)) ??
      (key ? alike[0] : findMember(name, names));
    if (found) return { holder, key: names.includes(name) ? name : found };
  }
  const isNamed =
    itself && (name === "default" || isSame(String(main.name)) || isSame(stemOf(file)));
  return isNamed ? itself : null;
}

/**
 * A member of what is at a place. For a class, `holder` is its prototype if that needs an object.
 * @type {(place: Place | null, name: string) => Place | null}
 */
function inHolder(place, name) {
  const value = place?.holder[place.key];
  for (const holder of name && value === Object(value)
    ? [value, ...(isClass(value) ? [value.prototype] : [])]
    : []) {
    const key = findMember(name, namesOf(holder));
    if (key) return { holder, key };
  }
  return null;
}

/**
 * Whether calling it needs an object, which its class is not.
 * @param {Place} place
 */
function isInstanceMethod({ holder }) {
  return Object.hasOwn(holder, "constructor") && holder.constructor.prototype === holder;
}

module.exports = { ADAPTER, Lookup, inModule, isInstanceMethod, stemOf };
