// Let one file run at a time, though Vitest runs its pools of threads and of processes side by side.

const { readlinkSync, rmSync, symlinkSync } = require("node:fs");
const { setTimeout } = require("node:timers/promises"); // A test may have faked the global one.

class Turn {
  /** @param {string} path */
  constructor(path) {
    this.path = path;
    this.isOurs = false;
  }

  async take() {
    while (!this.isOurs) {
      try {
        symlinkSync(String(process.pid), this.path);
        this.isOurs = true;
      } catch {
        await setTimeout(5);
        this.takeFromTheDead();
      }
    }
  }

  give() {
    if (this.isOurs) rmSync(this.path, { force: true });
    this.isOurs = false;
  }

  takeFromTheDead() {
    try {
      process.kill(Number(readlinkSync(this.path)), 0);
    } catch (/** @type {any} */ error) {
      if (error.code === "ESRCH") rmSync(this.path, { force: true });
    }
  }
}

module.exports = { Turn };
