import { CalibratedClassifier, getCalibrator, IsotonicCalibration, Mixture } from "@tabwise/calibration";
import { Matrix, stratifiedFolds, Table, TabwiseError } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { describe, expect, test, vi } from "vitest";
import { argmax, cases, expectError, largestGap, readJson } from "./helpers.js";
import { MeanProducts, SoftMeanProducts } from "./mean-products.js";

const { logits: X, labels: y } = cases.multiclass.fit;
const load = (bytes) => CalibratedClassifier.load(bytes, { kinds: [MeanProducts] });

describe.each([
  ["the defaults", SoftMeanProducts, {}],
  ["decision values alone", MeanProducts, {}],
  ["a hold-out", SoftMeanProducts, { calibrator: "logistic", valSplit: 0.3 }],
  ["an ensemble", SoftMeanProducts, { calibrator: new Mixture(new IsotonicCalibration()), ensemble: true }],
  ["bcts", SoftMeanProducts, { calibrator: "bcts", keepPredictions: false }],
])("with %s", (_, Inner, options) => {
  const create = () => new CalibratedClassifier(new Inner(), options);
  for (const { name, run } of estimatorChecks({ task: "classification", create, load })) test(name, run);
});

test.each(Object.entries(readJson("scikit-learn.json").sigmoid))(
  "on %s decision values it equals scikit-learn's CalibratedClassifierCV",
  async (name, expected) => {
    const { fit: input, unseen } = cases[name];
    const model = await new CalibratedClassifier(new MeanProducts()).fit(input.logits, input.labels);
    expect(largestGap(await model.predictProba(unseen.logits), expected)).toBeLessThan(1e-6);
  },
);

test("with folds, it calibrates on out-of-fold scores and trains on all rows", async () => {
  const train = async (rows) => {
    const classifier = new SoftMeanProducts();
    await classifier.fit(
      rows.map((row) => X[row]),
      rows.map((row) => y[row]),
      {},
    );
    return classifier;
  };
  const probabilities = [];
  for (const split of stratifiedFolds(y, { folds: 4, shuffle: false })) {
    const classifier = await train([...split.train]);
    for (const row of split.test) probabilities[row] = (await classifier.predictProba([X[row]])).row(0);
  }
  const whole = await train([...y.keys()]);
  const expected = getCalibrator("vs")
    .fit({ labels: y, probabilities })
    .predictProba({ probabilities: await whole.predictProba(X) });

  const model = await new CalibratedClassifier(new SoftMeanProducts(), { calibrator: "vs", valSplit: 4 }).fit(
    X,
    y,
  );
  expect(await model.predictProba(X)).toEqual(expected);
  const likeliest = expected.toArray().map(argmax);
  expect(await model.predict(X)).toEqual(await whole.predict(X));
  expect(await model.predict(X)).not.toEqual(likeliest);
  expect(await (await model.with({ keepPredictions: false }).fit(X, y)).predict(X)).toEqual(likeliest);
});

test("with a fraction, it holds out that share rounded up, and trains once", async () => {
  const fitting = vi.spyOn(SoftMeanProducts.prototype, "fit");
  const given = new SoftMeanProducts();
  await new CalibratedClassifier(given, { valSplit: 0.333 }).fit(X, y);
  expect(fitting.mock.calls.map(([rows]) => rows.length)).toEqual([200 - 67]);
  expect(given.means).toBeUndefined();
  fitting.mockRestore();
});

test("takes a Table as it takes rows", async () => {
  const table = Table.fromRecords(X.map((row) => ({ ...row })));
  const create = () => new CalibratedClassifier(new SoftMeanProducts());
  expect((await create().fit(table, y)).save()).toEqual((await create().fit(Matrix.from(X), y)).save());
});

test.each([SoftMeanProducts, MeanProducts])("a class of one row keeps its column", async (Inner) => {
  const model = new CalibratedClassifier(new Inner(), { ensemble: false });
  const probabilities = await (await model.fit(X, y.with(0, -1))).predictProba(X);
  expect(probabilities.columns).toBe(5);
  expect(probabilities.data.every(Number.isFinite)).toBe(true);
});

test.each([
  [{ ensemble: true, valSplit: 0.3 }, ["ensemble"]],
  [{ seed: 1 }, ["seed"]],
  [{ seed: 1, valSplit: 0.3 }, []],
  [{ ensemble: true }, []],
])("with %j, it warns that %j has no effect", async (options, names) => {
  const { warnings } = await new CalibratedClassifier(new SoftMeanProducts(), options).fit(X, y);
  expect(warnings).toEqual(
    names.map((name) => ({ code: "OPTION_IGNORED", message: expect.stringContaining(name) })),
  );
});

test("explains a classifier's refusal of a fold that has one class", async () => {
  class Picky extends SoftMeanProducts {
    async fit(rows, labels, options) {
      if (new Set(labels).size < 2) throw new TabwiseError("INVALID_INPUT", "y has one class.");
      await super.fit(rows, labels, options);
    }
  }
  const lone = y.map((_, row) => Number(row === 7));
  await expect(new CalibratedClassifier(new Picky()).fit(X, lone)).rejects.toThrow(
    /one fold trained without it.*y has one class/,
  );
});

test("says what is wrong", async () => {
  const hard = new MeanProducts();
  await expect(new CalibratedClassifier(hard, { ensemble: true }).fit(X, y.with(0, 9))).rejects.toThrow(
    /Class 9 has 1 row/,
  );
  await expect(
    new CalibratedClassifier(hard).fit(
      X,
      y.map(() => 1),
    ),
  ).rejects.toThrow(/only the class 1/);
  for (const valSplit of [0, 1, 2.5]) {
    expectError(() => new CalibratedClassifier(hard, { valSplit }), "INVALID_OPTION", /valSplit/);
  }
  expectError(() => new CalibratedClassifier(hard, { calibrator: "btcs" }), "UNKNOWN_NAME", /Did you mean/);
  expectError(() => new CalibratedClassifier(hard, { keepPredictions: true }), "INVALID_OPTION", /single/);
  expectError(
    () => new CalibratedClassifier({ fit() {}, predict() {}, with() {} }),
    "INVALID_OPTION",
    /predictProba/,
  );
  const bytes = (await new CalibratedClassifier(hard).fit(X, y)).save();
  expectError(() => CalibratedClassifier.load(bytes), "WRONG_MODEL_KIND", /kinds: \[MeanProducts\]/);
});

test.each([{}, { valSplit: 0.5 }, { ensemble: true }])(
  "with %j, an error names the caller's row",
  async (options) => {
    for (const row of [3, 150, 151]) {
      const spoilt = X.with(row, [0, Number.NaN, 0, 0]);
      await expect(new CalibratedClassifier(new SoftMeanProducts(), options).fit(spoilt, y)).rejects.toThrow(
        `NaN at row ${row}, column 1`,
      );
    }
  },
);
