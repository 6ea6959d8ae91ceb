// Stand-ins for a donor's classes. They hold none of its code.

const { translate, translateClass } = require("../binding/names.cjs");
const { foreignObject } = require("./foreign.cjs");

/** @typedef {import("../protocol").Export} Export */

const OWN_TO_FUNCTIONS = /^(name|length|prototype|then|toJSON|default|asymmetricMatch|[_$].*)$/;

const REFUSING = [null, undefined, "argument", "state", "unsupported"];

class StandInClasses {
  /** @param {import("./stand_ins.cjs").StandIns} standIns */
  constructor(standIns) {
    this.standIns = standIns;
    this.donor = standIns.job.donor;
    /** By the donor's names. @type {Map<string, any>} */
    this.made = new Map();
    /** Errors that the target threw on purpose, of classes that the donor lacks. */
    this.refusals = new WeakSet();
    const modules = Object.values(this.donor.exports);
    /** @type {Map<string, Export>} */
    this.exported = new Map(
      modules
        .flatMap((item) => [item, ...Object.values(item.members)])
        .map((item) => [item.name, item]),
    );
  }

  /**
   * Whether it is all that the donor offers, so that another language may have a module for it.
   * @param {string} own
   */
  isApi(own) {
    const entry = this.donor.exports[this.donor.entry];
    const offered = entry.kind === "namespace" ? Object.values(entry.members) : [entry];
    return offered.every(
      (item) => item.name === own || item.kind === "error" || item.kind === "constant",
    );
  }

  /** @param {import("../protocol").Declared} declared */
  localEnum({ values = {} }) {
    const reverse = Object.entries(values).filter(([, value]) => typeof value === "number");
    return { ...Object.fromEntries(reverse.map(([name, value]) => [value, name])), ...values };
  }

  /** @type {(own: string, exported?: Export, isError?: boolean) => any} */
  get(own, exported = this.exported.get(own), isError = false) {
    if (!this.made.has(own)) {
      const parent = this.standIns.declared.declared.get(own)?.parent || exported?.parent || "";
      const standard = /Error$/.test(parent) ? Reflect.get(globalThis, parent) : undefined;
      const isDeclared =
        parent !== own &&
        (this.standIns.declared.declared.has(parent) || (parent && this.exported.has(parent)));
      const base = isDeclared
        ? this.get(parent)
        : (standard ?? (isError || exported?.kind === "error" ? Error : Object));
      const made =
        base === Error || base.prototype instanceof Error
          ? this.errorClass(own, base)
          : this.plainClass(own, base, exported);
      this.made.set(own, Object.defineProperty(made, "name", { value: own }));
    }
    return this.made.get(own);
  }

  /**
   * A test may make one itself, to compare with.
   * @type {(own: string, Base: any) => any}
   */
  errorClass(own, Base) {
    const { standIns, refusals } = this;
    const made = class extends Base {
      /** If the target has no such class, whatever it throws on purpose stands for it. @param {any} error */
      static [Symbol.hasInstance](error) {
        // biome-ignore lint/complexity/noThisInStatic: a test's own subclass inherits this method.
        const isOwn = Object.prototype.isPrototypeOf.call(this.prototype, error);
        return (
          isOwn || (error === Object(error) && refusals.has(error) && !standIns.targetHas(own))
        );
      }
    };
    const name = standIns.declared.declared.get(own)?.error_name;
    if (name)
      Object.defineProperty(made.prototype, "name", {
        value: name,
        writable: true,
        configurable: true,
      });
    return made;
  }

  /** @type {(error: any, raised: any) => any} */
  describeError(error, raised) {
    const own = error.constructor.name;
    if (!this.made.has(own)) {
      const isRefusal = raised.types.length || REFUSING.includes(raised.role);
      if (raised.is_deliberate && isRefusal) this.refusals.add(error);
      else if (own === "Error")
        Object.defineProperty(error, "name", { value: raised.name, configurable: true });
    }
    for (const [name, member] of this.standIns.declared.membersOf(own)) {
      const forward = (/** @type {string} */ action, /** @type {any[]} */ ...given) =>
        this.standIns.forward(action, error, name, given);
      const get = () => (member.kind === "method" ? forward.bind(null, "call") : forward("get"));
      if (!(name in error || member.is_static))
        Object.defineProperty(error, name, { get, configurable: true });
    }
    return error;
  }

  /** @type {(own: string, Base: any, exported?: Export) => any} */
  plainClass(own, Base, exported) {
    const { standIns } = this;
    const { to_group } = standIns.link;
    const isPublic =
      standIns.job.is_common || !exported || (exported.is_public && !this.donor.adapter);
    const about = { owner: translateClass(to_group, own), is_api: this.isApi(own), isPublic };
    /** @type {any} */
    const made = new Proxy(function StandIn() {}, {
      construct: (_plain, args, kind) => {
        if (kind !== made) return Object.create(kind.prototype); // A test's own subclass.
        const declared = standIns.declared.declared.get(own);
        const result = standIns.make({ ...about, do: "new", args, shown: about.owner }, declared);
        const handle = result.$handle;
        return handle
          ? standIns.values.adopt(foreignObject(standIns, handle, made.prototype), handle)
          : standIns.values.decode(result);
      },
      apply: (_plain, _holder, args) => new made(...args),
      get: (plain, key) => {
        if (typeof key === "symbol" || key in plain || OWN_TO_FUNCTIONS.test(key))
          return Reflect.get(plain, key);
        const declared = standIns.declared.member(own, key);
        const name = translate(to_group, own, key)[1];
        const call = {
          ...about,
          name,
          shown: `${about.owner}.${name}`,
          isPublic: isPublic && !declared?.is_private,
        };
        const known =
          declared?.kind ??
          exported?.members[key]?.kind ??
          standIns.kindOf(about.owner, name, about.is_api);
        if (known !== "method" && known !== "function")
          return known ? standIns.make({ ...call, do: "get" }, declared) : undefined;
        return (/** @type {any[]} */ ...args) =>
          standIns.make({ ...call, do: "call", args }, declared);
      },
    });
    made.prototype = Object.create(Base.prototype, {
      constructor: { value: made, writable: true, configurable: true },
    });
    return made;
  }
}

module.exports = { StandInClasses };
