import { Matrix, Rng, Table } from "@tabwise/core";
import { getBackend } from "@tabwise/tensor";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { failure, labelled, recordingExecutor, relativeError, sample } from "./helpers.js";

const { X, y } = sample(800);
const unseen = sample(200, 4, 1);

function shops(rows, seed) {
  const rng = new Rng(seed);
  const records = Array.from({ length: rows }, () => ({
    area: rng.uniform() < 0.1 ? null : 1000 + 100 * rng.normal(),
    town: `town ${rng.integer(20)}`,
    noise: `kind ${rng.integer(5)}`,
    open: rng.uniform() < 0.5,
  }));
  return {
    records,
    sales: records.map(
      ({ area, town }) => 5e4 + 30 * (area ?? 900) + (town.endsWith("1") ? 9000 : 0) + 200 * rng.normal(),
    ),
  };
}

describe("awkward tables", () => {
  // Above 512 training rows, these go through the float32 iterative solver.
  test.each([true, false])(
    "an offset of a million changes nothing, with preprocess: %s",
    async (preprocess) => {
      const moved = (rows) => rows.map((row) => row.map((value) => value + 1e6));
      const [plain, offset] = await Promise.all(
        [X, moved(X)].map((rows) => new XRFMRegressor({ preprocess, iters: 2 }).fit(rows, y)),
      );
      expect(
        relativeError(await offset.predict(moved(unseen.X)), await plain.predict(unseen.X)),
      ).toBeLessThan(2e-3);
    },
  );

  test.each([true, false])("constant columns change nothing, with preprocess: %s", async (preprocess) => {
    const padded = (rows) => rows.map((row) => [7, ...row, 0]);
    const [plain, wide] = await Promise.all(
      [X, padded(X)].map((rows) => new XRFMRegressor({ preprocess, iters: 2 }).fit(rows, y)),
    );
    expect(relativeError(await wide.predict(padded(unseen.X)), await plain.predict(unseen.X))).toBeLessThan(
      2e-3,
    );
  });

  test("doubling every row is halving the ridge", async () => {
    const train = (rows, targets, reg) =>
      new XRFMRegressor({ reg, iters: 2 }).fit(rows, targets, { validation: unseen });
    const [doubled, plain] = [await train([...X, ...X], [...y, ...y], 2e-3), await train(X, y, 1e-3)];
    expect(relativeError(await doubled.predict(unseen.X), await plain.predict(unseen.X))).toBeLessThan(3e-3);
    expect(doubled.warnings).toEqual([]);
  });

  test("three rows are all trained on", async () => {
    const rows = [
      [0, 1],
      [1, 0],
      [2, 2],
    ];
    const regressor = await new XRFMRegressor().fit(rows, [1, 2, 4]);
    expect(relativeError(await regressor.predict(rows), [1, 2, 4])).toBeLessThan(0.02);
    expect([regressor.validation, regressor.warnings[0].code]).toEqual([undefined, "NO_VALIDATION"]);
    expect(await (await new XRFMClassifier().fit(rows, ["a", "b", "c"])).predict(rows)).toEqual([
      "a",
      "b",
      "c",
    ]);
  });

  test.each([{}, { diag: true }, { kernel: "l2_light" }, { kernel: "l1", bandwidthMode: "adaptive" }])(
    "more columns than rows: %j",
    async (options) => {
      const wide = (seed) =>
        sample(50, 120, seed).X.map((row) => row.map((value, j) => (j < 20 ? row[0] + value / 4 : value)));
      const model = await new XRFMRegressor({ iters: 2, ...options }).fit(
        wide(0),
        wide(0).map(([a]) => a),
      );
      expect(
        await model.score(
          wide(1),
          wide(1).map(([a]) => a),
          "r2",
        ),
      ).toBeGreaterThan(0.8);
    },
  );

  test("a constant target is predicted, and no column matters", async () => {
    const model = await new XRFMRegressor().fit(
      X,
      y.map(() => 42),
    );
    expect([...new Set(await model.predict(unseen.X))]).toEqual([42]);
    expect((await model.featureImportance()).map(({ importance }) => importance)).toEqual([0, 0, 0, 0]);
  });

  test("any small table gives finite predictions and proper probabilities", async () => {
    const cell = fc.oneof(
      fc.constantFrom(0, 1, null, 1e300, -1e-300),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
    );
    const rows = fc.array(
      fc.record({ always: fc.constant(1), a: cell, b: cell, c: fc.constantFrom("x", "y", "z", null) }),
      { minLength: 2, maxLength: 30 },
    );
    const options = fc.record({
      kernel: fc.constantFrom("l2", "l2_light", "l1", "l1_power"),
      diag: fc.boolean(),
      maxLeafSize: fc.constantFrom(4, 100),
      fastCategorical: fc.boolean(),
    });
    const property = fc.asyncProperty(rows, rows, options, async (training, others, settings) => {
      const model = await new XRFMClassifier({ ...settings, iters: 2 }).fit(
        training,
        training.map((_, row) => row % 3),
      );
      for (const probabilities of (await model.predictProba(others)).toArray())
        expect(probabilities.reduce((sum, p) => sum + p)).toBeCloseTo(1, 9);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

describe("mixed tables", () => {
  const [training, held] = [shops(700, 0), shops(200, 1)];

  test("records, a Table, and reordered or extra columns all predict alike, in the target's units", async () => {
    const model = await new XRFMRegressor().fit(training.records, training.sales, { targetName: "sales" });
    const predictions = await model.predict(held.records);
    expect(await model.score(held.records, held.sales, "rmse")).toBeLessThan(500);
    expect(
      await model.predict(
        Table.fromRecords(held.records.map((record) => ({ id: "x", ...record }))).select(
          "open",
          "id",
          "noise",
          "town",
          "area",
        ),
      ),
    ).toEqual(predictions);
    expect(model.features.map(({ type }) => type)).toEqual(["number", "category", "category", "boolean"]);
    expect(
      (await model.featureImportance())
        .slice(0, 2)
        .map(({ feature }) => feature)
        .sort(),
    ).toEqual(["area", "town"]);
    expect(model.validation).toMatchObject({ metric: "mse", rows: 140 });
    expect(model.validation.baseline / model.validation.score).toBeGreaterThan(50);
  });

  test("an unseen level is predicted, with a warning", async () => {
    const model = await new XRFMRegressor({ iters: 1 }).fit(training.records, training.sales);
    const onWarning = vi.fn();
    expect(
      (await model.predict([{ area: 1000, town: "new", noise: "kind 0", open: true }], { onWarning }))[0] /
        8e4,
    ).toBeCloseTo(1, 1);
    expect(onWarning.mock.calls).toEqual([
      [
        expect.objectContaining({
          code: "UNSEEN_LEVELS",
          column: "town",
          message: expect.stringMatching(/"town".*"new"/),
        }),
      ],
    ]);
  });

  test.each([
    [{}, [20]],
    [{ fastCategorical: true }, [20, 5]],
    [{ fastCategorical: false, diag: true }, []],
  ])("with %j, the categories that are looked up have %j levels", async (options, levels) => {
    const { executor, leaves } = recordingExecutor();
    await new XRFMRegressor({ ...options, iters: 0, executor }).fit(training.records, training.sales);
    expect(leaves[0].input.layout.categories.map(({ columns }) => columns.length)).toEqual(levels);
  });

  test("columns named in categoricalInfo stay unscaled, wherever other columns push them", async () => {
    const { executor, leaves } = recordingExecutor();
    const rows = X.slice(0, 60).map(([a], row) => [row === 0 ? Number.NaN : a, row % 2, 1 - (row % 2)]);
    await new XRFMRegressor({ categoricalInfo: { categoricalIndices: [[1, 2]] }, executor }).fit(
      rows,
      y.slice(0, 60),
      { validation: { X: rows, y: y.slice(0, 60) } },
    );
    expect(leaves[0].input.layout).toEqual({ numeric: [0, 1], categories: [{ columns: [2, 3] }] });
    expect([...leaves[0].input.training.X.data.slice(0, 4)]).toEqual([0, 1, 0, 1]);
  });
});

describe("targets", () => {
  test("integers are a quantity for the regressor, and labels come back as given from the classifier", async () => {
    const counts = await (
      await new XRFMRegressor({ iters: 0 }).fit(
        X,
        y.map((value) => Math.round(5 * value)),
      )
    ).predict(unseen.X);
    expect(counts.every(Number.isInteger)).toBe(false);
    const signs = await (
      await new XRFMClassifier({ iters: 0 }).fit(
        X,
        y.map((value) => (value > 0 ? 1 : -1)),
      )
    ).predict(unseen.X);
    expect(new Set(signs)).toEqual(new Set([-1, 1]));
    expect(() => new XRFMClassifier({ tuningMetric: "mse" })).toThrow(/"mse" is a metric for regression/);
  });

  test("brier tunes a classifier, for as many rounds as iters asks", async () => {
    const binary = labelled(200);
    const model = await new XRFMClassifier({ tuningMetric: "brier", iters: 2 }).fit(binary.X, binary.y, {
      validation: labelled(50, 4, 1),
    });
    const squares = (await model.predictProba(labelled(50, 4, 1).X))
      .toArray()
      .map(([, p], row) => 2 * (p - labelled(50, 4, 1).y[row]) ** 2);
    expect(model.leaves[0].scores).toHaveLength(3);
    expect(Math.min(...model.leaves[0].scores)).toBeCloseTo(
      squares.reduce((sum, value) => sum + value) / 50,
      12,
    );
  });

  test("score takes every form of target that fit does", async () => {
    for (const form of [
      (values) => values,
      (values) => values.map((value) => [value]),
      (values) => Matrix.from(values.map((value) => [value, 1e3 * value])),
    ]) {
      const model = await new XRFMRegressor({ iters: 0 }).fit(X, form(y), {
        validation: { X: unseen.X, y: form(unseen.y) },
      });
      expect(await model.score(unseen.X, form(unseen.y))).toBe(model.validation.score);
    }
  });

  test("far from all data, the prevalence coding gives the class shares", async () => {
    const three = labelled(300, 4, 0, [-1, 0]);
    const model = await new XRFMClassifier({ classificationMode: "prevalence", iters: 0 }).fit(
      three.X,
      three.y,
      { validation: three },
    );
    const shares = [0, 1, 2].map((label) =>
      expect.closeTo(three.y.filter((each) => each === label).length / 300, 9),
    );
    expect((await model.predictProba([[1e6, 0, 0, 0]])).toArray()).toEqual([shares]);
  });

  test("a tie that clamping makes goes to the larger raw score", async () => {
    // Far away, every score is positive but below the clamp, and the nearest class has the largest.
    const model = await new XRFMClassifier({ iters: 0, preprocess: false, reg: 1e6 }).fit(
      [[0], [10], [20]],
      ["a", "b", "c"],
    );
    expect(new Set((await model.predictProba([[21]])).data).size).toBe(1);
    expect(await model.predict([[21], [11]])).toEqual(["c", "b"]);
  });

  test("calibration is fitted on the validation rows and lowers the log loss", async () => {
    const noisy = (rows, seed) => {
      const { X: features, y: labels } = labelled(rows, 4, seed);
      return { X: features, y: labels.map((label, row) => (row % 4 === 0 ? 1 - label : label)) };
    };
    const [training, held] = [noisy(600, 0), noisy(600, 1)];
    const [plain, calibrated] = await Promise.all(
      [undefined, "ts-mix"].map((calibration) =>
        new XRFMClassifier({ calibration, iters: 0 }).fit(training.X, training.y),
      ),
    );
    expect(await calibrated.score(held.X, held.y, "logloss")).toBeLessThan(
      (await plain.score(held.X, held.y, "logloss")) - 0.02,
    );
    expect(await calibrated.predict(held.X)).toEqual(await plain.predict(held.X));
    expect(calibrated.validation.score).toBeLessThan(plain.validation.score);
    expect(() => new XRFMClassifier({ calibration: "ts-mx" })).toThrow(/Unknown calibrator/);
  });
});

describe("what cannot work is refused before any solve", () => {
  const spoilt = (value) => X.with(9, X[9].with(2, value));

  test.each([
    [{ preprocess: false }, spoilt(Number.NaN), y, "NON_FINITE", /NaN at row 9, column "x2"/],
    [{ preprocess: false }, spoilt(Number.NEGATIVE_INFINITY), y, "NON_FINITE", /-Infinity at row 9/],
    [{}, X, y.with(5, null), "INVALID_INPUT", /y has null at row 5.*Drop the rows/],
    [{ memoryBudget: 1e5 }, X, y, "MEMORY_BUDGET", /640 rows .* needs at least .* memoryBudget/],
    [{ memoryBudget: 1e7 }, sample(800, 600).X, y, "MEMORY_BUDGET", /600 columns .* diag: true/],
    [
      { splitMethod: "fixed_vector", fixedVector: [1, 2] },
      X,
      y,
      "SHAPE_MISMATCH",
      /fixedVector has 2 values/,
    ],
  ])("%j", async (options, rows, targets, code, message) => {
    const backend = await getBackend("cpu", { memoryBudget: options.memoryBudget });
    const solves = vi.spyOn(backend, "kernelSolve");
    await expect(new XRFMRegressor({ ...options, backend }).fit(rows, targets)).rejects.toEqual(
      failure(code, message),
    );
    expect(solves).not.toHaveBeenCalled();
  });

  test("one class, a class for every row, and misspelt options", async () => {
    await expect(
      new XRFMClassifier().fit(
        X,
        y.map(() => "a"),
      ),
    ).rejects.toThrow(/Every label in y is "a"/);
    await expect(new XRFMClassifier().fit([...X, ...X], [...y, ...y.map((value) => -value)])).rejects.toEqual(
      failure("LIMIT_EXCEEDED", /1600 classes.*regression/),
    );
    await expect(new XRFMRegressor().fit(X, y, { valdation: unseen })).rejects.toThrow(
      /Did you mean "validation"/,
    );
    expect(() => new XRFMRegressor({ splitMethod: "randon_pca" })).toThrow(/Did you mean "random_pca"/);
    expect(() => new XRFMRegressor({ calibration: "ts-mix" })).toThrow(/Unknown XRFMRegressor option/);
    expect(() => new XRFMRegressor({ defaultRfmParams: { kernel: "lpq" } })).toThrow(
      /defaultRfmParams: .* needs normP/,
    );
  });
});
