// Make the calls of some cases on a target, and report what each gave.

const { readFileSync } = require("node:fs");
const { types } = require("node:util");
const { Script, createContext } = require("node:vm");
const { findMember, lastPart } = require("../binding/names.cjs");
const { Events, readJob } = require("../channel.cjs");
const { Counters } = require("../measure/counters.cjs");
const { DeclaredTypes } = require("./declared_types.cjs");
const errors = require("./errors.cjs");
const { Lookup, isInstanceMethod } = require("./lookup.cjs");
const { loadModules } = require("./modules.cjs");
const { descriptorOf, isClass, isIterator, namesOf } = require("./objects.cjs");
const { captureOutput } = require("./output.cjs");
const { Values, parseJson } = require("./values.cjs");

const DEEPEST_STATE = 3;
const LONGEST = 100_000;

class NoSuchFunction {
  /** @param {string} lacks */
  constructor(lacks) {
    this.lacks = lacks;
  }
}

class CaseValues extends Values {
  /**
   * @param {Lookup} lookup
   * @param {DeclaredTypes} declared
   */
  constructor(lookup, declared) {
    super();
    this.lookup = lookup;
    this.declared = declared;
    /** The objects of one case, by the step that gave each. @type {Map<number, any>} */
    this.byStep = new Map();
  }

  /** @type {(value: any, depth: number) => any} */
  encodeObject(value, depth) {
    const step = [...this.byStep].find(([, known]) => known === value)?.[0];
    if (step !== undefined) return { $object: step };
    if (value instanceof URL || value instanceof URLSearchParams) {
      return { $state: { text: String(value) } };
    }
    const isOwn = this.declared.declared.has(value.constructor?.name) && typeof value === "object";
    if (!isOwn || depth > DEEPEST_STATE) return { $object: null };
    const state = namesOf(value).filter((name) => {
      const isMethod = typeof descriptorOf(value, name)?.value === "function";
      return name[0] !== "_" && !isMethod && !this.declared.at(value, name)?.is_private;
    });
    const read = (/** @type {string} */ name) =>
      this.declared.withEnums(value[name], this.declared.at(value, name)?.result);
    return {
      $state: Object.fromEntries(state.map((name) => [name, this.encode(read(name), depth + 1)])),
    };
  }

  /** @type {(tag: string, content: any) => any} */
  decodeTagged(tag, content) {
    if (tag === "$object") return this.byStep.get(content);
    if (tag !== "$new") return super.decodeTagged(tag, content);
    const [Kind, given] = [this.lookup.findClass(content[0]), this.decode(content[1])];
    if (!Kind && Array.isArray(given)) throw new NoSuchFunction(`new ${content[0]}`);
    if (!Kind) return given;
    const declared = this.declared.declared.get(Kind.name);
    const names = (declared?.parameters ?? []).map((item) =>
      findMember(item.name, Object.keys(given)),
    );
    const inOrder = names.every(Boolean)
      ? names.map((name) => given[String(name)])
      : names.length === 1
        ? [given]
        : Object.values(given);
    return new Kind(
      ...this.declared.fitArguments(Array.isArray(given) ? given : inOrder, declared),
    );
  }
}

class Caller {
  /**
   * @param {import("../protocol").Job} job
   * @param {import("../protocol").Modules} modules
   */
  constructor({ target, batch }, modules) {
    this.batch = batch;
    this.lookup = new Lookup(target, modules);
    this.declared = new DeclaredTypes(target.declared);
    this.values = new CaseValues(this.lookup, this.declared);
    this.takeOutput = captureOutput([process.stdout, process.stderr]);
    /** @type {Map<string, import("../protocol").Place | null>} */
    this.places = new Map();
    /** Only a script can be interrupted. */
    this.interruptible = { script: new Script("call()"), context: createContext({}) };
  }

  /** @param {string} line */
  async answer(line) {
    this.values.byStep.clear();
    this.values.hasSeenTime = false;
    const answers = [];
    try {
      for (const [index, [key, isNew, on, given]] of parseJson(line).entries()) {
        if (on !== null && !this.values.byStep.has(on)) break; // The step that should have given it did not.
        const answer = await this.step(index, key, isNew, on, given);
        const output = this.takeOutput().slice(0, 2000);
        answers.push(JSON.stringify(this.batch.reports_output ? { ...answer, output } : answer));
      }
    } catch (error) {
      return JSON.stringify(
        error instanceof NoSuchFunction ? error : { ending: "timed-out", message: "" },
      );
    }
    return `[${answers.join(",")}]`;
  }

