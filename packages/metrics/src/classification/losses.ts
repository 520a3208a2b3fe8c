import { LEAST_LOGIT } from "@tabwise/calibration/internal";
import { Scores } from "@tabwise/calibration/toolkit";
import { Matrix } from "@tabwise/core";
import { checkValue, rule } from "@tabwise/core/toolkit";
import { defineRowMetric } from "../define.js";
import type { RowMetric } from "../metric.js";
import { altered, type ClassSample } from "../sample.js";

/** −ln softmax(z) of a cell. From probabilities it takes one logarithm, not one for each class. */
function surprise(scores: Scores): (row: number, column: number) => number {
  const { data, rows, columns } = scores.given;
  if (scores.form === "logits") {
    const { peaks, totals } = scores.softmax;
    return (row, column) => {
      const logit = data[row * columns + column];
      return logit === Number.NEGATIVE_INFINITY ? -LEAST_LOGIT : peaks[row] - logit + Math.log(totals[row]);
    };
  }
  const totals = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++) {
    for (const end = at + columns; at < end; at++) totals[row] += data[at];
  }
  return (row, column) => Math.min(-LEAST_LOGIT, Math.log(totals[row] / data[row * columns + column]));
}

function logLosses({ scores, labels, soft }: ClassSample): Float64Array {
  const cost = surprise(scores);
  const losses = new Float64Array(scores.rows);
  for (let row = 0; row < losses.length; row++) {
    if (!soft) losses[row] = cost(row, labels[row]);
    else {
      for (let k = 0; k < soft.columns; k++) {
        const share = soft.data[row * soft.columns + k];
        if (share > 0) losses[row] += share * cost(row, k);
      }
    }
  }
  return losses;
}

/** The squared errors of each row, summed over the columns from `first`. */
function squaredErrors({ scores, labels, soft }: ClassSample, first: number): Float64Array {
  const { data, rows, columns } = scores.probabilities;
  const losses = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const label = labels[row];
    let sum = 0;
    for (let k = first, at = row * columns + first; k < columns; k++, at++) {
      const error = data[at] - (soft ? soft.data[at] : Number(k === label));
      sum += error * error;
    }
    losses[row] = sum;
  }
  return losses;
}

/** Cross-entropy, in nats. A zero probability costs 87.34, not Infinity. */
export const logLoss: RowMetric = /* @__PURE__ */ defineRowMetric({
  name: "logloss",
  displayName: "Log loss",
  shouldMaximize: false,
  task: "classification",
  rows: logLosses,
});

/** Log loss after raising each probability to at least `threshold` and normalising the row. */
export function clippedLogLoss(threshold = 1e-6): RowMetric {
  const inside = rule.number("a number between 0 and 1", (value) => value > 0 && value < 1);
  checkValue("clippedLogLoss", "threshold", threshold, inside);
  return defineRowMetric({
    name: `logloss-clip${threshold === 1e-6 ? "1e-06" : threshold}`,
    displayName: `Log loss, clipped at ${threshold}`,
    shouldMaximize: false,
    task: "classification",
    rows(sample): Float64Array {
      const { data, rows, columns } = sample.scores.probabilities;
      const raised = new Float64Array(data.length);
      for (let at = 0; at < data.length; at++) raised[at] = Math.max(threshold, data[at]);
      // The log loss normalises each row by itself.
      const scores = new Scores("probabilities", new Matrix(raised, rows, columns));
      return logLosses(altered(sample, { scores }));
    },
  });
}

/** The squared error, summed over the classes: from 0 to 2. */
export const brier: RowMetric = /* @__PURE__ */ defineRowMetric({
  name: "brier",
  displayName: "Brier score",
  shouldMaximize: false,
  task: "classification",
  rows: (sample) => squaredErrors(sample, 0),
});

/** With two classes, the squared error of the second alone, as in scikit-learn. Otherwise {@link brier}. */
export const brierBinaryAs1d: RowMetric = /* @__PURE__ */ defineRowMetric({
  name: "brier-binary-as-1d",
  displayName: "Brier score, binary as one column",
  shouldMaximize: false,
  task: "classification",
  rows: (sample) => squaredErrors(sample, sample.scores.classCount === 2 ? 1 : 0),
});
