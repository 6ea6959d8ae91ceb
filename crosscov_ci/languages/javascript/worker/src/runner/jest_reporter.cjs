// Says when Jest is done, and which files it could not even start.

const { currentCell } = require("./cell.cjs");

module.exports = class {
  /** @type {(contexts: unknown, results: any) => void} */
  onRunComplete(_contexts, results) {
    const cell = currentCell();
    for (const { testFilePath, testExecError } of results.testResults) {
      const file = cell.fileId(testFilePath);
      if (testExecError && cell.wantsFile(file) && !cell.filesBegun.has(file))
        cell.notLoaded(file, testExecError);
    }
    cell.events.send("done");
  }
};
