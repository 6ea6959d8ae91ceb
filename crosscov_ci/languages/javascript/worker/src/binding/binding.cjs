// Make the donor's modules anew, from what the target supplies.

const { inModule, stemOf } = require("../calls/lookup.cjs");
const { unbound } = require("./missing.cjs");
const { translate } = require("./names.cjs");

/** @typedef {import("../protocol").Export} Export */
/** @typedef {import("../protocol").Supplied} Supplied */

/** @type {Export} */
const UNKNOWN = {
  kind: "constant",
  name: "",
  is_public: false,
  members: {},
  methods: [],
  parent: "",
};

class Binding {
  /**
   * @param {import("../protocol").Job} job
   * @param {import("../protocol").Supplier} supplier
   * @param {import("./missing.cjs").BindingLog} log
   * @param {<T>(load: () => T) => T} importing Surrounds what is no test's doing.
   */
  constructor(job, supplier, log, importing) {
    this.job = job;
    this.donor = job.donor;
    this.supplier = supplier;
    this.log = log;
    this.importing = importing;
  }

  /**
   * What one of the donor's files exports.
   * @param {string} file
   * @param {string[]} names
   */
  module(file, names) {
    const known = this.donor.exports[file];
    const exported = known ?? { ...UNKNOWN, kind: "namespace" };
    const members = Object.fromEntries(
      [...names, ...(known ? [] : ["default"])].map((name) => [name, this.unknownIn(file)]),
    );
    return this.importing(() => {
      const bound = this.resolve(
        "",
        "default",
        { ...exported, members: { ...members, ...exported.members } },
        file,
      ).value;
      // Nothing is known of a CommonJS module that the API does not load.
      return known || names.length ? bound : this.withAnyName(bound, file);
    });
  }

  /** @type {(file: string) => Export} */
  unknownIn(file) {
    return {
      ...UNKNOWN,
      is_public: [this.donor.entry, ...this.donor.other_entries].includes(file),
    };
  }

  /**
   * The group's API, of which nothing is declared.
   * @param {string[]} names Those that `import` needs to find as its own.
   */
  groupApi(names) {
    const supply = (/** @type {string} */ name) =>
      this.importing(() => this.supplier.supply("", name, name)?.value) ??
      this.log.placeholder(unbound("name", name, true));
    const any = new Proxy(
      {},
      { get: (plain, key) => (isProbe(key) ? Reflect.get(plain, key) : supply(String(key))) },
    );
    for (const name of names) this.log.suppliedValues.add(name);
    return Object.create(
      any,
      Object.fromEntries(names.map((name) => [name, { value: supply(name), enumerable: true }])),
    );
  }

  /** @type {(bound: any, file: string) => any} */
  withAnyName(bound, file) {
    const main = typeof bound.default === "function" ? bound.default : bound;
    const get = (/** @type {any} */ plain, /** @type {string | symbol} */ key) =>
      isProbe(key) || key in Function
        ? plain[key]
        : this.importing(() => this.resolve("", String(key), this.unknownIn(file), file).value);
    /** @type {any} */
    const any = new Proxy(main, {
      get,
      construct: (plain, given, kind) =>
        Reflect.construct(plain, given, kind === any ? plain : kind),
    });
    return any;
  }

  /** @type {(owner: string, key: string, exported: Export, file: string) => Supplied} */
  resolve(owner, key, exported, file) {
    const isNamed =
      !["", "default", "exports"].includes(exported.name) && !exported.name.endsWith("_default");
    const own = key !== "default" ? key : isNamed ? exported.name : stemOf(file);
    const [groupOwner, name] = translate(this.donor.to_group, owner, own);
    /** @param {object} holder The target's function, as `seal` for `seal.nonceLength`. */
    const members = (holder = {}) =>
      Object.fromEntries(
        Object.entries(exported.members).map(([member, item]) => [
          member,
          asProperty(
            key !== "default" && holder && Object.hasOwn(holder, member)
              ? { value: undefined, place: { holder, key: member } }
              : this.resolve(key === "default" ? owner : own, member, item, file),
            () => this.noteAssignment(member, item),
          ),
        ]),
      );
    if (exported.kind === "namespace") return { value: Object.defineProperties({}, members()) };

    const isAdapted = this.isAdapted(name);
    const found =
      this.fromReverseAdapter(own) ??
      (isAdapted ? null : this.supplier.supply(groupOwner, name, own, exported));
    const isApi =
      key === "default" && file === this.donor.entry && !isAdapted && exported.kind !== "constant";
    const value = found ? found.value : isApi ? this.supplier.defaultExport() : undefined;
    if (found || value) {
      if (exported.kind === "constant" && !found?.isLocal) this.log.suppliedValues.add(key);
      if (exported.kind === "function") return { value: withMembers(value, members(value)) };
      return { ...found, value };
    }
    const isPublic =
      this.job.is_common || (exported.is_public && own[0] !== "_" && !this.donor.adapter);
    if (!isPublic && this.job.optional.includes(own)) return { value: undefined };
    const missing = unbound("name", [groupOwner, name].filter(Boolean).join("."), isPublic);
    this.log.missingValues.set(own, missing);
    const placeholder = this.log.placeholder(missing);
    return { value: withMembers(placeholder, exported.kind === "function" ? members() : {}) };
  }

  /** @type {(name: string, exported: Export) => void} */
  noteAssignment(name, exported) {
    if (name[0] === "_" || !exported.is_public) this.log.patched.push(name);
  }

  /**
   * Whether the group means something else by it than the donor's own tests do.
   * @param {string} name
   */
  isAdapted(name) {
    const isOwn = this.job.is_common || this.job.target_name === this.donor.name;
    return !isOwn && Object.hasOwn(this.donor.adapter?.members ?? {}, name);
  }

  /** @type {(own: string) => Supplied | null} */
  fromReverseAdapter(own) {
    if (!this.job.reverse_adapter) return null;
    const place = inModule({ file: "", exports: require(this.job.reverse_adapter) }, own);
    return place?.key === own ? { value: place.holder[own] } : null;
  }
}

/** @param {string | symbol} key */
function isProbe(key) {
  return (
    typeof key === "symbol" ||
    key in Object.prototype ||
    ["then", "__esModule", "default"].includes(key)
  );
}

/**
 * After `calc.precision = 2` in a test, the target's own `precision` is 2.
 * @type {(supplied: Supplied, onAssignment: () => void) => PropertyDescriptor}
 */
function asProperty({ value, place }, onAssignment) {
  const usual = { enumerable: true, configurable: true };
  // A spy needs a function to be a plain property.
  if (!place && typeof value === "function") return { ...usual, value, writable: true };
  const { holder, key } = place ?? { holder: { value }, key: "value" };
  const set = (/** @type {unknown} */ given) => {
    onAssignment();
    Reflect.set(holder, key, given);
  };
  return { ...usual, get: () => holder[key], set };
}

/**
 * A function that is a module too, as in `module.exports = parse; parse.format = format`.
 * @type {(value: any, members: PropertyDescriptorMap) => any}
 */
function withMembers(value, members) {
  if (Object.keys(members).length === 0 || typeof value !== "function") return value;
  /** @this {unknown} */
  function forward(/** @type {unknown[]} */ ...given) {
    return new.target ? new value(...given) : value.apply(this, given);
  }
  forward.prototype = value.prototype;
  return Object.defineProperties(forward, members);
}

module.exports = { Binding };
