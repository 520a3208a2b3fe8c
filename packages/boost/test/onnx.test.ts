import { expect, test } from "vitest";
import { expectSame, runFile } from "../../xrfm/test/onnx/helpers.js";
import { BoostClassifier, BoostRegressor } from "../src/index.js";
import { mixedRows, numericRows } from "./helpers.js";

const OPTIONS = { trees: 25, learningRate: 0.3, folds: 2 };
const { X, y, flags, kinds } = mixedRows(800);
const fresh = mixedRows(200, 1).X.map((row, i) =>
  i % 9 === 0 ? { ...row, city: "Atlantis", age: null, seen: null } : row,
);

test.each([
  ["regression", () => new BoostRegressor(OPTIONS).fit(X, y)],
  [
    "two outputs",
    () =>
      new BoostRegressor(OPTIONS).fit(
        X,
        y.map((value) => [value, -3 * value]),
      ),
  ],
  ["two classes", () => new BoostClassifier(OPTIONS).fit(X, flags)],
  ["three classes", () => new BoostClassifier(OPTIONS).fit(X, kinds)],
  [
    "a constant",
    () =>
      new BoostRegressor(OPTIONS).fit(
        X,
        y.map(() => 4),
      ),
  ],
])("%s, on columns of every type", async (_, train) => {
  const model = await train();
  await expectSame(model, model.toOnnx(), fresh);
});

test("a matrix, with values that float32 cannot tell apart", async () => {
  const rows = numericRows(300, 3);
  const shifted = rows.X.map((row) => row.map((value) => 1e9 + value));
  const model = await new BoostRegressor(OPTIONS).fit(shifted, rows.y);
  const file = model.toOnnx();
  expect(Buffer.from(file).includes("TreeEnsembleRegressor")).toBe(true);
  await expectSame(model, file, shifted);
  const { outputs } = await runFile(file, [[Number.POSITIVE_INFINITY, 0, 0]]);
  expect(outputs.prediction.data[0]).toBeNaN();
});

test("trees that start from probabilities", async () => {
  const given = y.map((value) => 1 / (1 + Math.exp(-value))).map((p) => [1 - p, p]);
  const model = await new BoostClassifier({ ...OPTIONS, fromProbabilities: true }).fit(given, flags);
  await expectSame(model, model.toOnnx(), [...given, [0, 1]]);
});
