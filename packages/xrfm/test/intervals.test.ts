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
