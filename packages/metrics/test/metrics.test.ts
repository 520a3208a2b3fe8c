import { Matrix } from "@tabwise/core";
import {
  brier,
  decomposeWithClassifier,
  logLoss,
  Metrics,
  properLp,
  reliabilityCurve,
  topClass,
} from "@tabwise/metrics";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { failsWith, small, twoGroups, value } from "./helpers.js";

describe("classification", () => {
  test("a zero probability costs 87.34, and a finite logit its full gap", () => {
    expect(logLoss.compute({ labels: [0], probabilities: [1] })).toBeCloseTo(87.33654, 5);
    expect(logLoss.compute({ labels: [0], logits: [Infinity] })).toBeCloseTo(87.33654, 5);
    expect(logLoss.compute({ labels: [0], logits: [[-1e4, 1e4]] })).toBe(2e4);
  });

  test("label smoothing is a soft label", () => {
    const input = { probabilities: [[0.5, 0.3, 0.2]] };
    const metrics = Metrics.fromNames(["logloss", "brier", "accuracy"]);
    const soft = metrics.compute({ ...input, labels: [[0.8, 0.1, 0.1]] });
    expect(soft.brier).toBeCloseTo(0.09 + 0.04 + 0.01, 12);
    const smoothed = metrics.compute({ ...input, labels: [0], labelSmoothing: 0.3 });
    expect(smoothed).toEqual({
      logloss: expect.closeTo(soft.logloss, 12),
      brier: expect.closeTo(soft.brier, 12),
      accuracy: 1,
    });
  });

  test("classes name the columns, and a tie goes to the first", () => {
    expect(value("accuracy", { labels: ["z", "a"], classes: ["z", "a"], probabilities: [0.5, 0.7] })).toBe(1);
  });

  test("F1 counts 0/0 as 0, and leaves out classes that never occur", () => {
    expect(value("f1", { labels: [0, 0], probabilities: [0.1, 0.2] })).toBe(0);
    const input = {
      labels: [0, 0, 1],
      logits: [
        [1, 0, 0],
        [0, 1, 0],
        [0, 1, 0],
      ],
    };
    expect(value("f1", input)).toBeCloseTo(2 / 3, 12);
  });

  test("AUROC drops absent classes and renormalises", () => {
    const probabilities = [
      [0.1, 0.7, 0.2],
      [0.6, 0, 0.4],
      [0, 1, 0],
    ];
    expect(value("auc", { labels: [2, 0, 0], probabilities })).toBe(1);
    expect(value("auc", { labels: [2, 0, 0], logits: probabilities.map((row) => row.map(Math.log)) })).toBe(
      1,
    );
  });

  test("bins are closed on the left, and the last holds 1", () => {
    expect(value("ece-10", { labels: [1, 0], probabilities: [0.95, 1] })).toBeCloseTo(0.475, 12);
    expect(
      reliabilityCurve({ labels: [0, 1, 0, 1], probabilities: [0.57, 0.575, 1, 0] }, { bins: 100 }),
    ).toEqual([
      { lower: 0, upper: 0.01, count: 1, confidence: 0, frequency: 1 },
      { lower: 0.57, upper: 0.58, count: 2, confidence: expect.closeTo(0.5725, 12), frequency: 0.5 },
      { lower: 0.99, upper: 1, count: 1, confidence: 1, frequency: 0 },
    ]);
    expect(value("ece-1000000000", twoGroups)).toBeCloseTo(0.25, 12);
  });

  test("overconfidence needs two classes", () => {
    expect(() => value("over-brier", small)).toThrow(failsWith("SHAPE_MISMATCH", /topclass-/));
  });

  test("a wrapped loss keeps its rows and weights", () => {
    const rows = topClass(brier).computeRows(small);
    expect(rows[0]).toBeCloseTo(2 * 0.3 ** 2, 12);
    expect(topClass(brier).compute({ ...small, weights: [0, 0, 0, 2, 0, 0, 0, 0] })).toBe(rows[3]);
  });
});

