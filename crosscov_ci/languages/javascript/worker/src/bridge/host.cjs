// Hold the target, and answer the calls of a suite in another language.

const { Lookup, isInstanceMethod } = require("../calls/lookup.cjs");
const { loadModules } = require("../calls/modules.cjs");
const { isClass, isErrorClass, isPlainObject } = require("../calls/objects.cjs");
const { captureOutput } = require("../calls/output.cjs");
const { Events, readJob } = require("../channel.cjs");
const { Counters } = require("../measure/counters.cjs");
const { Lacking, kindOfMember } = require("./members.cjs");
const { spelledIn, withKeywordsPlaced, withOptions } = require("./options.cjs");
const { Peer } = require("./peer.cjs");

/** @typedef {Required<import("./peer.cjs").Request>} Request */

/** Keeps what imports execute apart from what the running test does. */
class Coverage {
  /** @param {Counters} counters */
  constructor(counters) {
    this.counters = counters;
    this.waiting = 0n;
    this.loaded = 0n;
  }

  take() {
    const covered = this.waiting | this.counters.take().covered;
    this.waiting = 0n;
    return covered;
  }

  /** @type {<T>(load: () => T) => T} */
  importing(load) {
    this.waiting = this.take();
    const loaded = load();
    this.loaded |= this.counters.take().covered;
    return loaded;
  }
}

class Host extends Peer {
  /**
   * @param {import("../protocol").Link} link
   * @param {Lookup} lookup
   * @param {Coverage} coverage
   */
  constructor(link, lookup, coverage) {
    super(link, lookup.target.declared, true);
    this.lookup = lookup;
    this.coverage = coverage;
    this.takeOutput = captureOutput();
    /** @type {Map<string, import("../protocol").Place | null>} */
    this.places = new Map();
    /** Each stands for the static state of another language's class. @type {Map<object, object>} */
    this.instances = new Map();
    /** @type {Map<string, string>} */
    this.fieldNames = new Map();
    /** Why an argument of the running call could not cross whole. @type {string | undefined} */
    this.loss = undefined;
  }

  async serve() {
    for (let request = this.pipes.receive(); request; request = this.pipes.receive()) {
      if (!request.on) this.loss = undefined; // An object may hold what was lost.
      const reply =
        request.do === "covered"
          ? { returns: this.coverage.take().toString(16) }
          : await this.answer(request);
      const output = this.takeOutput();
      this.pipes.send({ ...reply, loss: this.loss, ...(output && { output }) });
    }
  }

  /** @param {string} name */
  fieldName(name) {
    if (!this.fieldNames.has(name))
      this.fieldNames.set(name, spelledIn(this.lookup.target.words, name) ?? name);
    return this.fieldNames.get(name) ?? name;
  }

  /** @param {string} name */
  classNamed(name) {
    return name ? this.lookup.findClass(name) : null;
  }

  /** @type {(action: string, receiver: any, name: string, given?: any[]) => any} */
  forward(action, receiver, name, given) {
    try {
      return super.forward(action, receiver, name, given);
    } catch (error) {
      // It is not the target that lacks it.
      const asError = new TypeError(`the test's object has no ${name.replace("$", "")}`);
      throw error instanceof Lacking ? Object.assign(error, { asError }) : error;
    }
  }

  /** @type {Peer["replyForCall"]} */
  replyForCall(call, declared, request, given) {
    const { words } = this.lookup.target;
    const takesBigInt = declared?.parameters?.some(({ shape }) =>
      /bigint/i.test(shape?.written ?? ""),
    );
    if (!takesBigInt && given.flat(Infinity).some((item) => typeof item === "bigint"))
      this.loss = "it passes an integer that a JavaScript number cannot hold";
    // Only Python sends `keywords`. JavaScript's own options need no placing.
    if (request.ends_in_options && request.keywords) {
      const placed = withKeywordsPlaced(given, declared, words);
      return super.replyForCall(call, declared, request, placed);
    }
    const packed = withOptions(given, request.keywords ?? [], declared, words);
    if (!packed) return super.replyForCall(call, declared, request, given);
    const options = this.declared.fitArguments(packed, declared).pop();
    const parameters = declared?.parameters?.slice(0, packed.length - 1);
    return super.replyForCall(
      (fitted) => call([...fitted, options]),
      declared && { ...declared, parameters },
      request,
      packed.slice(0, -1),
    );
  }

