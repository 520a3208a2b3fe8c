import { CsrMatrix, Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { LinearSVC, LogisticRegression, SVMperf } from "../src/index.js";

const rng = new Rng(0);
const y = Array.from({ length: 60 }, (_, row) => row % 3);
const X = y.map((label) => [rng.normal() + label, rng.normal() - (label % 2)]);
const counts = y.map(() => rng.integer(4));
const repeated = (values) => values.flatMap((value, row) => Array(counts[row]).fill(value));

test.each([
  [LogisticRegression, {}],
  [LogisticRegression, { classWeight: "balanced" }],
  [LinearSVC, {}],
])("whole weights equal repeated rows, once C allows for their mean (%#)", async (Model, options) => {
  const mean = repeated(y).length / counts.filter(Boolean).length;
  const plain = await new Model({ ...options, tol: 1e-9 }).fit(repeated(X), repeated(y));
  for (const rows of [X, CsrMatrix.from(X)]) {
    const weights = counts.map((count) => 1000 * count);
    const weighted = await new Model({ ...options, tol: 1e-9, C: mean }).fit(rows, y, { weights });
    expect([...weighted.coef.data]).toEqual([...plain.coef.data].map((value) => expect.closeTo(value, 4)));
  }
});

test("SVMperf refuses weights, and takes groups", async () => {
  const labels = y.map((label) => label > 0);
  await expect(new SVMperf().fit(X, labels, { weights: counts })).rejects.toThrow(/takes no weights/);
  expect((await new SVMperf().fit(X, labels, { groups: counts })).classes).toEqual([false, true]);
});