describe("a classifier in the calibrator's place", () => {
  const fitted = [];
  /** Knows the true rates of twoGroups. */
  const oracle = {
    classes: [0, 1],
    with: () => oracle,
    fit: async (X, y) => fitted.push([X.rows, y.length]),
    predictProba: async (X) => Matrix.from(X.toArray().map(([, p]) => (p > 0.5 ? [0.3, 0.7] : [0.9, 0.1]))),
  };

  test("is fitted on each fold, and splits the loss", async () => {
    expect(await decomposeWithClassifier(brier, oracle, twoGroups, { folds: 4 })).toEqual({
      refinement: expect.closeTo(0.3 * 0.7 + 0.9 * 0.1, 12),
      calibrationError: expect.closeTo(0.2 ** 2 + 0.3 ** 2, 12),
    });
    expect(fitted).toEqual(new Array(4).fill([15, 15]));
    const { calibrationError } = await decomposeWithClassifier(
      properLp(2, { binaryAs1d: false }),
      oracle,
      twoGroups,
    );
    expect(calibrationError).toBeCloseTo(0.25 * Math.SQRT2, 12);
  });

  test("must answer for every row", async () => {
    const short = { ...oracle, with: () => short, fit() {}, predictProba: () => [[0.5, 0.5]] };
    await expect(decomposeWithClassifier(brier, short, twoGroups)).rejects.toEqual(
      failsWith("SHAPE_MISMATCH", /result has 1 row, but its input has 4/),
    );
  });

  test("can be aborted", async () => {
    const signal = AbortSignal.abort(new Error("stopped"));
    await expect(decomposeWithClassifier(brier, oracle, twoGroups, { signal })).rejects.toThrow("stopped");
  });
});

describe("regression", () => {
  test.each(["r2", "nrmse", "nmae"])("%s is undefined on constant targets", (name) => {
    const input = { targets: [0.1, 0.1, 0.1], predictions: [1, 2, 3] };
    expect(() => value(name, input)).toThrow(failsWith("UNDEFINED_METRIC", /do not vary/));
  });

  test("a vector and one column are the same", () => {
    expect(value("mse", { targets: Float32Array.of(1, 2), predictions: Matrix.from([[2], [5]]) })).toBe(5);
  });

  test.each([
    [{ targets: [1, 2], predictions: [1, Number.NaN] }, "NON_FINITE", /predictions has NaN at row 1/],
    [{ targets: [1, 2], predictions: [1] }, "SHAPE_MISMATCH", /2 rows/],
    [{ targets: [[1, 2]], predictions: [1] }, "SHAPE_MISMATCH", /2 columns/],
    [{ targets: [], predictions: [] }, "INVALID_INPUT", /no rows/],
    [{ targets: [1] }, "INVALID_INPUT", /predictions must be/],
    [{ targets: [1, 2], predictions: [1, 2], weights: [1, -1] }, "INVALID_INPUT", /-1 at row 1/],
    [{ targets: [1, 2], predictions: [1, 2], weights: [0, 0] }, "INVALID_INPUT", /all 0/],
    [{ targets: [1], predictions: [1], weigths: [1] }, "INVALID_INPUT", /Did you mean "weights"/],
    [small, "INVALID_INPUT", /mse is a regression metric/],
  ])("refuses %j", (input, code, message) => {
    expect(() => value("mse", input)).toThrow(failsWith(code, message));
  });
});

