import { Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { AutoXRFMClassifier, XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { labelled, sample } from "./helpers.js";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const codesOf = (model) => model.warnings.map(({ code }) => code);

function noise(rows, seed) {
  const rng = new Rng(seed + 100);
  return { X: sample(rows, 4, seed).X, y: Array.from({ length: rows }, () => rng.integer(2)) };
}

test("on a few rows of noise, the tuned model says what it will score, and is about as good as the class shares", async () => {
  const test = noise(300, 99);
  const results = [];
  for (let seed = 0; seed < 16; seed++) {
    const { X, y } = noise(14, seed);
    const model = await new AutoXRFMClassifier({ nHyperoptSteps: 10, threads: 1 }).fit(X, y);
    const constant = mean(test.y.map((label) => 2 * (label - mean(y)) ** 2));
    results.push({ said: model.validation.score, truth: await model.score(test.X, test.y), constant });
    expect(model.warnings).toMatchObject([{ code: "FEW_ROWS", count: 14 }]);
  }
  const [said, truth, constant] = ["said", "truth", "constant"].map((name) =>
    mean(results.map((each) => each[name])),
  );
  expect(Math.abs(said - truth)).toBeLessThan(0.05);
  expect(truth).toBeLessThan(constant + 0.02);
});

test("a calibrator that could learn the held-out labels by heart gains nothing from it", async () => {
  const scores = [];
  for (let seed = 0; seed < 10; seed++) {
    const { X, y } = noise(60, seed);
    scores.push((await new XRFMClassifier({ iters: 0, calibration: "isotonic" }).fit(X, y)).validation.score);
  }
  expect(mean(scores)).toBeGreaterThan(0.5);
});

test("the score's interval holds the true score about 19 times in 20, and narrows with the rows", async () => {
  const [training, test] = [sample(50), sample(20_000, 4, 1)];
  const fitOn = (validation) => new XRFMRegressor({ iters: 0 }).fit(training.X, training.y, { validation });
  const truth = await (await fitOn(test)).score(test.X, test.y);
  const intervals = [];
  for (let seed = 2; seed < 62; seed++) intervals.push((await fitOn(sample(300, 4, seed))).validation);
  const held = intervals.filter(({ low, high }) => low < truth && truth < high).length;
  expect(held).toBeGreaterThanOrEqual(52);
  const widthOf = ({ low, high }) => high - low;
  expect(widthOf((await fitOn(test)).validation)).toBeLessThan(0.25 * mean(intervals.map(widthOf)));
});

test("a perfect accuracy on a few rows still has an interval", async () => {
  const X = Array.from({ length: 50 }, (_, row) => [row % 2, row / 100]);
  const model = await new XRFMClassifier({ tuningMetric: "accuracy" }).fit(
    X,
    X.map(([a]) => a),
  );
  expect(model.validation).toMatchObject({ score: 1, high: 1, rows: 10 });
  expect(model.validation.low).toBeLessThan(0.8);
});

test("few rows, few groups and uneven weights get the warning, and an ordinary table does not", async () => {
  const { X, y } = labelled(100);
  const warned = async (options, rows = 100) =>
    (await new XRFMClassifier({ iters: 0 }).fit(X.slice(0, rows), y.slice(0, rows), options)).warnings;
  expect(await warned({})).toEqual([]);
  expect(await warned({}, 30)).toMatchObject([{ code: "FEW_ROWS", count: 30 }]);
  expect(await warned({ groups: y.map((_, row) => row % 6) })).toMatchObject([
    { code: "FEW_ROWS", count: 6 },
  ]);
  expect(await warned({ weights: y.map((_, row) => (row < 10 ? 1e6 : 1)) })).toMatchObject([
    { count: 10, total: 100 },
  ]);
});

test("a row far from all data gets the class shares, unless xrfm's own settings are asked for", async () => {
  const rng = new Rng(0);
  const X = Array.from({ length: 400 }, () => [rng.uniform()]);
  const y = X.map(([x]) => (x < 0.05 ? "fraud" : "honest"));
  const farFraud = async (model) => (await (await model.fit(X, y)).predictProba([[100]])).get(0, 0);
  const usual = new XRFMClassifier();
  expect(await farFraud(usual)).toBeCloseTo(mean(y.map((label) => Number(label === "fraud"))), 2);
  expect(await farFraud(usual.with({ classificationMode: "zero_one" }))).toBeGreaterThan(0.99);
  expect(usual.with({ preprocess: false }).options.classificationMode).toBe("zero_one");
  expect(codesOf(await usual.with({ solver: "log_reg", iters: 0 }).fit(X, y))).toEqual([]);
});

test("booleans score a model whose classes are no and yes", async () => {
  const { X, y } = labelled(60);
  const words = y.map((label) => ["No", "yes"][label]);
  const model = await new XRFMClassifier({ iters: 0 }).fit(X, words);
  expect(await model.score(X, y.map(Boolean))).toBe(await model.score(X, words));
  const other = await model.with({}).fit(
    X,
    y.map((label) => ["cat", "yes"][label]),
  );
  await expect(other.score(X, y.map(Boolean))).rejects.toThrow(/not one of the classes/);
});
