// JavaScript takes one object of options where Python takes keyword arguments.

const { camelCase, canonical } = require("../binding/names.cjs");
const { isPlainObject } = require("../calls/objects.cjs");
const { Lacking } = require("./members.cjs");

/** A destructured parameter is declared as `options` too. */
const OPTIONS = /^_?(options?|opts|config|settings|params)$/i;
const DATA = /^(data|values|context|vars|variables|fields|locals|props)$/;

/** @param {import("../protocol").Parameter | undefined} parameter */
function isOptions(parameter) {
  return parameter !== undefined && !parameter.is_rest && OPTIONS.test(parameter.name);
}

/**
 * `parse(text, strict=True)` becomes `parse(text, {strict: true})`. Null if the call stays as it is.
 * @param {any[]} given
 * @param {(string | null)[]} keywords The donor's name for each; empty if it is no option, and null
 *   where the test gave none.
 * @param {import("../protocol").Declared | undefined} declared
 * @param {string[]} words Those of the target's source, which show how it spells each option.
 */
function withOptions(given, keywords, declared, words) {
  const parameters = declared?.parameters ?? [];
  const place = parameters.findLastIndex(isOptions);
  const named = keywords.slice(Math.max(0, place)).filter((name) => name !== null);
  if (place < 0 || named.every((name) => name === "")) return null;
  // A parameter after the options takes the keyword of its name, and then none is an option.
  const later = parameters.slice(place + 1).map((parameter) => canonical(parameter.name));
  if (named.some((name) => later.includes(canonical(name)))) return null;
  if (named.some((name) => OPTIONS.test(name))) return null;
  if (named.includes("")) {
    if (later.length > 0) return null;
    throw new Lacking("signature", declared?.written);
  }
  const entries = named.map((name) => {
    const key = spelledIn(words, name);
    if (!key) throw new Lacking("signature", declared?.written);
    return [key, given[keywords.indexOf(name)]];
  });
  return [...given.slice(0, place), Object.fromEntries(entries)];
}

/**
 * What Python took as `**keywords` goes to the parameters of those names, or else into the options.
 * @type {(given: any[], declared: import("../protocol").Declared | undefined, words: string[]) => any[]}
 */
function withKeywordsPlaced(given, declared, words) {
  const [placed, keywords] = [given.slice(0, -1), given.at(-1)];
  const rest = declared?.parameters?.slice(placed.length) ?? [];
  // They may be data, as in `render(template, **values)`.
  if (!isPlainObject(keywords) || rest.length === 0 || DATA.test(rest[0].name)) return given;
  const [first, optionsAt] = [placed.length, rest.findLastIndex(isOptions)];
  /** @param {string} name */
  const placeOf = (name) => rest.findIndex((item) => canonical(item.name) === canonical(name));
  if (optionsAt < 0 && Object.keys(keywords).every((name) => placeOf(name) < 0)) return given;
  for (const [name, value] of Object.entries(keywords)) {
    if (placeOf(name) >= 0) placed[first + placeOf(name)] = value;
    else if (optionsAt < 0) throw new Lacking("signature", declared?.written);
    else {
      const key = spelledIn(words, name) ?? name;
      placed[first + optionsAt] = { ...placed[first + optionsAt], [key]: value };
    }
  }
  return Array.from(placed);
}

/** @type {(words: string[], name: string) => string | undefined} */
function spelledIn(words, name) {
  const spellings = words.filter((word) => canonical(word) === canonical(name));
  return [camelCase(name), name].find((word) => spellings.includes(word)) ?? spellings[0];
}

module.exports = { isOptions, spelledIn, withKeywordsPlaced, withOptions };