describe("properties", () => {
  const mean = (values) => values.reduce((sum, x) => sum + x) / values.length;
  const votes = fc.tuple(fc.nat(4), fc.nat(4)).map(([a, b]) => [a / 8, b / 8, (8 - a - b) / 8]);
  const inputs = fc.array(fc.tuple(votes, fc.nat(2)), { minLength: 12, maxLength: 30 }).map((rows) => ({
    labels: rows.map(([, label], row) => (row < 3 ? row : label)),
    probabilities: rows.map(([row]) => row),
  }));

  test("AUROC equals the count over all pairs", () => {
    const property = fc.property(inputs, ({ labels, probabilities }) => {
      const scores = (k, keep) => probabilities.filter((_, row) => keep(labels[row])).map((row) => row[k]);
      const area = (k, isRival) =>
        mean(
          scores(k, (y) => y === k).flatMap((a) => scores(k, isRival).map((b) => (1 + Math.sign(a - b)) / 2)),
        );
      const classes = [0, 1, 2];
      const pairs = classes.flatMap((k) =>
        classes.filter((j) => j !== k).map((j) => area(k, (y) => y === j)),
      );
      expect(Metrics.fromNames(["auroc-ovr", "auroc-ovo"]).compute({ labels, probabilities })).toEqual({
        "auroc-ovr": expect.closeTo(mean(classes.map((k) => area(k, (y) => y !== k))), 12),
        "auroc-ovo": expect.closeTo(mean(pairs), 12),
      });
    });
    fc.assert(property, { seed: 1 });
  });

  test("a whole weight is that many copies of the row", () => {
    const metrics = Metrics.fromNames(["logloss", "brier", "accuracy", "topclass-logloss"]);
    const property = fc.property(inputs, ({ labels, probabilities }) => {
      const weights = labels.map((_, row) => row % 3);
      const repeat = (values) => values.flatMap((item, row) => new Array(weights[row]).fill(item));
      const repeated = metrics.compute({ labels: repeat(labels), probabilities: repeat(probabilities) });
      for (const [name, found] of Object.entries(metrics.compute({ labels, probabilities, weights }))) {
        expect(found).toBeCloseTo(repeated[name], 10);
      }
    });
    fc.assert(property, { seed: 2 });
  });

  test("every listed value is finite, and the same alone as in any company", () => {
    const names = Metrics.availableNames({ task: "classification" }).filter((name) => !name.includes("cv-5"));
    const property = fc.property(inputs, fc.shuffledSubarray(names, { minLength: 20 }), (input, chosen) => {
      const before = structuredClone(input);
      const together = Metrics.fromNames(chosen).compute(input);
      expect(Object.keys(together)).toEqual(chosen);
      expect(Object.values(together).every(Number.isFinite)).toBe(true);
      for (const name of chosen) expect(together[name]).toBe(value(name, input));
      expect(input).toEqual(before);
    });
    fc.assert(property, { seed: 3, numRuns: 15 });
  });
});

describe("numbers at the ends of the range", () => {
  const targets = [1, -1.5, 0.25, 1.75];
  const predictions = [-1.25, 0.75, 0.5, 1.5];
  const metrics = Metrics.fromNames(["rmse", "mae", "nrmse", "nmae", "r2"]);

  test.each([1e-300, 1e-200, 1e200, 1e308])("regression metrics scale with targets of size %d", (scale) => {
    for (const weights of [undefined, [3, 1, 1e3, 2]]) {
      const plain = metrics.compute({ targets, predictions, weights });
      const times = (values) => values.map((x) => x * scale);
      const { rmse, mae, ...ratios } = metrics.compute({
        targets: times(targets),
        predictions: times(predictions),
        weights,
      });
      for (const [name, found] of Object.entries({ rmse: rmse / scale, mae: mae / scale, ...ratios })) {
        expect(found, name).toBeCloseTo(plain[name], 12);
      }
    }
  });

  test("mse is finite whenever its true value is", () => {
    const input = { targets: [0, 0, 0, 0], predictions: [2e154, 0, 0, 0] };
    expect(value("mse", input) / 1e308).toBeCloseTo(1, 12);
    expect(value("mse", { targets: [0], predictions: [1e200] })).toBe(Infinity);
  });

  test("a row of weight 0 counts for nothing, however wrong", () => {
    expect(value("rmse", { targets: [0, 0], predictions: [1e300, 3e-300], weights: [0, 1] })).toBe(3e-300);
  });

  test("log loss adds up huge costs, and an impossible soft label costs nothing", () => {
    expect(value("logloss", { labels: [0, 0], logits: [1e308, 1e308] })).toBe(1e308);
    expect(value("logloss", { labels: [[1, 0]], logits: [[1e308, -1e308]] })).toBe(0);
  });

  test("weights that cannot be added up are refused", () => {
    const input = { targets: [0, 0], predictions: [1, 1], weights: [1e308, 1e308] };
    expect(() => value("mae", input)).toThrow(failsWith("NON_FINITE", /too large to add up/));
  });
});
