import { Matrix } from "@tabwise/core";
import { expect, test } from "vitest";
import { AutoXRFMRegressor, toOnnx } from "../src/index.js";
import { failure, relativeError, sample } from "./helpers.js";

/** Predicts its slope times the last column. */
function lineOf(slope) {
  const predict = async ({ columns, rowCount }) => ({
    values: new Matrix(
      columns.at(-1).values.map((value) => slope * value),
      rowCount,
      1,
    ),
  });
  return { width: 1, state: { slope }, predict };
}

const line = {
  name: "line",
  read: (state) => lineOf(state.get("slope").number()),
  tuner: () => ({
    startingPoints: [{ slope: 1 }, { slope: 3 }],
    async fit([{ options }], { folds }) {
      const model = lineOf(options.slope);
      const parts = await Promise.all(folds.map(({ held }) => model.predict(held.table)));
      const values = Float64Array.from(parts.flatMap((part) => [...part.values.data]));
      return [{ models: folds.map(() => model), values: new Matrix(values, values.length, 1) }];
    },
  }),
};

test("a family of your own joins the blend, and its file opens with it alone", async () => {
  const data = sample(100);
  const y = data.y.map((value, row) => value + 3 * data.X[row][3]);
  const model = await new AutoXRFMRegressor({ models: ["xrfm", line], nHyperoptSteps: 6, nCv: 2 }).fit(
    data.X,
    y,
  );
  const { families, kept, candidates } = model.search;
  expect(families.map(({ family }) => family).sort()).toEqual(["line", "xrfm"]);
  expect([model.trials[0].family, candidates, kept]).toEqual([
    "line",
    model.trials.length,
    model.members.length + 1,
  ]);
  const xrfmWeight = model.members.reduce((sum, { weight }) => sum + weight, 0);
  expect(xrfmWeight).toBeCloseTo(families.find(({ family }) => family === "xrfm").weight, 12);

  const again = AutoXRFMRegressor.load(model.save(), { kinds: [line] });
  expect([await again.predict(data.X), again.options]).toEqual([await model.predict(data.X), model.options]);
  expect(() => AutoXRFMRegressor.load(model.save())).toThrow(failure("WRONG_MODEL_KIND", /family "line"/));
  expect(() => toOnnx(model)).toThrow(/family "line" have no method onnx/);
});

test("with no xRFM there are no members, and no gradients", async () => {
  const { X, y } = sample(60);
  const model = await new AutoXRFMRegressor({ models: [line] }).fit(X, y);
  expect(model.members).toEqual([]);
  await expect(model.gradients(X)).rejects.toThrow(/no xRFM among its members/);
});

test.each([[[]], [["xrfm", "xrfm"]], [["forest"]], ["xrfm"]])("models: %j is refused", (models) =>
  expect(() => new AutoXRFMRegressor({ models })).toThrow(/models must be a list of "xrfm", "trees"/),
);

test.each([
  { numberEncoding: "quantile", targetTransform: "log" },
  { numberEncoding: "robust", targetTransform: "sqrt", additiveEffects: true },
])("a tuned model's gradients are the slopes of its predictions: %j", async (options) => {
  const { X, y } = sample(80, 2);
  const records = (rows) => rows.map(([a, b], row) => ({ a: 1000 * a, kind: `k${row % 3}`, b }));
  const space = { ...options, iters: 1, reg: 0.05, exponent: 1.5, diag: { choice: [true, false] } };
  const model = await new AutoXRFMRegressor({ space, nHyperoptSteps: 2, nCv: 2 }).fit(
    records(X),
    y.map(Math.exp),
  );
  const points = sample(30, 2, 1).X;
  const gradients = (await model.gradients(records(points))).toArray();
  for (const [j, position, unit] of [
    [0, 0, 1000],
    [1, 2, 1],
  ]) {
    const at = (step) => model.predict(records(points.map((row) => row.with(j, row[j] + step))));
    const [above, below] = [await at(2e-3), await at(-2e-3)];
    const errors = gradients.map((row, i) =>
      relativeError([row[position]], [(above[i] - below[i]) / 4e-3 / unit]),
    );
    // A step may straddle a corner of a curve.
    expect(errors.filter((error) => error < 0.03).length).toBeGreaterThan(20);
  }
  expect(gradients.map((row) => row[1])).toEqual(points.map(() => 0));
});
