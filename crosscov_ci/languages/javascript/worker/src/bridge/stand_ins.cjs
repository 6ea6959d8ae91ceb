// Stand-ins for a donor's functions and classes, each of which forwards to the target's host.

const { appendFileSync, statSync } = require("node:fs");
const { unbound } = require("../binding/missing.cjs");
const {
  camelCase,
  lastPart,
  snakeCase,
  translate,
  translateClass,
} = require("../binding/names.cjs");
const { classesOf } = require("../calls/objects.cjs");
const { exchangeInTargetsOrder } = require("./argument_order.cjs");
const { asDeclaredData } = require("./foreign.cjs");
const { Lacking } = require("./members.cjs");
const { isOptions } = require("./options.cjs");
const { Peer } = require("./peer.cjs");
const { Replies } = require("./replies.cjs");
const { StandInClasses } = require("./stand_in_classes.cjs");

/** @typedef {import("../protocol").Declared} Declared */
/** @typedef {import("./peer.cjs").Request & {shown: string, isPublic: boolean}} Call */

const MOST_VIEWS = 4;
const IDS_FOR_A_PROCESS = 200_000;
const STANDARD_ERRORS = { RangeError, TypeError, SyntaxError };

class StandIns extends Peer {
  /**
   * @param {import("../protocol").Job} job
   * @param {import("../protocol").Link} link
   * @param {import("../binding/missing.cjs").BindingLog} log
   * @param {() => string} runningSource The text of the running test.
   */
  constructor(job, link, log, runningSource) {
    // One host serves every process of the suite, so their handles must differ.
    appendFileSync(`${job.events}.halves`, ".");
    super(
      link,
      job.donor.declared,
      false,
      statSync(`${job.events}.halves`).size * IDS_FOR_A_PROCESS,
    );
    this.job = job;
    this.log = log;
    this.runningSource = runningSource;
    this.classes = new StandInClasses(this);
    this.hasCalled = false;
    this.replies = new Replies();
    /** Collections that objects gave: the host's number, the copy, and what that held. @type {[number, object, string][]} */
    this.views = [];
    /** @type {Map<string, string | null>} */
    this.kinds = new Map();
  }

  take() {
    const reached = this.hasCalled;
    const covered = reached ? BigInt(`0x${super.exchange({ do: "covered" }).returns}`) : 0n;
    [this.hasCalled, this.views] = [false, []];
    return { covered, reached };
  }

  step() {
    return this.replies.count;
  }

  takeReplies() {
    return this.replies.take();
  }

  lackedMembers() {
    return [];
  }

  defaultExport() {
    return undefined;
  }

  /** @type {import("../protocol").Supplier["supply"]} */
  supply(owner, name, own, exported) {
    const declared =
      this.declared.declared.get(exported?.name || own) ?? this.declared.declared.get(own);
    const isPublic =
      this.job.is_common || !exported || (exported.is_public && !this.job.donor.adapter);
    if (exported && declared?.kind === "enum") {
      if (this.targetHas(own)) this.declared.sharedEnums.add(own);
      return { value: this.classes.localEnum(declared), isLocal: true };
    }
    if (exported?.kind === "error") return { value: this.classes.get(own, exported) };
    if (exported?.kind === "class")
      return this.targetHas(own) ? { value: this.classes.get(own, exported) } : null;
    const found = own[0] === "_" ? null : this.kindOf(owner, name);
    const kind = exported?.kind === "function" ? "function" : found;
    const call = { do: "call", owner, name, shown: name, isPublic };
    if (!found) return null;
    if (kind === "class" || kind === "error")
      return { value: this.classes.get(own, undefined, kind === "error") };
    if (kind === "constant") return { value: this.make({ ...call, do: "get" }, undefined) };
    return {
      value: (/** @type {any[]} */ ...args) => this.make({ ...call, args }, exported && declared),
    };
  }

  /** @type {(owner: string, name: string, isApi?: boolean) => string | null} */
  kindOf(owner, name, isApi = false) {
    const key = `${owner} ${name}`;
    if (!this.kinds.has(key))
      this.kinds.set(
        key,
        this.ask({ do: "find", owner, name: name && spelled(name), is_api: isApi }).returns,
      );
    return this.kinds.get(key) ?? null;
  }

