// Requests and replies between the two halves of the bridge, as lines of JSON on two named pipes.

const { openSync, readSync, writeSync } = require("node:fs");
const { parseJson } = require("../calls/values.cjs");

/** Reading blocks, because a stand-in must answer at once, as the function it stands for does. */
class Pipes {
  /**
   * @param {import("../protocol").Link} link
   * @param {boolean} isHost
   */
  constructor(link, isHost) {
    const calls = openSync(link.calls, isHost ? "r" : "w");
    const answers = openSync(link.answers, isHost ? "w" : "r");
    this.incoming = isHost ? calls : answers;
    this.outgoing = isHost ? answers : calls;
    this.buffer = Buffer.alloc(1 << 16);
  }

  /** @param {object} message */
  send(message) {
    const data = Buffer.from(`${JSON.stringify(message)}\n`);
    for (let written = 0; written < data.length; )
      written += writeSync(this.outgoing, data, written);
  }

  /** The next message, or null if the other end has closed. The halves take turns, so there is one at most. */
  receive() {
    for (let size = 0; ; ) {
      if (size === this.buffer.length) this.buffer = Buffer.concat([this.buffer], 2 * size);
      const count = readSync(this.incoming, this.buffer, size, this.buffer.length - size, null);
      if (count === 0) return null;
      size += count;
      if (this.buffer[size - 1] === "\n".charCodeAt(0))
        return parseJson(this.buffer.toString("utf8", 0, size));
    }
  }
}

module.exports = { Pipes };
