// What a test asked for in vain, and the placeholders that notice it.

const { inspect } = require("node:util");

/** @typedef {import("../protocol").Unbound} Unbound */

/** The `code` of the error that a placeholder throws. */
const MISSING = "CROSSCOV_MISSING";

/** Module systems and assertion libraries look at these on anything. */
const PROBED = [
  "then",
  "__esModule",
  "default",
  "name",
  "length",
  "prototype",
  "constructor",
  "toJSON",
  "$$typeof",
];

/** @type {(need: string, name: string, is_public: boolean, detail?: string) => Unbound} */
function unbound(need, name, is_public, detail = "") {
  return { need, name, is_public, use: "used", detail, donors_signature: "" };
}

/** @param {string} why */
function notPortable(why) {
  return unbound("same-language", "", false, why);
}

class BindingLog {
  /** @param {(missing: Unbound) => void} onUse */
  constructor(onUse) {
    this.onUse = onUse;
    /** By the running test. @type {Unbound[]} */
    this.used = [];
    /** How many failures the running test has had. */
    this.countFailures = () => 0;
    /** How many it had at the first of those uses, which cannot explain them. */
    this.earlierFailures = 0;
    /** Why an argument of its last call could not cross the bridge whole. @type {string | undefined} */
    this.loss = undefined;
    /** The internal names that it has assigned to. @type {string[]} */
    this.patched = [];
    /** By the donor's name: what is missing, and may be read without any placeholder noticing. @type {Map<string, Unbound>} */
    this.missingValues = new Map();
    /** The names of the constants and enums that the target supplied. @type {Set<string>} */
    this.suppliedValues = new Set();
    /** @type {WeakMap<object, Unbound>} */
    this.placeholders = new WeakMap();
  }

  /** @param {Unbound} missing */
  note(missing) {
    if (this.used.length === 0) this.earlierFailures = this.countFailures();
    this.used.push(missing);
  }

  /**
   * @param {Unbound} missing
   * @returns {never}
   */
  use(missing) {
    this.note(missing);
    this.onUse(missing);
    const what = missing.name ? `the target has no ${missing.name}` : missing.detail;
    throw Object.assign(new Error(`crosscov: ${what}`), { code: MISSING });
  }

  /**
   * It can be imported and passed around. To do anything with it is to `use` it.
   * @param {Unbound} missing
   */
  placeholder(missing) {
    const use = () => this.use(missing);
    const made = new Proxy(class {}, {
      apply: use,
      construct: use,
      set: use,
      get: (kind, key) => {
        if (key === inspect.custom) return () => `[missing ${missing.name}]`;
        if (key === Symbol.hasInstance || key === Symbol.toPrimitive || key === Symbol.iterator)
          return use;
        return typeof key === "symbol" || PROBED.includes(key) ? Reflect.get(kind, key) : use();
      },
    });
    this.placeholders.set(made, missing);
    return made;
  }
}

module.exports = { BindingLog, MISSING, notPortable, unbound };
