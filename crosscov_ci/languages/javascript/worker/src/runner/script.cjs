// Loaded into every Node process of a script that is one test. The server adds up what they say.

const { readFileSync } = require("node:fs");
const { describeFailure } = require("./failures.cjs");

const id = process.env.CROSSCOV_SCRIPT ?? "";
/** @type {unknown} */
let uncaught;

function sourceOfScript() {
  try {
    return readFileSync(require.resolve(process.argv[1]), "utf8").replace(
      /^.*\b(import|require)\b.*$/gm,
      "",
    );
  } catch {
    return "";
  }
}

process.on("uncaughtExceptionMonitor", (error) => {
  uncaught ??= error;
});
process.on("exit", () => {
  const cell = require("./cell.cjs").currentCell();
  const test = { id, file: id, source: sourceOfScript() };
  const failure = uncaught === undefined ? null : describeFailure(cell, test, { error: uncaught });
  cell.events.send("part", { failure, ...cell.takeFacts(test) });
});
