import assert from "node:assert/strict";
import { test } from "node:test";
import { slugify } from "./slug.js";

test("keeps digits", () => {
  assert.equal(slugify("Top 10 of 2024", 40), "top-10-of-2024");
});

test("spells out an ampersand", () => {
  assert.equal(slugify("Q&A", 40), "q-and-a");
});

test("refuses a limit of zero", () => {
  assert.throws(() => slugify("title", 0), RangeError);
});
