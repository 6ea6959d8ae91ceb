// What a reverse adapter imports.

module.exports = require("../runner/cell.cjs").currentCell().binding.groupApi([]);