  /** @param {string} own One of the donor's classes. */
  targetHas(own) {
    return (
      this.kindOf(translateClass(this.link.to_group, own), "", this.classes.isApi(own)) !== null
    );
  }

  /** @param {string} name */
  classNamed(name) {
    const [own, declared] = this.declaredNamed(translateClass(this.link.to_own, name)) ?? [
      lastPart(name),
    ];
    return declared?.kind === "class" || declared?.kind === "interface"
      ? this.classes.get(own)
      : this.classes.made.get(own);
  }

  /** @param {object} value */
  checkArgument(value) {
    const missing = this.log.placeholders.get(value);
    if (missing) this.log.use(missing);
  }

  /** @type {(receiver: any, name: string) => Declared | undefined} */
  declaredMember(receiver, name) {
    const own = classesOf(receiver)
      .map((kind) => this.declared.member(kind.name, name))
      .find(Boolean);
    // If the donor has no class of that name, what its other classes declare is the best guide.
    const any =
      own || classesOf(receiver).length
        ? []
        : [...this.declared.declared.keys()].flatMap(
            (owner) => this.declared.member(owner, name) ?? [],
          );
    return (
      own ??
      (any.length &&
      any.every((item) => item.kind === any[0].kind && !item.is_private) &&
      !(name in Array.prototype)
        ? any[0]
        : undefined)
    );
  }

  /** @param {any} receiver */
  declaredFields(receiver) {
    const [kind] = classesOf(receiver);
    const members =
      kind && this.declared.declared.has(kind.name)
        ? [...this.declared.membersOf(kind.name)]
        : null;
    const fields = members?.filter(([, item]) => item.kind === "field" && !item.is_static);
    return fields?.map(([name]) => name) ?? null;
  }

  /** @type {(action: string, receiver: any, name: string, given?: any[]) => any} */
  forward(action, receiver, name, given = []) {
    const declared = name[0] === "$" ? undefined : this.declaredMember(receiver, name);
    const own =
      classesOf(receiver)[0]?.name ??
      lastPart(this.values.foreignHandles.get(receiver)?.types[0] ?? "");
    const renamed = [...classesOf(receiver).map((kind) => kind.name), own].map(
      (kind) => translate(this.link.to_group, kind, name)[1],
    );
    const [owner, member] = [
      translateClass(this.link.to_group, own),
      renamed.find((item) => item !== name) ?? name,
    ];
    const isPublic = this.job.is_common || !(declared?.is_private || this.job.donor.adapter);
    const shown = `${owner}.${member.replace("$", "")}`;
    return this.make(
      {
        do: action,
        on: receiver,
        owner,
        name: member,
        is_api: this.classes.isApi(own),
        args: given,
        shown,
        isPublic,
      },
      declared,
    );
  }

  /**
   * Make a call, and give its result as the donor would.
   * @type {(call: Call, declared: Declared | undefined) => any}
   */
  make(call, declared) {
    if (declared?.is_async)
      return (async () => this.make(call, { ...declared, is_async: false }))();
    const { shown, isPublic, ...request } = call;
    try {
      const reply = this.askWithDefaults(
        { ...request, name: spelled(request.name ?? "") },
        declared,
      );
      return request.do === "new" ? reply.returns : this.resultOf(reply, request.on, declared);
    } catch (error) {
      if (!(error instanceof Lacking)) throw error;
      const { need, detail } = error;
      if (need === "member")
        return this.log.use(unbound(need, shown, isPublic, shown.slice(0, shown.lastIndexOf("."))));
      if (need === "name") return this.log.use(unbound(need, detail || shown, isPublic));
      return this.log.use({
        ...unbound(need, shown, isPublic, detail),
        donors_signature: declared?.written ?? "",
      });
    }
  }

