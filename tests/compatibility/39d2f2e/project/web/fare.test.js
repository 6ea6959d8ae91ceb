const assert = require("node:assert");
const { test } = require("node:test");
const { price, round } = require("./fare.js");

test("a pair", () => assert.strictEqual(price(30, 2), 20));
test("rounds", () => assert.strictEqual(round(149), 1));
