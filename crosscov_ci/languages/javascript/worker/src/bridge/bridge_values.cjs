// What crosses the bridge: the values of cases by copy, a few more, and all else by handle.

const { types } = require("node:util");
const { findMember, translate, translateClass } = require("../binding/names.cjs");
const { classesOf, isClass, isIterator, isPlainObject } = require("../calls/objects.cjs");
const { EnumMember, Values } = require("../calls/values.cjs");
const { Lacking } = require("./members.cjs");

/** @type {Record<string, unknown>} */
const TYPES = {
  bool: Boolean,
  int: Number,
  float: Number,
  decimal: Number,
  text: String,
  bytes: Uint8Array,
  list: Array,
  set: Set,
  map: Map,
  any: Object,
};

/** @typedef {{id: number, types: string[], kind: string}} Handle */

class BridgeValues extends Values {
  /**
   * @param {import("./peer.cjs").Peer} peer
   * @param {number} firstId
   */
  constructor(peer, firstId) {
    super();
    this.peer = peer;
    this.firstId = firstId;
    /** @type {any[]} */
    this.ownObjects = [];
    /** @type {Map<any, object>} */
    this.ownHandles = new Map();
    /** @type {Map<number, any>} */
    this.foreignObjects = new Map();
    /** @type {WeakMap<object, Handle>} */
    this.foreignHandles = new WeakMap();
    /** If this call was given a decimal, its places. A number that it returns is then one too. @type {number | null} */
    this.decimalPlaces = null;
  }

  /** @type {(value: any, depth?: number) => any} */
  encode(value, depth = 0) {
    if (value !== Object(value)) return super.encode(value, depth);
    this.peer.checkArgument(value);
    const foreign = this.foreignHandles.get(value);
    if (foreign) return { $yours: foreign.id };
    if (value instanceof EnumMember) {
      const [owner, name] = translate(this.peer.link.to_group, value.owner, value.name);
      return { $enum: [owner, name, value.value] };
    }
    if (types.isRegExp(value)) {
      const flags = value.flags.replace(/[^ims]/g, "");
      return {
        $regex:
          (flags ? `(?${flags})` : "") +
          (value.source === "(?:)"
            ? ""
            : value.source.replace(/\\(.)/g, (all, next) => (next === "/" ? next : all))),
      };
    }
    const type =
      typeof value === "function" &&
      (value === Number
        ? "float"
        : value === BigInt
          ? "int"
          : Object.keys(TYPES).find((name) => TYPES[name] === value));
    return type ? { $type: type } : super.encode(value, depth);
  }

  /** @param {object} value */
  isCopied(value) {
    return !classesOf(value).some((kind) => this.peer.declared.declared.has(kind.name));
  }

  /** @type {(value: any) => any} */
  encodeObject(value) {
    if (types.isPromise(value)) throw new Lacking("same-language", "it passes a promise");
    if (!this.ownHandles.has(value)) {
      const isFunction = typeof value === "function";
      const kind = isFunction
        ? isClass(value)
          ? "class"
          : "function"
        : isIterator(value)
          ? "iterator"
          : "object";
      const own = this.peer.typesOf(kind === "class" ? Object.create(value.prototype) : value);
      const handle = { id: this.firstId + this.ownObjects.push(value) - 1, types: own, kind };
      this.ownHandles.set(value, {
        $handle: kind === "function" ? { ...handle, arity: value.length } : handle,
      });
    }
    return this.ownHandles.get(value);
  }

  /** @param {any} result */
  encodeResult(result) {
    if (this.decimalPlaces === null || !Number.isFinite(result)) return this.encode(result);
    const places = Math.max(this.decimalPlaces, String(result).split(".")[1]?.length ?? 0);
    return {
      $decimal: /e/.test(String(result)) ? String(result) : result.toFixed(Math.min(places, 100)),
    };
  }

  /** @type {(tag: string, content: any) => any} */
  decodeTagged(tag, content) {
    if (tag === "$yours") return this.ownObjects[content - this.firstId];
    if (tag === "$handle")
      return (
        this.foreignObjects.get(content.id) ?? this.adopt(this.peer.objectFor(content), content)
      );
    if (tag === "$type") return TYPES[content];
    if (tag === "$fields") {
      const fields = Object.entries(content).map(([name, item]) => [
        this.peer.fieldName(name),
        item,
      ]);
      return this.decodeFields(Object.fromEntries(fields));
    }
    if (tag === "$enum") return this.enumMember(content[0], content[1], content[2]);
    if (tag === "$decimal") this.decimalPlaces = content.split(".")[1]?.length ?? 0;
    if (tag !== "$regex") return super.decodeTagged(tag, content);
    const [, flags = "", source] = /^(?:\(\?([a-z]+)\))?([\s\S]*)$/.exec(content) ?? [];
    return new RegExp(source, flags.replace(/[^ims]/g, ""));
  }

  /** @type {(object: any, handle: Handle) => any} */
  adopt(object, handle) {
    this.foreignObjects.set(handle.id, object);
    this.foreignHandles.set(object, handle);
    return object;
  }

  /**
   * Its name as text, if this half has no such enum.
   * @type {(owner: string, name: string, value: unknown) => unknown}
   */
  enumMember(owner, name, value) {
    const values =
      this.peer.declaredNamed(translateClass(this.peer.link.to_own, owner))?.[1].values ?? {};
    const own = findMember(translate(this.peer.link.to_own, owner, name)[1], Object.keys(values));
    return own
      ? values[own]
      : (Object.values(values).find(
          (item) => item === name || (typeof item === "string" && item === value),
        ) ?? name);
  }
}

/** @param {any} value */
function isMutable(value) {
  return (
    !types.isProxy(value) &&
    (Array.isArray(value) ||
      types.isTypedArray(value) ||
      types.isMap(value) ||
      types.isSet(value) ||
      isPlainObject(value))
  );
}

/**
 * Change a collection in place, to what the other half made of its copy.
 * @type {(container: any, contents: any) => void}
 */
function refill(container, contents) {
  const pairs = types.isMap(contents) ? [...contents] : Object.entries(contents);
  if (types.isTypedArray(container)) container.set(contents);
  else if (Array.isArray(container))
    Object.assign(container, contents, { length: contents.length });
  else if (types.isSet(container)) {
    container.clear();
    for (const item of contents) container.add(item);
  } else if (types.isMap(container)) {
    container.clear();
    for (const [key, item] of pairs) container.set(key, item);
  } else {
    for (const key of Object.keys(container)) delete container[key];
    Object.assign(container, Object.fromEntries(pairs));
  }
}

module.exports = { BridgeValues, isMutable, refill };
