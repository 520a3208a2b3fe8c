import { Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { AutoXRFMRegressor, XRFMRegressor } from "../src/index.js";
import { failure, sample } from "./helpers.js";

test("the half-width is the conformal rank among the validation errors", async () => {
  const [{ X, y }, validation] = [sample(60), sample(19, 4, 1)];
  const model = XRFMRegressor.load((await new XRFMRegressor().fit(X, y, { validation })).save());
  const errors = (await model.predict(validation.X))
    .map((value, row) => Math.abs(value - validation.y[row]))
    .sort();
  for (const [level, rank] of [
    [0.95, 19],
    [0.9, 18],
    [0.5, 10],
    [0.51, 11],
  ]) {
    const { estimate, low, high } = await model.predictWithIntervals(X, { level });
    expect(estimate).toEqual(await model.predict(X));
    expect(high[0] - estimate[0]).toBeCloseTo(errors[rank - 1], 10);
    expect(estimate[7] - low[7]).toBeCloseTo(errors[rank - 1], 10);
  }
  await expect(model.predictWithIntervals(X, { level: 0.99 })).rejects.toEqual(
    failure("INVALID_OPTION", /needs 99 held-out rows, but this model has the errors of 19/),
  );
  await expect(model.predictWithIntervals(X, { level: 95 })).rejects.toThrow(/between 0 and 1/);
});

test("a tuned model's intervals hold their share of new targets, for each output in its own units", async () => {
  const [training, test] = [sample(400), sample(2000, 4, 1)];
  const pairs = ({ y }) => y.map((value) => [value, 1000 * value]);
  const model = await new AutoXRFMRegressor({ nHyperoptSteps: 10 }).fit(training.X, pairs(training));
  const { low, high } = await model.predictWithIntervals(test.X, { level: 0.8 });
  for (const output of [0, 1]) {
    const held = pairs(test).filter(
      (pair, row) => low.get(row, output) <= pair[output] && pair[output] <= high.get(row, output),
    );
    expect(Math.abs(held.length / 2000 - 0.8)).toBeLessThan(0.06);
  }
});

/** A target that is never negative, whose noise grows with its mean and with a column that does not move the mean. */
function uneven(rows, seed) {
  const rng = new Rng(seed);
  const X = Array.from({ length: rows }, () => ({
    a: rng.uniform(),
    kind: rng.integer(2) ? "calm" : "wild",
  }));
  const y = X.map(({ a, kind }) => 10 * a ** 2 * (1 + (kind === "calm" ? 0.2 : 1) * (2 * rng.uniform() - 1)));
  return { X, y };
}

test("the width follows the row: each fifth and each kind is covered, and no bound is negative", async () => {
  const [training, validation, { X, y }] = [uneven(300, 0), uneven(2500, 1), uneven(5000, 2)];
  const fitted = await new XRFMRegressor({ iters: 0, reg: 0.1 }).fit(training.X, training.y, { validation });
  const model = XRFMRegressor.load(fitted.save());
  const { estimate, low, high } = await model.predictWithIntervals(X, { level: 0.9 });
  const order = [...y.keys()].sort((a, b) => estimate[a] - estimate[b]);
  const parts = [
    ...[0, 1, 2, 3, 4].map((fifth) => order.slice(1000 * fifth, 1000 * fifth + 1000)),
    ...["calm", "wild"].map((kind) => order.filter((row) => X[row].kind === kind)),
  ];
  for (const rows of parts) {
    const held = rows.filter((row) => low[row] <= y[row] && y[row] <= high[row]);
    expect(Math.abs(held.length / rows.length - 0.9)).toBeLessThan(0.06);
  }
  expect(Math.min(...low, ...estimate)).toBe(0);
  expect(await fitted.predictWithIntervals(X, { level: 0.9 })).toEqual({ estimate, low, high });

  let inner = { low: estimate, high: estimate };
  for (const level of [0.01, 0.5, 0.99, 0.995, 0.9995]) {
    const outer = await model.predictWithIntervals(X, { level });
    expect(y.every((_, row) => outer.low[row] <= inner.low[row] && inner.high[row] <= outer.high[row])).toBe(
      true,
    );
    inner = outer;
  }
});

test("intervals cover their share of the weight", async () => {
  const [training, validation] = [sample(200), sample(90, 4, 1)];
  const y = validation.y.map((value, row) => (row % 3 === 0 ? value + 100 : value));
  const widthUnder = async (weightOfWild) => {
    const weights = y.map((_, row) => (row % 3 === 0 ? weightOfWild : 1));
    const model = await new XRFMRegressor({ iters: 0 }).fit(training.X, training.y, {
      validation: { ...validation, y, weights },
    });
    const { low, high } = await model.predictWithIntervals([[0, 0, 0, 0]], { level: 0.8 });
    return high[0] - low[0];
  };
  expect(await widthUnder(1)).toBeGreaterThan(190);
  expect(await widthUnder(0.1)).toBeLessThan(3);
});
