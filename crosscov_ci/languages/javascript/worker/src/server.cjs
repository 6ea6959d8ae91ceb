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

/** @param {import("./protocol").Build} request */
async function answerBuild(request) {
  try {
    send({ event: "reply", value: await require("./measure/build.cjs").build(request) });
  } catch (/** @type {any} */ error) {
    const advice = error.message.includes('Could not resolve ".')
      ? "\nIf a build generates that file, run that step before crosscov."
      : "";
    send({ event: "refused", message: `could not build it:\n${error.message}${advice}` });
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
    if (request.do === "build") {
      answerBuild(request);
    } else if (request.do === "run") {
      running = new Supervisor(request, relay);
      running.run().then((ended) => send({ event: "ended", ...ended }));
    } else {
      running?.stop();
    }
  });
