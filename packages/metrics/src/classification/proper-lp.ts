import { checkOptions, checkValue, type Rule, rule } from "@tabwise/core/toolkit";
import { defineRowMetric } from "../define.js";
import type { RowMetric } from "../metric.js";
import type { ClassSample } from "../sample.js";

/** The options of {@link properLp}. */
export interface ProperLpOptions {
  /** With two classes, measures the second column alone. @defaultValue true */
  readonly binaryAs1d?: boolean;
}

const orderRule: Rule = {
  expected: "a number of at least 1, or Infinity",
  accepts: (value) => typeof value === "number" && value >= 1,
};

/** Rounding must not decide the sign of a move that is really none. */
const LEAST_MOVE = 1e-14;

/** Replaces a vector by the gradient of its norm. */
function normGradient(moves: Float64Array, order: number): void {
  let largest = 0;
  for (let k = 1; k < moves.length; k++) if (Math.abs(moves[k]) > Math.abs(moves[largest])) largest = k;
  const size = Math.abs(moves[largest]);
  if (size === 0) return;
  if (order === Number.POSITIVE_INFINITY) {
    const sign = Math.sign(moves[largest]);
    moves.fill(0)[largest] = sign;
    return;
  }
  // Relative to the largest, so that high orders do not underflow.
  let total = 0;
  for (let k = 0; k < moves.length; k++) {
    const relative = moves[k] / size;
    moves[k] = Math.sign(relative) * Math.abs(relative) ** (order - 1);
    total += moves[k] * relative;
  }
  const scale = total ** (1 / order - 1);
  for (let k = 0; k < moves.length; k++) moves[k] *= scale;
}

function rowLosses(
  { scores, original, labels }: ClassSample,
  order: number,
  binaryAs1d: boolean,
): Float64Array {
  const { data: before, rows, columns } = original.probabilities;
  const after = scores.probabilities.data;
  const first = binaryAs1d && columns === 2 ? 1 : 0;
  const moves = new Float64Array(columns - first);
  const losses = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const start = row * columns + first;
    for (let k = 0; k < moves.length; k++) {
      const move = after[start + k] - before[start + k];
      moves[k] = Math.abs(move) > LEAST_MOVE * before[start + k] ? move : 0;
    }
    normGradient(moves, order);
    for (let k = 0; k < moves.length; k++) {
      losses[row] -= moves[k] * (Number(k + first === labels[row]) - before[start + k]);
    }
  }
  return losses;
}

/**
 * The loss whose {@link calibrationError} estimates, from below, the mean Lp distance between a prediction and the
 * true class distribution given that prediction. It has no value by itself.
 * @example calibrationError(properLp(2), { calibrator: "logistic", folds: 5 });
 */
export function properLp(order: number, options: ProperLpOptions = {}): RowMetric {
  checkValue("properLp", "the order", order, orderRule);
  const { binaryAs1d = true } = checkOptions("properLp", options, { binaryAs1d: rule.boolean });
  const norm = `L${Number.isFinite(order) ? order : "inf"}`;
  return defineRowMetric({
    name: `proper-${norm}${binaryAs1d ? "-binary-as-1d" : ""}`,
    displayName: `${norm} loss`,
    shouldMaximize: false,
    task: "classification",
    needsRecalibration: true,
    rows: (sample) => rowLosses(sample, order, binaryAs1d),
  });
}
