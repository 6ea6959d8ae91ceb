// The worker's main loop: build implementations, and run each job in processes of its own.

const { createReadStream, writeSync } = require("node:fs");
const { createInterface } = require("node:readline");
const { Supervisor } = require("./supervisor.cjs");

const [requests, events] = process.argv.slice(2).map(Number);

/** @param {string} lines */
function relay(lines) {
  const data = Buffer.from(lines);
  for (let written = 0; written < data.length; ) written += writeSync(events, data, written);
}

/** @param {object} event */
function send(event) {
  relay(`${JSON.stringify(event)}\n`);
}

/** @param {import("./protocol").Instrument | import("./protocol").Compile} request */
async function answer(request) {
  try {
    const value = await (request.do === "instrument"
      ? require("./measure/instrument.cjs").instrumentAll(request)
      : require("./measure/compile.cjs").compile(request));
    send({ event: "reply", value });
  } catch (/** @type {any} */ error) {
    send({ event: "refused", message: `could not build it:\n${error.message}` });
  }
  send({ event: "ended", status: 0, output: "" });
}

/** @type {Supervisor | undefined} */
let running;

function end() {
  running?.stop();
  process.kill(process.pid, "SIGKILL"); // `exit` would wait for the thread that reads requests.
}

process.on("SIGTERM", end);
createInterface(createReadStream("", { fd: requests }))
  .on("close", end)
  .on("line", (line) => {
    const request = JSON.parse(line);
    if (request.do === "instrument" || request.do === "compile") {
      answer(request);
    } else if (request.do === "run") {
      running = new Supervisor(request, relay);
      running.run().then((ended) => send({ event: "ended", ...ended }));
    } else {
      running?.stop();
    }
  });