  /**
   * Nulls at the end are often for parameters that only JavaScript has, so the target may go without.
   * @type {(request: import("./peer.cjs").Request, declared: Declared | undefined) => any}
   */
  askWithDefaults(request, declared) {
    const [given, parameters] = [request.args ?? [], declared?.parameters ?? []];
    const marked = given.map((item, index) =>
      this.declared.withEnums(
        item === undefined ? parameters[index]?.default : item,
        request.do === "set" ? declared?.result : parameters[index]?.shape,
      ),
    );
    const all = [
      ...marked,
      ...parameters
        .slice(given.length)
        .filter((item) => !item.is_rest)
        .map((item) => item.default),
    ];
    /** @param {number} count */
    const ask = (count) =>
      this.ask({
        ...request,
        args: all.slice(0, count),
        ends_in_options: isOptions(parameters[count - 1]),
        defaults: all.slice(count).map((item) => this.values.encode(item)),
      });
    const [defined, notNull] = [
      (/** @type {unknown} */ item) => item !== undefined,
      (/** @type {unknown} */ item) => item != null,
    ].map((test) => given.findLastIndex(test) + 1);
    const { on, name = "" } = request;
    const isGetter = /^(get|is)_/.test(name) && notNull > 0;
    if (request.do === "set") return ask(1);
    if (notNull === defined && !isGetter) return ask(defined);
    const isAttribute =
      on &&
      name[0] !== "$" &&
      this.ask({ ...request, do: "member", args: [] }).returns === "attribute";
    if (isAttribute && isGetter) throw new Lacking("signature", name.replace(/^[a-z]+_/, ""));
    try {
      return ask(isAttribute && !name.startsWith("set") ? notNull : defined);
    } catch (error) {
      if (error instanceof Lacking && error.need === "signature") return ask(notNull);
      throw error;
    }
  }

  /** @type {(reply: any, receiver: any, declared: Declared | undefined) => any} */
  resultOf(reply, receiver, declared) {
    const shape = declared?.result;
    if (reply.is_void)
      return receiver && ["this", classesOf(receiver)[0]?.name].includes(shape?.written ?? "")
        ? receiver
        : undefined;
    if (reply.own) return reply.own;
    if (reply.returns === null) return declared?.gives_undefined ? undefined : null;
    let result = this.values.decode(reply.returns);
    if (
      reply.returns.$handle?.kind === "iterator" &&
      shape?.kind === "list" &&
      !shape.written?.startsWith("Iterable")
    )
      result = [...result];
    if (reply.returns.$fields)
      result = Object.fromEntries(
        Object.entries(result).map(([key, item]) => [camelCase(key), item]),
      );
    const wouldLoseItems =
      shape?.kind === "set" && Array.isArray(result) && new Set(result).size < result.length;
    if (!wouldLoseItems)
      result = this.declared.toDeclared(asDeclaredData(this, result, shape), shape);
    if ("view" in reply && result === Object(result)) {
      this.views = [
        ...this.views.slice(1 - MOST_VIEWS),
        [reply.view, result, JSON.stringify(this.values.encode(result))],
      ];
    }
    return result;
  }

  /** @param {any} request */
  exchange(request) {
    for (const view of this.views) {
      // The test changed it, as in `cart.items.push(x)`. The target's own list must change.
      const now = this.values.encode(view[1]);
      if (JSON.stringify(now) !== view[2])
        super.exchange({ ...request, do: "refill", on: { $yours: view[0] }, args: [now] });
      view[2] = JSON.stringify(now);
    }
    const send = (/** @type {object} */ ordered) => super.exchange(ordered);
    const reply = exchangeInTargetsOrder(this.link.orders, request, send);
    if (!["find", "member"].includes(request.do) && !reply.lacks) {
      this.hasCalled = true;
      this.replies.note(`${request.owner}.${request.name}`, reply);
      this.log.loss = reply.loss;
    }
    if (reply.output?.endsWith("\n")) console.log(reply.output.slice(0, -1));
    else if (reply.output) process.stdout.write(reply.output);
    return reply;
  }

  /** @param {any} raised */
  errorFor(raised) {
    const error = super.errorFor(raised);
    return raised.object?.$yours === undefined ? this.classes.describeError(error, raised) : error;
  }

  /**
   * JavaScript refuses bad input with any of its errors, so the running test says which the donor uses.
   * @param {any} raised
   */
  standardError(raised) {
    const source = this.runningSource();
    const expected = Object.entries(STANDARD_ERRORS).find(([name]) => source.includes(name))?.[1];
    const isRefusal = raised.role === "argument" || (raised.is_deliberate && !raised.role);
    return isRefusal ? (expected ?? Error) : raised.role === "type" ? TypeError : Error;
  }
}

/**
 * In `snake_case`, as a command gets its calls, unless it is an operation or a constant.
 * @param {string} name
 */
function spelled(name) {
  return /^[a-z]/.test(name) ? snakeCase(name) : name;
}

module.exports = { StandIns };
