// Read Istanbul's counters as bits of the target's goals.

const COUNTERS = "__crosscov_coverage__";
/** The global functions that each instrumented file calls as it begins and ends. */
const [IMPORTING, IMPORTED] = ["__crosscov_importing__", "__crosscov_imported__"];

class Counters {
  /** @param {Record<string, number>} firstGoals */
  constructor(firstGoals) {
    this.firstGoals = firstGoals;
    const calls = () => Object.values(Reflect.get(globalThis, COUNTERS) ?? {}).map(({ f }) => f);
    const forgetCalls = (/** @type {boolean} */ wasInUse) => {
      for (const counts of wasInUse ? [] : calls()) for (const at in counts) counts[at] = 0;
    };
    const isInUse = () => calls().some((counts) => Object.values(counts).some(Boolean));
    Object.defineProperties(globalThis, {
      [IMPORTING]: { value: isInUse, configurable: true },
      [IMPORTED]: { value: forgetCalls, configurable: true },
    });
  }

  /**
   * How often the busiest of these functions has been called since `take`.
   * @param {Record<string, number[]>} functions
   */
  mostCalls(functions) {
    const files = Reflect.get(globalThis, COUNTERS) ?? {};
    const counts = Object.entries(functions).flatMap(([name, places]) =>
      places.map((place) => files[name]?.f[place] ?? 0),
    );
    return Math.max(0, ...counts);
  }

  /** The goals executed since the last call, and whether any function was. */
  take() {
    let [covered, reached] = [0n, false];
    /** @type {Record<string, any>} */
    const files = Reflect.get(globalThis, COUNTERS) ?? {};
    for (const name in files) {
      const { s: statements, b: branches, f: functions } = files[name];
      let [bits, goal] = [0n, 0];
      for (const counts of [statements, ...Object.values(branches)]) {
        for (let index = 0; counts[index] !== undefined; index++, goal++) {
          if (counts[index]) bits |= 1n << BigInt(goal);
          counts[index] = 0;
        }
      }
      for (let index = 0; functions[index] !== undefined; index++) {
        reached ||= functions[index] > 0;
        functions[index] = 0;
      }
      if (bits && name in this.firstGoals) covered |= bits << BigInt(this.firstGoals[name]);
    }
    return { covered, reached };
  }
}

module.exports = { COUNTERS, Counters, IMPORTED, IMPORTING };
