// Supply a target that is in JavaScript too, by loading it into the test's own process.

const { DeclaredTypes } = require("../calls/declared_types.cjs");
const { Lookup, isInstanceMethod } = require("../calls/lookup.cjs");
const { descriptorOf, isClass, namesOf } = require("../calls/objects.cjs");
const { Counters } = require("../measure/counters.cjs");
const { unbound } = require("./missing.cjs");
const { findMember, translate, translateClass } = require("./names.cjs");

/** @typedef {import("../protocol").Declared} Declared */

class SameLanguage {
  /**
   * @param {import("../protocol").Job} job
   * @param {((name: string, value: any) => any) | null} record Wraps a function, to record its calls.
   */
  constructor(job, record) {
    this.job = job;
    this.record = record;
    this.counters = new Counters(job.target.first_goals);
    /** The donor's members, as `Class.name`, for which the target has another name. */
    this.renamed = new Set();
    /** @type {Lookup | undefined} */
    this.loaded = undefined;
  }

  /** A donor's own tests run on its instrumented files, and seldom need this. */
  get lookup() {
    if (!this.loaded) {
      this.loaded = new Lookup(this.job.target);
      if (this.job.target.name !== this.job.donor.name || this.job.is_common)
        this.renameMembers(this.loaded);
    }
    return this.loaded;
  }

  take() {
    return this.counters.take();
  }

  /** @type {import("../protocol").Supplier["supply"]} */
  supply(owner, name, _own, exported) {
    const kind =
      exported?.kind === "class" || exported?.kind === "error" ? this.lookup.findClass(name) : null;
    const place = kind ? null : this.lookup.find(owner, name);
    if (!place || isInstanceMethod(place)) return kind && { value: kind };
    const value = place.holder[place.key];
    if (typeof value !== "function" || isClass(value)) return { value };
    const needsHolder =
      !place.holder.__esModule && /\bthis\b/.test(String(value)) && !value.prototype;
    const callable = needsHolder ? value.bind(place.holder) : value;
    return { value: this.record?.(place.key, callable) ?? callable };
  }

  defaultExport() {
    const { exports } = this.lookup.api;
    return [exports, exports.default].find((item) => typeof item === "function");
  }

  lackedMembers() {
    const { donor, target, is_common } = this.job;
    const words = new Set(target.words);
    return Object.entries(donor.declared).flatMap(([owner, { members = {} }]) =>
      Object.entries(members)
        .filter(([name]) => !words.has(name) && !this.renamed.has(`${owner}.${name}`))
        .map(([name, { is_private }]) => {
          const shared = translate(donor.to_group, owner, name);
          return unbound(
            "member",
            shared.join("."),
            is_common || !(is_private || donor.adapter),
            shared[0],
          );
        }),
    );
  }

  /**
   * Give the target's classes the donor's names too, where `names` or a getter makes them differ.
   * @param {Lookup} lookup
   */
  renameMembers(lookup) {
    const { donor, target } = this.job;
    const [theirs, ours] = [new DeclaredTypes(donor.declared), new DeclaredTypes(target.declared)];
    for (const [owner, declared] of theirs.declared) {
      const kind =
        declared.kind === "class" ? lookup.findClass(translateClass(donor.to_group, owner)) : null;
      for (const [name, member] of isClass(kind) ? theirs.membersOf(owner) : []) {
        const holder = member.is_static ? kind : kind.prototype;
        const fields = [...ours.membersOf(kind.name)].filter(
          ([, item]) => !item.is_static === !member.is_static,
        );
        const names = [...namesOf(holder), ...fields.map(([field]) => field)];
        const wanted = translate(target.to_own, ...translate(donor.to_group, owner, name))[1];
        const own =
          findMember(wanted, names) ?? findMember(wanted.replace(/^set(?=[A-Z])/, ""), names);
        if (own && !names.includes(name) && !member.is_private) {
          addOtherName(holder, name, member, own, findMember(`set_${wanted}`, names));
          this.renamed.add(`${owner}.${name}`);
        }
      }
    }
  }
}

/** @type {(holder: any, name: string, declared: Declared, own: string, setter: string | null) => void} */
function addOtherName(holder, name, declared, own, setter) {
  const isMethod = typeof descriptorOf(holder, own)?.value === "function";
  Object.defineProperty(holder, name, {
    configurable: true,
    get() {
      if (declared.kind !== "method") return isMethod ? this[own]() : this[own];
      if (typeof this[own] === "function") return this[own];
      return (/** @type {unknown[]} */ ...given) =>
        given.length ? void Reflect.set(this, own, given[0]) : this[own];
    },
    set(value) {
      if (isMethod && setter) this[setter](value);
      else this[own] = value;
    },
  });
}

module.exports = { SameLanguage };