  /** @type {(index: number, key: string, isNew: boolean, on: number | null, given: any[]) => Promise<object>} */
  async step(index, key, isNew, on, given) {
    const { values } = this;
    /** @type {any[] | undefined} */
    let fitted;
    let before = "";
    try {
      const { call, declared } = this.find(key, isNew, on, given.length);
      const ready = this.declared.fitArguments(values.decode(given), declared);
      [fitted, before] = [ready, JSON.stringify(values.encode(ready))];
      let result = this.withinTime(() => call(ready));
      if (types.isPromise(result)) result = await result;
      if (!isNew && isIterator(result)) result = this.withinTime(() => drain(result));
      const after = values.encode(fitted);
      let returns = isNew
        ? { $object: index }
        : values.encode(this.declared.withEnums(result, declared?.result));
      if (returns?.$object === null) returns = { $object: index };
      if (returns?.$state || returns?.$object !== undefined) values.byStep.set(index, result);
      return JSON.stringify(after) === before ? { returns } : { returns, after };
    } catch (/** @type {any} */ error) {
      if (error instanceof NoSuchFunction || error?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT")
        throw error;
      const left = fitted && values.encode(fitted);
      return {
        ...(left ? JSON.stringify(left) !== before && { left } : { in_set_up: true }),
        raises: errors.describe(error).slice(0, 500),
        error: errors.standardName(error),
        role: errors.roleOf(error),
        is_deliberate: !errors.isAccident(error),
      };
    }
  }

  /** @param {() => any} call */
  withinTime(call) {
    const [seconds, { script, context }] = [this.batch.soft_timeout, this.interruptible];
    if (!seconds) return call();
    context.call = call;
    return script.runInContext(context, { timeout: Math.ceil(1000 * seconds) });
  }

  /** @type {(key: string, isNew: boolean, on: number | null, count: number) => {call: (given: any[]) => any, declared?: import("../protocol").Declared}} */
  find(key, isNew, on, count) {
    const [name, { api }] = [key.slice(key.lastIndexOf("#") + 1), this.lookup];
    const subject = on === null ? api.exports : this.values.byStep.get(on);
    if (isNew) {
      const Kind = name ? this.lookup.findClass(name) : this.lookup.apiClass();
      const factory = Kind || !name ? null : this.place(name);
      if (!name && !Kind) return { call: () => api.exports };
      if (Kind)
        return {
          call: (given) => new Kind(...given),
          declared: this.declared.declared.get(Kind.name),
        };
      if (!factory) throw new NoSuchFunction(`new ${name}`);
    }
    const own =
      subject === api.exports
        ? null
        : findMember(lastPart(this.batch.own_names[key] ?? name), namesOf(subject));
    const place = subject === api.exports ? this.place(name) : own && { holder: subject, key: own };
    if (!place) throw new NoSuchFunction(name);
    const holder = isInstanceMethod(place) ? new place.holder.constructor() : place.holder;
    const value = holder[place.key];
    const declared = this.declared.at(holder, place.key, value);
    // What one language has as a method, another may have as a property.
    if (typeof value !== "function" && count === 0) return { call: () => value, declared };
    if (typeof value !== "function") throw new NoSuchFunction(name);
    return {
      call: (given) => (isClass(value) ? new value(...given) : value.apply(holder, given)),
      declared,
    };
  }

  /** @param {string} name */
  place(name) {
    const owner = name.slice(0, Math.max(0, name.lastIndexOf(".")));
    if (!this.places.has(name)) this.places.set(name, this.lookup.find(owner, lastPart(name)));
    return this.places.get(name);
  }
}

/**
 * The items of an iterator, which is what other languages return as a list.
 * @param {Iterable<unknown>} iterator
 */
function drain(iterator) {
  const items = [];
  for (const item of iterator) if (items.push(item) > LONGEST) break;
  return items;
}

async function main() {
  const job = readJob();
  const [events, counters] = [new Events(job.events), new Counters(job.target.first_goals)];
  const caller = new Caller(job, await loadModules(job));
  const loaded = counters.take().covered;
  events.send("covered", { goals: loaded.toString(16) });
  const deadline = performance.now() + 1000 * (job.batch.total ?? Infinity);
  setInterval(() => {}, 1000); // A promise that never settles is a hang, and not an end.
  for (const line of readFileSync(job.batch.file, "utf8").split("\n").filter(Boolean)) {
    const started = performance.now();
    if (started > deadline) break;
    const text = await caller.answer(line);
    events.row(
      job.batch.measures_coverage ? counters.take().covered | loaded : loaded,
      performance.now() - started,
      text,
    );
  }
  events.send("done");
  process.exit();
}

main();
