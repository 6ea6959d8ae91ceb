// What the two halves share. Each holds objects for the other, and each can call the other's.

const { types } = require("node:util");
const { classKey, lastPart, translate, translateClass } = require("../binding/names.cjs");
const { DeclaredTypes, isOtherTime, isRuledOut } = require("../calls/declared_types.cjs");
const errors = require("../calls/errors.cjs");
const { classesOf } = require("../calls/objects.cjs");
const { BridgeValues, isMutable, refill } = require("./bridge_values.cjs");
const { foreignObject } = require("./foreign.cjs");
const { Lacking, findUse, kindOfMember, ownerOf } = require("./members.cjs");
const { Pipes } = require("./pipes.cjs");

/** @typedef {import("../protocol").Declared} Declared */
/** @typedef {{do: string, on?: any, owner?: string, name?: string, is_api?: boolean, args?: any[], defaults?: any[], is_variadic?: boolean, keywords?: (string | null)[], ends_in_options?: boolean}} Request */

const kill = process.kill.bind(process);
const BUILT_IN = /\[native code]/;

class Peer {
  /**
   * @param {import("../protocol").Link} link
   * @param {Record<string, Declared>} declared
   * @param {boolean} isHost
   */
  constructor(link, declared, isHost, firstId = 0) {
    this.link = link;
    this.declared = new DeclaredTypes(declared);
    this.byClassKey = new Map(
      Object.entries(declared)
        .filter(([, item]) => item.kind !== "function")
        .map((pair) => [classKey(pair[0]), pair]),
    );
    this.values = new BridgeValues(this, firstId);
    this.pipes = new Pipes(link, isHost);
  }

  /**
   * This half's class for one of the group's names.
   * @type {(name: string) => any}
   */
  classNamed(_name) {
    return null;
  }

  /** @param {object} _value */
  checkArgument(_value) {}

  /** @param {string} own */
  declaredNamed(own) {
    return (
      this.byClassKey.get(classKey(own.split(".").slice(-2).join(""))) ??
      this.byClassKey.get(classKey(lastPart(own)))
    );
  }

  /** @param {any} value */
  typesOf(value) {
    const own = classesOf(value).filter(
      (kind) => !BUILT_IN.test(Function.prototype.toString.call(kind)) || types.isProxy(kind),
    );
    return own.map((kind) => translateClass(this.link.to_group, kind.name));
  }

  /** @param {import("./bridge_values.cjs").Handle} handle */
  objectFor(handle) {
    const kind = handle.types.map((name) => this.classNamed(name)).find((item) => item?.prototype);
    return handle.kind === "class" && kind ? kind : foreignObject(this, handle, kind?.prototype);
  }

  /**
   * Use one of the other half's objects. Throws its error, or `Lacking`.
   * @type {(action: string, receiver: any, name: string, given?: any[]) => any}
   */
  forward(action, receiver, name, given = []) {
    return this.values.decode(this.ask({ do: action, on: receiver, name, args: given }).returns);
  }

  /**
   * What this half calls a field of the other half's record.
   * @param {string} name
   */
  fieldName(name) {
    return name;
  }

  /**
   * What the source says of a member of a foreign object.
   * @type {(receiver: any, name: string) => Declared | undefined}
   */
  declaredMember(_receiver, _name) {
    return undefined;
  }

  /**
   * The fields that the source declares for a foreign object, or null if it does not say.
   * @type {(receiver: any) => string[] | null}
   */
  declaredFields(_receiver) {
    return null;
  }

  /**
   * Returns the reply. Throws the other half's error, or `Lacking`.
   * @type {(request: Request) => any}
   */
  ask({ on = null, args = [], ...rest }) {
    const { values } = this;
    const encoded = args.map((item) => values.encode(item));
    const reply = this.exchange({
      owner: "",
      name: "",
      is_api: false,
      defaults: [],
      ...rest,
      on: values.encode(on),
      args: encoded,
    });
    (reply.after ?? []).forEach((/** @type {any} */ now, /** @type {number} */ index) => {
      if (isMutable(args[index]) && JSON.stringify(now) !== JSON.stringify(encoded[index]))
        refill(args[index], values.decode(now));
    });
    if (reply.lacks) throw new Lacking(reply.lacks.need, reply.lacks.detail);
    if (reply.raises) throw this.errorFor(reply.raises);
    const given = reply.is_argument && JSON.stringify(reply.returns);
    if (given) reply.own = args.find((item) => JSON.stringify(values.encode(item)) === given);
    return reply;
  }

  /** @type {(request: object) => any} */
  exchange(request) {
    this.pipes.send(request);
    for (let message = this.pipes.receive(); message; message = this.pipes.receive()) {
      if (!("do" in message)) return message;
      const reply = this.answer(message);
      const cannotWait = {
        lacks: { need: "same-language", detail: "one of its callbacks gives a promise" },
      };
      this.pipes.send(types.isPromise(reply) ? cannotWait : reply);
    }
    return kill(process.pid, "SIGKILL"); // crosscov blames the running test, and starts both halves again.
  }

