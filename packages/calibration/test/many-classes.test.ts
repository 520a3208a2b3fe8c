import { defaultCalibrator, getCalibrator } from "@tabwise/calibration";
import { minimise } from "@tabwise/tensor/toolkit";
import { expect, test } from "vitest";
import { expectError, logLoss, overconfident, softmaxRow } from "./helpers.js";

const [ROWS, CLASSES] = [300, 18];
const plain = overconfident(ROWS, CLASSES, 2);
const skewed = { ...plain, logits: plain.logits.map((row) => row.map((z, k) => z + (k % 3) + row[0] / 2)) };

/** The paper's objective in plain loops. A point holds each class's weights and then its bias. */
function objectiveOf(input, options) {
  const given = input.weights ?? input.labels.map(() => 1);
  const total = given.reduce((sum, weight) => sum + weight);
  const rows = total ** 2 / given.reduce((sum, weight) => sum + weight ** 2, 0);
  const tempered = getCalibrator("ts-mix").fit(input).predictProba(input).toArray();
  const features = tempered.map((row) => [...row.map(Math.log), 1]);
  const { lambdaIntercept = 1, lambdaDiagonal = 1, lambdaOffDiagonal = 1 } = options;
  const size = CLASSES + 1;
  return (point, gradient) => {
    let value = 0;
    for (const [at, weight] of point.entries()) {
      const [k, j] = [Math.floor(at / size), at % size];
      const lambda =
        j === CLASSES ? lambdaIntercept : j === k ? lambdaDiagonal : lambdaOffDiagonal * (CLASSES - 1);
      const [factor, offset] = [(lambda * CLASSES) / rows, weight - Number(j === k)];
      value += factor * offset ** 2;
      gradient[at] = 2 * factor * offset;
    }
    for (const [row, x] of features.entries()) {
      const q = softmaxRow(
        tempered[0].map((_, k) => x.reduce((sum, cell, j) => sum + cell * point[k * size + j], 0)),
      );
      const share = given[row] / total;
      value -= share * Math.log(q[input.labels[row]]);
      for (let k = 0; k < CLASSES; k++) {
        for (let j = 0; j < size; j++)
          gradient[k * size + j] += share * (q[k] - Number(k === input.labels[row])) * x[j];
      }
    }
    return value;
  };
}

test.each([
  ["plain scores", plain, {}],
  ["biased scores that move together", skewed, {}],
  ["weights", { ...skewed, weights: skewed.labels.map((label, row) => 1 + (row % 4) + label / 4) }, {}],
  ["a class without rows", { ...skewed, labels: skewed.labels.map((label) => label || 1) }, {}],
  ["no penalty on the diagonal and the biases", skewed, { lambdaIntercept: 0, lambdaDiagonal: 0 }],
])("sms with many classes ends within 1e-5 of its optimum: %s", (_, input, options) => {
  const calibrator = getCalibrator("sms", options).fit(input);
  const { weights, bias } = calibrator.describe().findLast(({ kind }) => kind === "affine");
  const point = Float64Array.from(weights.toArray().flatMap((row, k) => [...row, bias[k]]));
  const objective = objectiveOf(input, options);
  const best = minimise(objective, point, { tolerance: 1e-10, maxIterations: 60 });
  expect(objective(point, new Float64Array(point.length)) - best.value).toBeLessThan(1e-5);
  expect(calibrator.warnings).toEqual([]);
});

test("the default drops the full matrix for many classes, and still mends overconfidence", () => {
  expect([2, 100, 101, 300].map(defaultCalibrator)).toEqual([
    "logistic-mix",
    "logistic-mix",
    "svs-mix",
    "svs-mix",
  ]);
  const [fit, unseen] = [0, 1].map((seed) => overconfident(1000, 120, 2, seed));
  const calibrated = getCalibrator(defaultCalibrator(120)).fit(fit).predictProba(unseen);
  const truth = unseen.labels.map(
    (label, row) => -Math.log(softmaxRow(unseen.logits[row].map((z) => z / 2))[label]),
  );
  expect(logLoss(calibrated, unseen.labels) - truth.reduce((sum, loss) => sum + loss) / 1000).toBeLessThan(
    0.02,
  );
  expectError(() => defaultCalibrator(1), "INVALID_OPTION", /number of classes/);
});
