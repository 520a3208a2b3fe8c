import { readFileSync } from "node:fs";
import { Rng } from "@tabwise/core";
import { AutoXRFMRegressor } from "@tabwise/xrfm";
import { expect, test } from "vitest";
import { csvOf, scratch, tabwise } from "./helpers.js";

const { save, path } = scratch();
const rng = new Rng(0);
const rows = Array.from({ length: 300 }, (_, row) => {
  const [income, debt] = [rng.normal(), rng.normal()].map((value) =>
    Number((50_000 + 9000 * value).toFixed(2)),
  );
  return {
    name: `person-${row}`,
    account: `acct-${row % 100}`,
    income,
    debt,
    limit: Math.round(income - debt + 500 * rng.normal()),
  };
});
const file = save(csvOf(rows));

async function fitted(...words: string[]) {
  const out = path();
  const result = await tabwise("fit", file, "--target", "limit", "--out", out, ...words);
  expect(result.status, result.err).toBe(0);
  return { ...result, bytes: readFileSync(out) };
}

test("by default it tries both families, and says that the file holds training rows", async () => {
  const { out, bytes } = await fitted("--drop", "name,account");
  expect(out).toMatch(/^The model file holds training rows.*--models trees/m);
  expect(new Set(AutoXRFMRegressor.load(bytes).trials.map(({ family }) => family))).toEqual(
    new Set(["trees", "xrfm"]),
  );
});

test("with trees alone, the file has no identifier and no row", async () => {
  const { out, bytes } = await fitted("--models", "trees", "--types", "name=category");
  expect(out).not.toMatch(/holds training rows/);
  expect(bytes.toString("latin1")).not.toMatch(/person-\d|acct-\d/);
  // The schema has a few quantiles of each column, which do not say whose they are.
  const isInFile = (value: number) =>
    bytes.includes(String(value)) || bytes.includes(Buffer.from(Float64Array.of(value).buffer));
  expect(rows.filter(({ income, debt }) => isInFile(income) && isInFile(debt)).length).toBeLessThan(15);
});

test.each([
  [["--models", "tree"], /Did you mean "trees"/],
  [["--models", "xrfm,trees", "--no-tune"], /Only tuning can blend/],
])("%j is wrong usage", async (words, message) => {
  const { status, err } = await tabwise("fit", file, "--target", "limit", "--out", path(), ...words);
  expect([status, err]).toEqual([2, expect.stringMatching(message)]);
});