  /** @param {any} raised */
  errorFor(raised) {
    if (raised.object?.$yours !== undefined) return this.values.decode(raised.object); // From a callback.
    const named = raised.types
      .map((/** @type {string} */ name) => this.classNamed(name))
      .find((/** @type {any} */ kind) => kind?.prototype instanceof Error);
    const error = Object.setPrototypeOf(
      new Error(raised.message || (raised.is_deliberate ? "" : raised.name)),
      (named ?? this.standardError(raised)).prototype,
    );
    return raised.object?.$handle ? this.values.adopt(error, raised.object.$handle) : error;
  }

  /** @type {(raised: any) => Function} */
  standardError(raised) {
    return raised.role === "argument" ? RangeError : raised.role === "type" ? TypeError : Error;
  }

  /**
   * The reply, or a promise of it if the function gave one.
   * @param {Required<Request>} request
   */
  answer(request) {
    const { values } = this;
    /** @param {any} error */
    const refuse = (error) =>
      error instanceof Lacking && !("asError" in error)
        ? { lacks: error }
        : this.replyForError(error?.asError ?? error);
    try {
      [values.decimalPlaces, values.hasSeenTime] = [null, false];
      const reply = this.perform(request, values.decode(request.args));
      return types.isPromise(reply) ? reply.catch(refuse) : reply;
    } catch (error) {
      return refuse(error);
    }
  }

  /** @param {any} error */
  replyForError(error) {
    const isObject = error === Object(error);
    return {
      raises: {
        name: errors.nameOf(error),
        types: isObject ? this.typesOf(error) : [],
        role: errors.roleOf(error),
        is_deliberate: !errors.isAccident(error),
        message: errors.messageOf(error),
        object: isObject
          ? this.values.foreignHandles.has(error)
            ? this.values.encode(error)
            : this.values.encodeObject(error)
          : null,
      },
    };
  }

  /** @type {(request: Required<Request>, given: any[]) => any} */
  perform(request, given) {
    const receiver = this.values.decode(request.on);
    if (request.do === "refill") {
      refill(receiver, given[0]);
      return { returns: null };
    }
    const names = [...this.typesOf(receiver), request.owner].map(
      (owner) => translate(this.link.to_own, owner, request.name)[1],
    );
    const name =
      names.find((own) => own !== request.name && kindOfMember(receiver, own)) ?? request.name;
    const owner = ownerOf(receiver, name);
    return request.do === "member"
      ? { returns: kindOfMember(owner, name) }
      : this.useMember(owner, name, request, given);
  }

  /** @type {(receiver: any, name: string, request: Required<Request>, given: any[]) => any} */
  useMember(receiver, name, request, given) {
    const { key, call, isRead } = findUse(receiver, request.do, name, this.link.operations);
    const declared = key
      ? this.declared.at(
          receiver,
          key,
          isRead ? undefined : name === "$invoke" ? receiver : receiver[key],
        )
      : undefined;
    return this.replyForCall(call, declared, request, given);
  }

  /** @type {(call: (given: any[]) => any, declared: Declared | undefined, request: Required<Request>, given: any[]) => any} */
  replyForCall(call, declared, request, given) {
    const { values } = this;
    const parameters = declared?.parameters ?? [];
    const isSpread =
      parameters.at(-1)?.is_rest && request.is_variadic && Array.isArray(given.at(-1));
    const needed =
      parameters.filter((item) => !item.is_optional && !item.is_rest).length - given.length;
    const all = isSpread
      ? [...given.slice(0, -1), ...given.at(-1)]
      : [...given, ...values.decode(request.defaults.slice(0, Math.max(0, needed)))];
    const fitted = this.declared.fitArguments(all, declared);
    // JavaScript would take these, and go wrong later. A test may pass a wrong value on purpose,
    // but it is another signature that lacks arguments too, or has an object in a function's place.
    const isShort = fitted.length < given.length + needed;
    const isOtherSignature = fitted.some((item, index) => {
      const shape = parameters[index]?.shape;
      const isForFunction =
        shape?.kind === "nothing" &&
        classesOf(item).some((kind) => this.declared.declared.has(kind.name));
      return (isShort || isForFunction) && isRuledOut(item, shape);
    });
    if (isOtherSignature) throw new Lacking("signature", declared?.written);
    const passed = isSpread ? [] : fitted.slice(0, given.length);
    const before = passed.some(isMutable) && JSON.stringify(values.encode(passed));
    /** @param {any} result */
    const reply = (result) => {
      const after = before && values.encode(passed);
      const isView = isMutable(result) && given.length === 0 && request.name[0] !== "$";
      return {
        returns:
          request.do === "new"
            ? values.encodeObject(result)
            : values.encodeResult(this.declared.withEnums(result, declared?.result)),
        ...(result === undefined &&
          declared?.gives_undefined &&
          declared.kind === "method" && { is_void: true }),
        ...(isView && { view: values.encodeObject(result).$handle.id }),
        ...(after && JSON.stringify(after) !== before && { after }),
        // A test may check that it gets a copy.
        ...(isMutable(result) && passed.includes(result) && { is_argument: true }),
      };
    };
    try {
      const result = call(fitted);
      return types.isPromise(result) ? result.then(reply) : reply(result);
    } catch (error) {
      // JavaScript takes any number of arguments, so too few show only when one is used.
      const isMisfit = fitted.some((item, index) => isOtherTime(item, parameters[index]?.shape));
      if ((isShort || isMisfit) && errors.isAccident(error))
        throw new Lacking("signature", declared?.written);
      throw error;
    }
  }
}

module.exports = { Peer };
