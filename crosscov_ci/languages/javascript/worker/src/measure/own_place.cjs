// Where a bundled file takes itself to be: in the fresh copy that this attempt has of its project.

const { dirname } = require("node:path");
const { pathToFileURL } = require("node:url");

/** @param {string} built */
module.exports = (built) => {
  const { CROSSCOV_BUILT_IN: from = "\0", CROSSCOV_RUNS_IN: to } = process.env;
  const file = built.startsWith(`${from}/`) ? to + built.slice(from.length) : built;
  return { file, folder: dirname(file), url: pathToFileURL(file).href };
};
