// What an error is, in words that every language shares.

const { inspect } = require("node:util");
const { classesOf } = require("./objects.cjs");

const STANDARD = ["RangeError", "TypeError", "SyntaxError", "URIError", "ReferenceError", "Error"];
const OF_THE_ENGINE =
  /^Cannot (read|set|convert|mix|use)|is not (a function|a constructor|iterable|defined)|^Invalid array length/;

/** @param {any} error */
function nameOf(error) {
  const own = error?.constructor?.name;
  return typeof error?.message === "string"
    ? String(own && own !== "Object" && error.name === "Error" ? own : (error.name ?? "Error"))
    : "Error";
}

/** @param {any} error */
function messageOf(error) {
  return typeof error?.message === "string"
    ? error.message
    : typeof error === "string"
      ? error
      : inspect(error);
}

/** @param {any} error */
function describe(error) {
  return messageOf(error) ? `${nameOf(error)}: ${messageOf(error)}` : nameOf(error);
}

/**
 * The nearest of its classes that JavaScript itself defines.
 * @param {any} error
 */
function standardName(error) {
  return classesOf(error).find((kind) => STANDARD.includes(kind.name))?.name ?? "Error";
}

/**
 * Whether the engine threw it, and not a `throw` in the code.
 * @param {any} error
 */
function isAccident(error) {
  return (
    standardName(error) !== "Error" &&
    (OF_THE_ENGINE.test(error.message) || roleOf(error) === "recursion")
  );
}

/**
 * Code refuses any bad argument with `TypeError` or plain `Error`, so those have no role.
 * @param {any} error
 */
function roleOf(error) {
  const name = standardName(error);
  if (error?.name === "AssertionError") return "assertion";
  if (name === "RangeError" && /call stack/.test(error.message)) return "recursion";
  if (["RangeError", "SyntaxError", "URIError"].includes(name)) return "argument";
  if (name !== "Error" && OF_THE_ENGINE.test(error.message)) return "type";
  return error?.syscall ? "io" : null;
}

module.exports = { describe, isAccident, messageOf, nameOf, roleOf, standardName };
