// What a stub calls, in place of the donor's code.

const { currentCell } = require("../runner/cell.cjs");

/** @type {(file: string, names: string[]) => any} */
exports.bind = (file, names) => currentCell().binding.module(file, names);

/** @type {(names: string[]) => any} */
exports.groupApi = (names) => currentCell().binding.groupApi(names);
