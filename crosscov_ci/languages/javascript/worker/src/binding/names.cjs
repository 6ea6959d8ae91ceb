// When two names are the same, and how a manifest's `names` translates them.

const GETTER = /^(get|is)(?=[A-Z_])/;

/** @param {string} name */
function canonical(name) {
  return name.replaceAll("_", "").toLowerCase();
}

/**
 * Equal for `Node.Type` and `NodeType`, and for `ParseError` and `ParseException`.
 * @param {string} name
 */
function classKey(name) {
  return canonical(name)
    .replaceAll(".", "")
    .replace(/exception$/, "error");
}

/** @param {string} name */
function lastPart(name) {
  return name.slice(name.lastIndexOf(".") + 1);
}

/** @param {string} name */
function snakeCase(name) {
  return name.replace(/(?<=[a-z0-9])(?=[A-Z])/g, "_").toLowerCase();
}

/** @param {string} name */
function camelCase(name) {
  return name.replace(/(?<=[a-z0-9])_([a-z])/g, (_, letter) => letter.toUpperCase());
}

/**
 * The one of `names` that is meant: `total_due`, `totalDue` and `getTotalDue` are alike.
 * @param {string} wanted
 * @param {string[]} names
 */
function findMember(wanted, names) {
  if (names.includes(wanted)) return wanted;
  const [key, bare] = [canonical(wanted), canonical(wanted.replace(GETTER, ""))];
  for (const choice of [key, `get${key}`, `is${key}`, bare, `is${bare}`]) {
    const found = names.find((name) => name[0] !== "_" && canonical(name) === choice);
    if (found && wanted[0] !== "_") return found;
  }
  return null;
}

/** @type {(table: Record<string, string>, key: string) => string | undefined} */
function entry(table, key) {
  return Object.hasOwn(table, canonical(key)) ? table[canonical(key)] : undefined;
}

/** @type {(table: Record<string, string>, name: string) => string} */
function translateClass(table, name) {
  return entry(table, name) ?? entry(table, lastPart(name)) ?? name;
}

/**
 * A member and its class or module, by `to_own` or `to_group`.
 * @type {(table: Record<string, string>, owner: string, name: string) => [string, string]}
 */
function translate(table, owner, name) {
  const last = lastPart(owner);
  // An entry for the class `Money` is not one for its method `money`.
  const isLikeItsClass =
    last !== name && /^[A-Z]/.test(last) && canonical(last) === canonical(name);
  const found =
    entry(table, `${last}.${name}`) ?? (isLikeItsClass ? name : entry(table, name)) ?? name;
  const dot = found.lastIndexOf(".");
  return [dot > 0 ? found.slice(0, dot) : translateClass(table, owner), lastPart(found)];
}

module.exports = {
  camelCase,
  canonical,
  classKey,
  findMember,
  lastPart,
  snakeCase,
  translate,
  translateClass,
};
