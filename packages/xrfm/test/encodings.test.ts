import { finish } from "@tabwise/calibration/toolkit";
import { Rng } from "@tabwise/core";
import { interpolate } from "@tabwise/core/toolkit/columns";
import fc from "fast-check";
import { expect, test } from "vitest";
import { additiveTerms } from "../src/encoding/additive.js";
import { binsOf } from "../src/encoding/bins.js";
import { curveOf } from "../src/encoding/curves.js";
import { XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { sample } from "./helpers.js";

const curveFor = (kind, values) =>
  curveOf(kind, binsOf(Float64Array.from(values)), Float64Array.from(values));

/** The test error with these options, over that without them. */
async function errorRatio(draw, options, shared = { iters: 0, reg: 0.01 }) {
  const rng = new Rng(1);
  const [training, test] = [375, 500].map((length) => {
    const rows = Array.from({ length }, (_, row) => draw(rng, row, length === 375));
    return { X: rows.map(({ y: _, ...features }) => features), y: rows.map(({ y }) => y) };
  });
  const errorOf = async (own) => {
    const fitted = await new XRFMRegressor({ ...shared, ...own }).fit(training.X, training.y);
    const model = XRFMRegressor.load(fitted.save());
    expect(await model.predict(test.X)).toEqual(await fitted.predict(test.X));
    return model.score(test.X, test.y, "rmse");
  };
  return (await errorOf(options)) / (await errorOf({}));
}

test("a curve is finite and never falls, whatever the values", () => {
  const values = fc.uniqueArray(fc.double({ noNaN: true, noDefaultInfinity: true }), {
    minLength: 4,
    maxLength: 300,
    size: "max",
  });
  const property = fc.property(values, fc.constantFrom("robust", "quantile"), (cells, kind) => {
    const curve = curveFor(kind, cells);
    expect(curve.knots.every((knot, i) => i === 0 || knot > curve.knots[i - 1])).toBe(true);
    const images = cells.toSorted((a, b) => a - b).map((cell) => interpolate(curve, cell));
    expect(
      images.every((image, i) => Number.isFinite(image) && (i === 0 || image >= images[i - 1] - 1e-12)),
    ).toBe(true);
  });
  fc.assert(property, { seed: 1 });
});

test.each(["robust", "quantile"])("%s is the standard score on evenly spread values", (kind) => {
  const curve = curveFor(
    kind,
    Array.from({ length: 1001 }, (_, i) => i),
  );
  for (const value of [0, 137, 500, 990])
    expect(interpolate(curve, value)).toBeCloseTo((value - 500) / Math.sqrt(83_500), 2);
});

test("a frequent value keeps a bin to itself", () => {
  const values = Float64Array.from({ length: 3000 }, (_, i) => (i % 3 === 0 ? 700.5 : i));
  const bins = binsOf(values);
  expect(bins).toContainEqual({ low: 700.5, high: 700.5, count: 1000 });
  expect(bins.length).toBeGreaterThan(110);
});

test("the additive model recovers log-odds, and leaves noise alone", () => {
  const rng = new Rng(0);
  const column = (isOrdered) => ({
    codes: Int32Array.from({ length: 20_000 }, () => 1 + rng.integer(4)),
    bins: 5,
    isOrdered,
  });
  const columns = [column(true), column(false), column(false)];
  const oddsOf = (row) => (columns[0].codes[row] === 2 ? 2 : 0) - (columns[1].codes[row] === 4 ? 1 : 0);
  const targets = Float64Array.from(columns[0].codes, (_, row) =>
    Number(rng.uniform() < 1 / (1 + Math.exp(-oddsOf(row)))),
  );
  const [spike, level, noise] = finish(additiveTerms(columns, targets, "binary"));
  expect(Math.abs(spike[2] - spike[3] - 2)).toBeLessThan(0.25);
  expect(Math.abs(level[4] - level[1] + 1)).toBeLessThan(0.2);
  expect(Math.max(...noise.map(Math.abs))).toBeLessThan(0.05);
});

test.each(["robust", "quantile"])("%s survives a wild outlier", async (numberEncoding) => {
  const draw = (rng, row, isTraining) => {
    const a = rng.normal();
    return { a: isTraining && row % 100 === 0 ? 1e9 : a, b: rng.normal(), y: a };
  };
  expect(await errorRatio(draw, { numberEncoding })).toBeLessThan(0.3);
});

test("effects show a step among noise columns, a missing cell's meaning, and levels past the one-hot limit", async () => {
  const step = (rng) => {
    const [a, b, c, d] = [0, 1, 2, 3].map(() => rng.normal());
    return b > 1 ? { a: null, c, d, y: 3 } : { a, c, d, y: Number(a > 0.3) };
  };
  expect(await errorRatio(step, { additiveEffects: true })).toBeLessThan(0.7);
  const levels = (rng) => {
    const level = rng.integer(100);
    return { level: `l${level}`, y: level % 2 };
  };
  expect(await errorRatio(levels, { additiveEffects: true })).toBeLessThan(0.8);
});

test("ordinal gives a category one column, and still knows its levels' order", async () => {
  const records = Array.from({ length: 60 }, (_, row) => ({ size: "abcde"[row % 5] }));
  const model = await new XRFMClassifier({ categoryEncoding: "ordinal" }).fit(
    records,
    records.map(({ size }) => size > "b"),
  );
  expect(model.encodedColumns).toEqual(["size: score"]);
  expect(await model.predict([{ size: "a" }, { size: "e" }])).toEqual([false, true]);
});

test("a logarithm suits a product of factors, and the predictions keep the targets' mean", async () => {
  const draw = (rng) => {
    const [a, b, c] = [0, 1, 2].map(() => 2 * rng.uniform());
    return { a, b, c, y: Math.exp(a + b + c) };
  };
  expect(await errorRatio(draw, { targetTransform: "log" })).toBeLessThan(0.8);
  const rng = new Rng(2);
  const noise = (rows) => ({
    X: sample(rows, 1, rows).X,
    y: Array.from({ length: rows }, () => Math.exp(rng.normal())),
  });
  const [training, validation] = [noise(100), noise(200)];
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  for (const targetTransform of ["log", "sqrt"]) {
    const model = await new XRFMRegressor({ targetTransform, reg: 10 }).fit(training.X, training.y, {
      validation,
    });
    expect(mean(await model.predict(validation.X))).toBeCloseTo(mean(validation.y), 8);
  }
});

test("options that could have no effect are refused", async () => {
  expect(() => new XRFMClassifier({ targetTransform: "log" })).toThrow(/for regression/);
  expect(() => new XRFMRegressor({ preprocess: false, additiveEffects: true })).toThrow(/need preprocess/);
  const { X } = sample(20);
  await expect(new XRFMRegressor({ targetTransform: "sqrt" }).fit(X, X)).rejects.toThrow(
    /one output, but y has 4/,
  );
});