  /** @type {(request: Request, given: any[]) => any} */
  perform(request, given) {
    if (request.do === "find") return { returns: this.kindOf(request) };
    if (request.do === "new") return this.construct(request, given);
    const receiver = this.values.decode(request.on);
    const isCopy = request.on !== null && request.on.$yours === undefined;
    if (isCopy && request.on.$enum) return this.useEnumMember(request);
    if (isCopy) throw new Lacking("name", request.owner); // Of a record that the target lacks.
    if (receiver !== null && !(receiver === this.lookup.api.exports && request.name[0] !== "$"))
      return super.perform(request, given);
    const place = this.place(request);
    if (request.do === "member") return { returns: place && kindOfMember(place.holder, place.key) };
    if (!place) throw new Lacking("name");
    if (isInstanceMethod(place) && !this.instances.has(place.holder)) {
      this.instances.set(place.holder, new place.holder.constructor());
    }
    return this.useMember(
      this.instances.get(place.holder) ?? place.holder,
      place.key,
      request,
      given,
    );
  }

  /**
   * Here it is only a number or a text, so it has a value and nothing else.
   * @param {Request} request
   */
  useEnumMember(request) {
    if (!/^(get_?)?value$/i.test(request.name)) {
      throw new Lacking("member");
    }
    return { returns: request.do === "member" ? "attribute" : this.values.decode(request.on) };
  }

  /** @param {Request} request */
  place({ owner, name, is_api }) {
    const key = `${owner} ${name}`;
    if (!this.places.has(key)) this.places.set(key, this.lookup.find(owner, name, is_api));
    return this.places.get(key) ?? null;
  }

  /**
   * A module of functions may stand for another language's class, such as a parser with no state.
   * @param {Request} request
   */
  classOrModule({ owner, is_api }) {
    const { exports } = this.lookup.api;
    const hasClass = [exports, ...Object.values(exports)].some(
      (item) => isClass(item) && !isErrorClass(item),
    );
    const mayBeModule =
      is_api || (!hasClass && /(er|or|Utils?)$/.test(owner) && !/Error$/.test(owner));
    return this.classNamed(owner) ?? (mayBeModule ? (this.lookup.apiClass() ?? exports) : null);
  }

  /** @type {(request: Request, given: any[]) => any} */
  construct(request, given) {
    const place = this.place({ ...request, owner: "", name: request.owner }); // It may be a factory.
    const factory = place?.holder[place.key];
    // `autolink(text)` makes no `new Autolink()`: the module's functions are that class's methods.
    const isFactory = isClass(factory) || given.length > 0 || !(factory?.length > 0);
    const Kind = this.classOrModule(request) ?? (isFactory ? factory : this.lookup.api.exports);
    if (Kind === this.lookup.api.exports && !isClass(Kind) && given.length === 0)
      return { returns: this.values.encodeObject(Kind) };
    if (typeof Kind !== "function") throw new Lacking("name");
    const call = (/** @type {any[]} */ fitted) =>
      isClass(Kind) ? new Kind(...fitted) : Kind(...fitted);
    return this.replyForCall(call, this.declared.declared.get(Kind.name), request, given);
  }

  /**
   * With no `name`, that of the class that is the request's owner.
   * @param {Request} request
   */
  kindOf(request) {
    const place = request.name ? this.place(request) : null;
    if (place && isInstanceMethod(place)) return "function";
    const found = request.name ? place?.holder[place.key] : this.classOrModule(request);
    if (request.name ? !place : !found) return null;
    if (isErrorClass(found)) return "error";
    if (
      isPlainObject(found) &&
      this.declaredNamed(place?.key ?? request.owner)?.[1].kind === "enum"
    )
      return "enum";
    return isClass(found) || !request.name
      ? "class"
      : typeof found === "function"
        ? "function"
        : "constant";
  }
}

async function main() {
  const job = readJob();
  const [events, coverage] = [
    new Events(job.events),
    new Coverage(new Counters(job.target.first_goals)),
  ];
  const modules = await loadModules(job);
  coverage.loaded = coverage.take();
  const lookup = new Lookup(job.target, modules, (load) => coverage.importing(load));
  events.send("reply", { value: null });
  setInterval(() => {}, 1000); // A promise that never settles is a hang, and not an end.
  if (job.link) await new Host(job.link, lookup, coverage).serve();
  events.send("covered", { goals: coverage.loaded.toString(16) });
  events.send("done");
  process.exit();
}

main();
