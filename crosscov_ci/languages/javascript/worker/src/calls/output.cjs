// Keep what the target prints.

const MOST_KEPT = 100_000;

/** Returns a function that gives what was printed since it was last called. */
function captureOutput(/** @type {NodeJS.WriteStream[]} */ streams = [process.stdout]) {
  let printed = "";
  for (const stream of streams) {
    stream.write = (/** @type {any} */ text) => {
      printed = (printed + (typeof text === "string" ? text : Buffer.from(text))).slice(
        0,
        MOST_KEPT,
      );
      return true;
    };
  }
  return () => {
    const text = printed;
    printed = "";
    return text;
  };
}

module.exports = { captureOutput };
