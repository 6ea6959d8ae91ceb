// Load an implementation, and describe what each of its modules exports.

const { Events, readJob } = require("./channel.cjs");
const { ADAPTER } = require("./calls/lookup.cjs");
const { loadModules } = require("./calls/modules.cjs");
const {
  DEEPEST,
  everythingIn,
  isClass,
  isErrorClass,
  isNamespace,
  isPlainObject,
  ownNames,
  read,
} = require("./calls/objects.cjs");

/**
 * @param {any} value
 * @param {Set<unknown> | null} offered What the entry exports. Null while that is being described.
 * @returns {import("./protocol").Export}
 */
function describe(value, offered, depth = 0, isPublic = false) {
  const isFunction = typeof value === "function";
  const isModule = depth === 0 ? isPlainObject(value) : isNamespace(value);
  const kind = isErrorClass(value)
    ? "error"
    : isClass(value)
      ? "class"
      : isFunction
        ? "function"
        : isModule
          ? "namespace"
          : "constant";
  const is_public = isPublic || offered === null || (value === Object(value) && offered.has(value));
  const names = kind === "constant" || depth >= DEEPEST ? [] : ownNames(value);
  const isOffered = is_public && depth + Number(offered === null) > 0;
  return {
    kind,
    name: isFunction ? String(value.name) : "",
    is_public,
    members: Object.fromEntries(
      names.map((name) => [name, describe(read(value, name), offered, depth + 1, isOffered)]),
    ),
    methods: isClass(value)
      ? ownNames(value.prototype).filter((name) => isMethod(value.prototype, name))
      : [],
    parent: isClass(value) ? (Object.getPrototypeOf(value.prototype)?.constructor?.name ?? "") : "",
  };
}

/** @type {(prototype: object, name: string) => boolean} */
function isMethod(prototype, name) {
  return typeof Object.getOwnPropertyDescriptor(prototype, name)?.value === "function";
}

/** @param {import("./protocol").Job} job */
async function survey(job) {
  const [modules, { entry, other_entries }] = [await loadModules(job), job.target];
  const loaded = new Map([[entry, modules[entry]()]]);
  for (const [file, { is_preloaded }] of Object.entries(job.modules)) {
    try {
      if (is_preloaded && file !== ADAPTER) loaded.set(file, modules[file]());
    } catch {
      // It is imported only for its types, or only on another platform.
    }
  }
  const entries = [entry, ...other_entries];
  const offered = new Set(entries.flatMap((file) => everythingIn(loaded.get(file))));
  const exports = [...loaded].map(([file, value]) => [
    file,
    describe(value, entries.includes(file) ? null : offered),
  ]);
  const adapter = ADAPTER in modules ? describe(modules[ADAPTER](), null) : null;
  return { exports: Object.fromEntries(exports), adapter };
}

const job = readJob();
const events = new Events(job.events);
survey(job)
  .then(
    (value) => events.send("reply", { value }),
    (error) => {
      const message = `importing it threw ${String(error).split("\nRequire stack")[0]}`;
      events.send("refused", { message });
    },
  )
  .then(() => process.exit());
