import { Rng, Table } from "@tabwise/core";
import { inlineExecutor } from "@tabwise/core/toolkit";
import { describe, expect, test, vi } from "vitest";
import { AutoXRFMClassifier, AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { failure, labelled, relativeError, sample } from "./helpers.js";

const FEW_TRIALS = { nHyperoptSteps: 7, nCv: 2, threads: 1 };
const ESTIMATORS = [
  new XRFMRegressor({ iters: 1, additiveEffects: true, maxLeafSize: 40, threads: 1 }),
  new XRFMClassifier({ iters: 1, calibration: true, threads: 1 }),
  new AutoXRFMRegressor(FEW_TRIALS),
  new AutoXRFMClassifier(FEW_TRIALS),
].map((estimator) => [estimator.kind, estimator, estimator.kind.endsWith("Regressor") ? sample : labelled]);

const valuesOf = async (model, X) => (model.classes ? (await model.predictProba(X)).data : model.predict(X));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

describe.each(ESTIMATORS)("weights in %s", (_, estimator, draw) => {
  const { X, y } = draw(120);
  const train = (rows, targets, options) => estimator.with({}).fit(rows, targets, options);

  test("0 drops the row, and their scale changes nothing", async () => {
    const weights = y.map((_, row) => row % 4);
    const kept = (list) => list.filter((_, row) => weights[row] > 0);
    const spoilt = X.map((row, i) => (weights[i] > 0 ? row : row.map(() => 1e6)));
    const withZeros = await train(spoilt, y, { weights: weights.map((weight) => 1e-7 * weight) });
    expect(withZeros.save()).toEqual((await train(kept(X), kept(y), { weights: kept(weights) })).save());
  });

  test("the heavy rows win where two copies of the table disagree", async () => {
    const opposite = y.map((value) => (draw === sample ? -value : 1 - value));
    const weights = [...y.map(() => 20), ...y.map(() => 1)];
    const model = await train([...X, ...X], [...y, ...opposite], {
      weights,
      groups: [...y.keys(), ...y.keys()],
    });
    const test = draw(300, 4, 1);
    expect(await model.score(test.X, test.y)).toBeLessThan(0.6 * model.validation.baseline);
    expect(model.validation.score).toBeLessThan(0.8 * model.validation.baseline);
  });

  test.each([-1, null, Number.NaN])("%s is refused with its row", (weight) =>
    expect(train(X, y, { weights: y.map(() => 1).with(17, weight) })).rejects.toThrow(
      /weights has .* at row 17/,
    ),
  );
});

test("the score, the baseline and the held-out predictions are weighted alike", async () => {
  const { X, y } = sample(100);
  const weights = y.map((_, row) => row % 3);
  const onHeldOut = vi.fn();
  const model = await new AutoXRFMRegressor(FEW_TRIALS).fit(X, y, { weights, onHeldOut });
  const [held] = onHeldOut.mock.lastCall;
  const rows = [...held.rows];
  expect(rows.toSorted((a, b) => a - b)).toEqual([...y.keys()].filter((row) => weights[row] > 0));
  const weighted = (errorOf) =>
    mean(rows.map((row, i) => weights[row] * errorOf(row, i) ** 2)) / mean(rows.map((row) => weights[row]));
  const centre = mean(y.map((value, row) => weights[row] * value)) / mean(weights);
  expect(model.validation.score).toBeCloseTo(
    weighted((row, i) => held.values.data[i] - y[row]),
    6,
  );
  expect(model.validation.baseline).toBeCloseTo(
    weighted((row) => centre - y[row]),
    6,
  );
  const predicted = await model.predict(X);
  expect(await model.score(X, y, "mse", { weights })).toBeCloseTo(
    weighted((row) => predicted[row] - y[row]),
    6,
  );
});

/** Five near-identical rows for each customer, whose label is partly luck. */
function customers(count, seed) {
  const rng = new Rng(seed);
  const rows = Array.from({ length: count }, (_, customer) => {
    const traits = [0, 1, 2, 3].map(() => rng.normal());
    const y = Number(traits[0] + rng.normal() > 0);
    return Array.from({ length: 5 }, () => ({
      X: { ...traits.map((value) => value + 0.01 * rng.normal()), id: `customer ${seed}-${customer}` },
      y,
    }));
  }).flat();
  return { X: rows.map(({ X }) => X), y: rows.map(({ y }) => y), groups: rows.map(({ X }) => X.id) };
}

describe("groups", () => {
  const [{ X, y, groups }, others] = [customers(240, 1), customers(400, 2)];

  test("make the score that of new customers, and keep their ids out of the file", async () => {
    const tuned = new AutoXRFMClassifier({ ...FEW_TRIALS, nCv: 3 });
    const model = await tuned.with({}).fit(X, y, { groups });
    const { score, split, low, high } = model.validation;
    const truth = await model.score(others.X, others.y);
    expect(Math.abs(score / truth - 1)).toBeLessThan(0.2);
    expect([split, low < truth, truth < high]).toEqual(["group", true, true]);
    expect(Buffer.from(model.save()).includes("customer 1-")).toBe(false);
    expect((await tuned.fit(X, y)).validation.score).toBeLessThan(0.5 * truth);
  });

  test("are kept whole where leaves and split models hold rows out", async () => {
    const held = [];
    const executor = {
      map(task, calls, context) {
        if (task.name === "rfm/leaf") held.push(...calls.map((call) => call.input()));
        return inlineExecutor.map(task, calls, context);
      },
    };
    const customer = groups.map((_, row) => Math.floor(row / 5));
    const rows = X.map((record) => [record[0], record[1]]);
    await new XRFMRegressor({ maxLeafSize: 300, iters: 0, executor }).fit(rows, customer, { groups });
    expect(held).toHaveLength(4);
    for (const { training, validation } of held)
      expect(validation.truth.data.filter((each) => training.truth.data.includes(each))).toHaveLength(0);
    expect(held.reduce((sum, { validation }) => sum + validation.X.rows, 0)).toBeGreaterThan(0.3 * 1200);
  });
});

test("an identifier is never saved, however the levels are encoded", async () => {
  const { X, y } = sample(40);
  const records = X.map((row, i) => ({ ...row, email: `person${i}@example.com` }));
  for (const options of [{}, { categoryEncoding: "ordinal" }, { additiveEffects: true }]) {
    const model = await new XRFMRegressor({ iters: 0, ...options }).fit(records, y);
    expect(Buffer.from(model.save()).includes("@example")).toBe(false);
    expect(model.warnings).toContainEqual(expect.objectContaining({ code: "MANY_LEVELS", column: "email" }));
  }
});

test.each([
  new XRFMRegressor({ iters: 1 }),
  new XRFMRegressor({ iters: 1, maxLeafSize: 100 }),
  new AutoXRFMRegressor(FEW_TRIALS),
  new AutoXRFMRegressor({ ...FEW_TRIALS, nCv: 1, maxLeafSize: 100 }),
  new AutoXRFMRegressor({ ...FEW_TRIALS, nHyperoptSteps: 2, space: { iters: { choice: [0, 1] } } }),
])("in time, the newest rows are scored unseen, and then learned from: %#", async (estimator) => {
  const order = [...new Rng(0).permutation(300)];
  const X = order.map((day) => [day, Math.sin(day)]);
  const y = order.map((day) => Math.sin(day) + (day >= 270 ? 5 : 0));
  const onHeldOut = vi.fn();
  const model = await estimator.fit(X, y, { time: order, onHeldOut });
  expect(Math.min(...onHeldOut.mock.lastCall[0].rows.map((row) => order[row]))).toBeGreaterThanOrEqual(150);
  expect([model.validation.split, model.trainingRows]).toEqual(["time", 300]);
  expect(model.validation.score).toBeGreaterThan(3);
  expect((await model.predict([[290, 0]]))[0]).toBeGreaterThan(4);
});

test.each(ESTIMATORS)(
  "%s predicts changed copies of its held-out rows as it did those",
  async (_, estimator, draw) => {
    const { X, y } = draw(250);
    const table = Table.fromRecords(X.map((row) => ({ ...row })));
    const onHeldOut = async ({ rows, values, predict }) => {
      const again = await predict(table.take([rows[9], rows[2]]), { places: [9, 2] });
      expect(relativeError(again.data, [...values.row(9), ...values.row(2)])).toBeLessThan(1e-4);
      const same = await predict(table.take(rows));
      const shuffled = await predict(table.take(rows.toReversed()));
      expect(relativeError(same.data, values.data)).toBeLessThan(1e-4);
      expect(relativeError(shuffled.data, values.data)).toBeGreaterThan(0.3);
      await expect(predict(table.take([0]))).rejects.toEqual(failure("SHAPE_MISMATCH", /rows/));
      throw new Error("seen");
    };
    const model = estimator.with({});
    await expect(model.fit(table, y, { onHeldOut })).rejects.toThrow("seen");
    await expect(valuesOf(model, table)).rejects.toEqual(failure("NOT_FITTED", /./));
  },
);
