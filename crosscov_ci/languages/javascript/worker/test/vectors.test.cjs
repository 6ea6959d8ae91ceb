// The examples that every worker's tests read.

const assert = require("node:assert");
const { mkdtempSync, readFileSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { test } = require("node:test");
const { findMember } = require("../src/binding/names.cjs");
const { Values, parseJson } = require("../src/calls/values.cjs");
const { Events } = require("../src/channel.cjs");

const file = join(__dirname, "../../../../../tests/languages/vectors.json");
const vectors = parseJson(readFileSync(file, "utf8"));

for (const { about, value, ...rest } of vectors.values) {
  test(`${about} comes back`, () => {
    const values = new Values();
    // JavaScript has no type for a UUID or a decimal.
    if (value?.$decimal) rest.comes_back = Number(value.$decimal);
    const expected = value?.$uuid ?? ("comes_back" in rest ? rest.comes_back : value);
    assert.deepStrictEqual(values.encode(values.decode(value)), expected);
  });
}

for (const { wanted, among, finds } of vectors.members) {
  test(`${wanted} among ${among}`, () => assert.strictEqual(findMember(wanted, among), finds));
}

test("events are lines of JSON", (context) => {
  const folder = mkdtempSync(join(tmpdir(), "crosscov-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const events = new Events(join(folder, "events"));
  for (const { event, ...fields } of Object.values(vectors.events)) events.send(event, fields);
  const lines = readFileSync(join(folder, "events"), "utf8").trim().split("\n");
  assert.deepStrictEqual(lines.map(parseJson), Object.values(vectors.events));
});
