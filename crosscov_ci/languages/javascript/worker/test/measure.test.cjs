const assert = require("node:assert");
const { test } = require("node:test");
const { runInThisContext } = require("node:vm");
const { instrument } = require("../src/measure/instrument.cjs");
const { Counters } = require("../src/measure/counters.cjs");
const { firstDifference } = require("../src/runner/failures.cjs");

test("each counter is the bit of its own goal, and is taken once", () => {
  const source = "function sign(n) {\n  if (n < 0)\n    return -1;\n  return 1;\n}";
  const { text, goals } = instrument("sign.js", source, false);
  const sign = runInThisContext(`(() => { ${text}\nreturn sign; })()`);
  const counters = new Counters({ "sign.js": 3 });
  const executed = () => {
    const { covered } = counters.take();
    return goals.filter((_, index) => (covered >> BigInt(3 + index)) & 1n).map(String);
  };
  sign(-5);
  assert.deepStrictEqual(executed(), ["2,statement", "3,statement", "2,branch"]);
  sign(5);
  assert.deepStrictEqual(executed(), ["2,statement", "4,statement", "2,branch"]);
  assert.deepStrictEqual(counters.take(), { covered: 0n, reached: false });
});

test("long values are shown from the first place where they differ", () => {
  const shop = (last) => ({ name: "x".repeat(70), open: [1, 2, last] });
  assert.deepStrictEqual(firstDifference(shop(3), shop(4)), [".open[2]", 3, 4]);
  assert.deepStrictEqual(firstDifference([1], [2]), ["", [1], [2]]);
});
