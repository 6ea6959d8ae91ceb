// The errors that the target raised in the running test, and the functions that gave a result.

class Replies {
  constructor() {
    /** Of calls, without the operations by which a library looks into an object. */
    this.count = 0;
    /** @type {Map<string, object>} */
    this.refusals = new Map();
    /** @type {Set<string>} */
    this.answered = new Set();
  }

  /** @type {(name: string, reply: any) => void} */
  note(name, { raises }) {
    if (!name.includes("$")) this.count++;
    if (!raises) return void this.answered.add(name);
    const { name: error, role = null, is_deliberate } = raises;
    this.refusals.set(`${name} ${error}`, { function: name, error, role, is_deliberate });
  }

  take() {
    const taken = { refusals: [...this.refusals.values()], answered: [...this.answered] };
    [this.count, this.refusals, this.answered] = [0, new Map(), new Set()];
    return taken;
  }
}

module.exports = { Replies };
