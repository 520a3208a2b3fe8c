import { Matrix } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { RFM } from "../src/index.js";
import { resolveMetric } from "../src/internal.js";
import { labelled, sample } from "./helpers.js";

const CLASSIFICATION = [
  "accuracy",
  "brier",
  "logloss",
  "f1",
  "auc",
  "top_agop_vector_auc",
  "top_agop_vector_pearson_r",
  "top_agop_vectors_ols_auc",
];
const LOWER_IS_BETTER = ["mse", "mae", "rmse", "brier", "logloss"];

test.each(["mse", "mae", "rmse", ...CLASSIFICATION])(
  "%s picks the round that it scores best",
  async (tuningMetric) => {
    const make = CLASSIFICATION.includes(tuningMetric) ? labelled : sample;
    const [{ X, y }, validation] = [make(150, 8), make(100, 8, 1)];
    const topK = tuningMetric === "top_agop_vectors_ols_auc" ? 2 : undefined;
    const rfm = await new RFM({ tuningMetric, topK, iters: 3, earlyStop: false }).fit(X, y, {
      validation,
    });
    const best = (LOWER_IS_BETTER.includes(tuningMetric) ? Math.min : Math.max)(...rfm.scores);
    expect(new Set(rfm.scores).size).toBeGreaterThan(1);
    expect([rfm.bestIteration, await rfm.score(validation.X, validation.y), rfm.warnings]).toEqual([
      rfm.scores.indexOf(best),
      best,
      [],
    ]);
  },
);

describe("the AGOP metrics, by hand", () => {
  // The top direction is the second column, and the next is the first.
  const agop = Matrix.from([
    [0.5, 0, 0],
    [0, 1, 0],
    [0, 0, 0.1],
  ]);
  const rows = Matrix.from([
    [1, 4, 9],
    [1, 3, -9],
    [-1, 2, 9],
    [1, 1, -9],
  ]);
  const compute = (tuningMetric, labels, classes = 2, topK = 1) =>
    resolveMetric({ tuningMetric, topK }).compute({
      agop,
      rows,
      labels: Int32Array.from(labels),
      probabilities: new Matrix(new Float64Array(4 * classes), 4, classes),
    });

  test("the AUC of the top projection ignores its sign", async () => {
    expect([
      await compute("top_agop_vector_auc", [0, 1, 0, 1]),
      await compute("top_agop_vector_auc", [1, 0, 1, 0]),
    ]).toEqual([0.75, 0.75]);
  });

  test("the correlation is absolute", async () => {
    expect(await compute("top_agop_vector_pearson_r", [0, 0, 1, 1])).toBeCloseTo(2 / Math.sqrt(5), 12);
  });

  test("a linear fit on more directions separates more", async () => {
    expect(await compute("top_agop_vectors_ols_auc", [0, 0, 1, 0], 2, 1)).toBeCloseTo(1 / 3, 12);
    expect(await compute("top_agop_vectors_ols_auc", [0, 0, 1, 0], 2, 2)).toBe(1);
    // With one direction every class's fit rises with it: AUCs of 1, 1/3 and 0 for the classes that are present.
    expect(await compute("top_agop_vectors_ols_auc", [0, 0, 1, 3], 4, 1)).toBeCloseTo(4 / 9, 12);
  });

  test("the binary ones refuse more classes", async () => {
    await expect(compute("top_agop_vector_auc", [0, 1, 2, 0], 3)).rejects.toThrow(/for two classes/);
  });
});

test("a metric of one's own can ask for the AGOP and the rows", async () => {
  const [{ X, y }, validation] = [sample(100), sample(30, 4, 1)];
  const tuningMetric = {
    name: "focus",
    displayName: "Focus",
    shouldMaximize: false,
    task: "regression",
    needsAgop: true,
    compute: ({ agop, rows }) => agop.get(3, 3) + rows.rows,
  };
  const rfm = await new RFM({ tuningMetric, iters: 2 }).fit(X, y, { validation });
  expect(rfm.scores[2]).toBe((await rfm.agop()).get(3, 3) + 30);
  await expect(
    rfm.with({ tuningMetric: { ...tuningMetric, compute: () => Number.NaN } }).fit(X, y),
  ).rejects.toThrow(/"focus" gave NaN/);
});

test("AUC averages over the classes that the validation rows have, and gives way if there is only one", async () => {
  const { X, y } = labelled(200, 4, 0, [-0.5, 0.5]);
  const only = (classes) => ({
    X: X.filter((_, row) => classes.includes(y[row])),
    y: y.filter((label) => classes.includes(label)),
  });
  const train = (classes) =>
    new RFM({ tuningMetric: "auc", iters: 1 }).fit(X, y, { validation: only(classes) });
  expect(await train([0, 2])).toMatchObject({ scores: [1, 1], warnings: [] });
  expect((await train([1])).warnings).toEqual([
    { code: "METRIC_REPLACED", message: expect.stringMatching(/auc .* brier/) },
  ]);
});
