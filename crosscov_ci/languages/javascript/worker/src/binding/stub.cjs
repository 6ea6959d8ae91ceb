// What a stub calls, in place of the donor's code. It gives the modules that its runner has loaded.

const { exportsIn } = require("../calls/modules.cjs");
const { currentCell } = require("../runner/cell.cjs");
const { unbound } = require("./missing.cjs");

/** @type {(modules: import("../protocol").Modules, counterpart?: string, isEntry?: boolean) => import("./binding.cjs").Binding} */
exports.binding = (modules, counterpart, isEntry) => {
  const { supplier, binding } = currentCell();
  supplier.use?.(modules, counterpart, isEntry);
  return binding;
};

exports.exportsIn = exportsIn;

/**
 * For tests inside a source file, which can use names that it does not export.
 * @type {(bound: any, name: string) => unknown}
 */
exports.own = (bound, name) =>
  name in bound ? bound[name] : currentCell().log.placeholder(unbound("name", name, false));
