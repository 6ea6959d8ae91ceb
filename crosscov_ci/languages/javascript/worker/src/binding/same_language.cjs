// Supply a target that is in JavaScript too, by loading it into the test's own process.

const { DeclaredTypes } = require("../calls/declared_types.cjs");
const { Lookup, isInstanceMethod } = require("../calls/lookup.cjs");
const { descriptorOf, everythingIn, isClass, namesOf } = require("../calls/objects.cjs");
const { Counters } = require("../measure/counters.cjs");
const { unbound } = require("./missing.cjs");
const { findMember, translate, translateClass } = require("./names.cjs");

/** @typedef {import("../protocol").Declared} Declared */

class SameLanguage {
  /**
   * @param {import("../protocol").Job} job
   * @param {import("./missing.cjs").BindingLog} log
   * @param {() => string} runningSource The text of the running test.
   * @param {((name: string, value: any) => any) | null} record Wraps a function, to record its calls.
   */
  constructor(job, log, runningSource, record) {
    this.job = job;
    this.log = log;
    this.runningSource = runningSource;
    this.record = record;
    this.counters = new Counters(job.target.first_goals);
    this.words = new Set(job.target.words);
    /** The donor's members, as `Class.name`, for which the target has another name. */
    this.renamed = new Set();
    /** The classes that have been given those names. */
    this.bound = new WeakSet();
    /** @type {() => Lookup} */
    this.makeLookup = () => new Lookup(job.target, {});
    /** @type {Lookup | undefined} */
    this.loaded = undefined;
  }

  /**
   * Each stub has its runner load the target, so a test that resets its modules gets fresh ones.
   * @type {NonNullable<import("../protocol").Supplier["use"]>}
   */
  use(modules, counterpart, isEntry = false) {
    /** What a user gets from a public entry, the target must give from the same one. */
    this.offered = isEntry
      ? () => new Set(counterpart ? everythingIn(this.lookup.counterpart.exports) : [])
      : null;
    this.makeLookup = () => new Lookup(this.job.target, modules, undefined, counterpart);
    this.loaded = undefined;
  }

  get lookup() {
    if (!this.loaded) {
      this.loaded = this.makeLookup();
      if (this.job.target.name !== this.job.donor.name || this.job.is_common)
        this.bindMembers(this.loaded);
    }
    return this.loaded;
  }

  take() {
    return this.counters.take();
  }

  /** Nothing stands between a test and the target, whose own counters must do. */
  step() {
    return this.counters.mostCalls(this.job.target.public_functions);
  }

  /** @type {import("../protocol").Supplier["supply"]} */
  supply(owner, name, _own, exported) {
    const kind =
      exported?.kind === "class" || exported?.kind === "error" ? this.lookup.findClass(name) : null;
    const place = kind ? null : this.lookup.find(owner, name);
    const found = [kind, place?.holder, place?.holder[place.key]].filter(
      (item) => item === Object(item),
    );
    if (this.offered && !found.some(Set.prototype.has, this.offered())) return null;
    if (!place || isInstanceMethod(place)) return kind && { value: kind };
    const value = place.holder[place.key];
    if (typeof value !== "function") return { value, place };
    if (isClass(value)) return { value };
    const callable = this.record?.(place.key, value) ?? value;
    const needsHolder = !place.holder.__esModule && /\bthis\b/.test(String(value));
    return { value: needsHolder ? onOwnModule(callable, place.holder) : callable };
  }

  defaultExport() {
    const { exports } = this.lookup.api;
    return [exports, exports.default].find((item) => typeof item === "function");
  }

  lackedMembers() {
    return Object.entries(this.job.donor.declared).flatMap(([owner, { members = {} }]) =>
      Object.entries(members).flatMap(([name, member]) => this.lacked(owner, name, member) ?? []),
    );
  }

  /** @type {(owner: string, name: string, member: Declared) => import("../protocol").Unbound | null} */
  lacked(owner, name, { is_private }) {
    const { donor, is_common } = this.job;
    if (this.words.has(name) || this.renamed.has(`${owner}.${name}`)) return null;
    const shared = translate(donor.to_group, owner, name);
    const isPublic = is_common || !(is_private || donor.adapter);
    return unbound("member", shared.join("."), isPublic, shared[0]);
  }

  /**
   * Give the target's classes the donor's names too, where `names` or a getter makes them differ.
   * Uses of the members that they lack are noted, as a test that expects any error would pass.
   * @param {Lookup} lookup
   */
  bindMembers(lookup) {
    const { donor, target } = this.job;
    const [theirs, ours] = [new DeclaredTypes(donor.declared), new DeclaredTypes(target.declared)];
    for (const [owner, declared] of theirs.declared) {
      const kind =
        declared.kind === "class" ? lookup.findClass(translateClass(donor.to_group, owner)) : null;
      if (!isClass(kind) || this.bound.has(kind)) continue;
      this.bound.add(kind);
      for (const [name, member] of theirs.membersOf(owner)) {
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
        const missing = !(name in holder) && this.lacked(owner, name, member);
        // Libraries look for public members on any object, as for `then` or `toJSON`.
        const isTests = () =>
          member.kind === "method" && this.runningSource().includes(`.${name}(`);
        if (missing)
          onUse(holder, name, () => {
            if (!missing.is_public || isTests()) this.log.note(missing);
          });
      }
    }
  }
}

/**
 * The member stays absent, even for `in`.
 * @type {(holder: object, name: string, notice: () => void) => void}
 */
function onUse(holder, name, notice) {
  const watched = new Proxy(Object.create(Object.getPrototypeOf(holder)), {
    get(plain, key, subject) {
      if (key === name) notice();
      return Reflect.get(plain, key, subject);
    },
    set(plain, key, value, subject) {
      if (key === name) notice();
      return Reflect.set(plain, key, value, subject);
    },
  });
  Reflect.setPrototypeOf(holder, watched);
}

/**
 * In `calc.parse()`, `this` would be the donor's module, which lacks the target's other members.
 * @type {(callable: Function, holder: any) => Function}
 */
function onOwnModule(callable, holder) {
  /** @type {Function} */
  const made = new Proxy(callable, {
    apply(plain, subject, given) {
      const members = Object.values(Object.getOwnPropertyDescriptors(subject ?? {}));
      const isModule = !subject || members.some(({ value }) => value === made);
      return Reflect.apply(plain, isModule || !plain.prototype ? holder : subject, given);
    },
  });
  return made;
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
