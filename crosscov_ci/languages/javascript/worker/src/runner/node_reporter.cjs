// Passes on what the tests print, and says when `node --test` is done.

const { Events, readJob } = require("../channel.cjs");

/** @param {AsyncIterable<any>} source */
module.exports = async function* (source) {
  for await (const { type, data } of source) {
    if (type === "test:stdout" || type === "test:stderr") yield data.message;
  }
  new Events(readJob().events).send("done");
};
