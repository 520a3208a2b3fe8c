import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { forged } from "../../core/test/forging.js";
import { fuzz, fuzzTest, unlessRefused } from "../../core/test/fuzzing.js";
import { testSavedFiles } from "../../core/test/saved-files.js";
import * as boost from "../src/index.js";
import { largestGap, mixedRows } from "./helpers.js";

const CLASSES = [boost.BoostClassifier, boost.BoostRegressor];
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const { X } = mixedRows(20, 1);
const valuesOf = async (model) => {
  const result = await (model.predictProba ? model.predictProba(X) : model.predict(X));
  return result.data ?? result;
};

// These files are a promise: add one for each new format version, and never write one again.
test.each(CLASSES.map(({ kind, load }) => ({ kind, load })))(
  "$kind still opens and predicts the same",
  async ({ kind, load }) => {
    const found = await valuesOf(load(fixture(`${kind}-1.tabwise`)));
    expect(largestGap(found, JSON.parse(fixture(`${kind}-1.json`).toString()))).toBeLessThan(1e-12);
  },
);

testSavedFiles({ boost }, 200);

test("a forged file that opens also predicts, or is refused", fuzzTest, () =>
  fuzz(300, (rng, run) => {
    const { kind, load } = CLASSES[run % 2];
    return unlessRefused(async () => {
      const values = await valuesOf(load(forged(fixture(`${kind}-1.tabwise`), rng)));
      expect(values.some(Number.isNaN)).toBe(false);
    });
  }),
);
