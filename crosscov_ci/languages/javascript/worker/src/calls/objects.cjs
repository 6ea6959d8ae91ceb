// Questions about any object. None uses `instanceof`, as Jest gives tests classes of their own.

const { types } = require("node:util");

const DEEPEST = 3;
const OF_EVERY_FUNCTION = ["length", "name", "prototype", "arguments", "caller"];

/** @param {any} value */
function isPlainObject(value) {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return (
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === "Object")
  );
}

/**
 * Or a function that is used as one.
 * @param {any} value
 */
function isClass(value) {
  if (typeof value !== "function" || !value.prototype || types.isGeneratorFunction(value))
    return false;
  const source = Function.prototype.toString.call(value);
  const isConstructor = /^[A-Z]/.test(value.name) && /\bthis\./.test(source);
  return /^class\b/.test(source) || isConstructor || namesOf(value.prototype).length > 0;
}

/** @param {any} value */
function isErrorClass(value) {
  return (
    typeof value === "function" &&
    classesOf(Object.create(value.prototype ?? null)).some((kind) => kind.name === "Error")
  );
}

/**
 * Its class, and those that it extends.
 * @param {any} value
 * @returns {Function[]}
 */
function classesOf(value) {
  return prototypesOf(value)
    .slice(1)
    .map((item) => item.constructor)
    .filter((kind) => typeof kind === "function");
}

/**
 * It and what it inherits from, short of what every object or function does.
 * @param {any} value
 */
function prototypesOf(value) {
  const found = [];
  for (let item = Object(value); item; item = Object.getPrototypeOf(item)) {
    const isGeneral = ["Object", "Function"].some(
      (name) => Object.hasOwn(item, "constructor") && item.constructor?.name === name,
    );
    if (!isGeneral) found.push(item);
  }
  return found;
}

/** @param {any} value */
function ownNames(value) {
  const hidden = typeof value === "function" ? OF_EVERY_FUNCTION : ["constructor"];
  return Object.getOwnPropertyNames(value).filter(
    (name) => name !== "__esModule" && !hidden.includes(name),
  );
}

/**
 * Inherited ones too.
 * @param {any} value
 */
function namesOf(value) {
  return prototypesOf(value).flatMap(ownNames);
}

/**
 * Without running a getter.
 * @type {(value: any, name: string) => PropertyDescriptor | undefined}
 */
function descriptorOf(value, name) {
  return prototypesOf(value)
    .map((item) => Object.getOwnPropertyDescriptor(item, name))
    .find(Boolean);
}

/**
 * A module, or an object that groups functions as a module does.
 * @param {any} value
 */
function isNamespace(value) {
  return isPlainObject(value) && Object.values(value).some((item) => typeof item === "function");
}

/** @type {(holder: any, name: string) => unknown} */
function read(holder, name) {
  try {
    return holder[name];
  } catch {
    return undefined;
  }
}

/**
 * All that a module offers.
 * @type {(value: any, depth?: number) => unknown[]}
 */
function everythingIn(value, depth = 0) {
  const isHolder = depth < DEEPEST && (typeof value === "function" || isNamespace(value));
  const inner = isHolder || depth === 0 ? ownNames(Object(value)) : [];
  return [value, ...inner.flatMap((name) => everythingIn(read(value, name), depth + 1))];
}

/** @param {any} value */
function isIterator(value) {
  return typeof value?.next === "function" && typeof value[Symbol.iterator] === "function";
}

module.exports = {
  DEEPEST,
  everythingIn,
  isNamespace,
  read,
  classesOf,
  descriptorOf,
  isClass,
  isErrorClass,
  isIterator,
  isPlainObject,
  namesOf,
  ownNames,
};
