import { passes } from "@tabwise/tensor/toolkit";

/** A convex loss summed over the rows. Scores and slopes hold all rows of one output, then of the next. */
export interface RowLoss {
  readonly outputs: number;
  /** The weight of each row's term. */
  readonly costs: Float64Array;
  /** Returns the loss, and writes its derivative by each score. */
  evaluate(scores: Float64Array, slopes: Float64Array): number;
  /** For each row, a typical second derivative at the scores that gave these slopes. */
  curvatures(slopes: Float64Array): Float64Array;
}

/** Σ cost · ln(value), for values from about 1 up. */
function weightedLogSum(costs: Float64Array, values: Float64Array): number {
  const logs = passes().flooredLog(values, -1);
  let sum = 0;
  for (let row = 0; row < logs.length; row++) sum += costs[row] * logs[row];
  return sum;
}

/** A slope is ± cost · p or ± cost · (1 - p), and the curvature cost · p · (1 - p) either way. */
function logisticCurvatures(costs: Float64Array, slopes: Float64Array): Float64Array {
  const rows = costs.length;
  const share = rows / slopes.length;
  const curvatures = new Float64Array(rows);
  for (let start = 0; start < slopes.length; start += rows) {
    for (let row = 0; row < rows; row++) {
      const size = Math.abs(slopes[start + row]);
      if (size > 0) curvatures[row] += share * size * Math.max(0, 1 - size / costs[row]);
    }
  }
  return curvatures;
}

/** Given exp(-|score|) in `terms`, adds 1 to them and writes the slopes. Returns the loss beyond Σ cost · ln(term). */
function binarySlopes(
  scores: Float64Array,
  signs: Float64Array,
  costs: Float64Array,
  terms: Float64Array,
  slopes: Float64Array,
): number {
  let shortfall = 0;
  for (let row = 0; row < terms.length; row++) {
    const margin = signs[row] * scores[row];
    const term = terms[row];
    const wrong = +(margin < 0);
    shortfall -= wrong * costs[row] * margin;
    slopes[row] = (-signs[row] * costs[row] * (wrong + (1 - wrong) * term)) / (1 + term);
    terms[row] = 1 + term;
  }
  return shortfall;
}

function negativeSizes(values: Float64Array, target: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++) target[i] = -Math.abs(values[i]);
  return target;
}

/** ln(1 + exp(-sign · score)). */
export function logisticLoss(signs: Float64Array, costs: Float64Array): RowLoss {
  const terms = new Float64Array(costs.length);
  return {
    outputs: 1,
    costs,
    evaluate(scores, slopes): number {
      passes().expInPlace(negativeSizes(scores, terms));
      return binarySlopes(scores, signs, costs, terms, slopes) + weightedLogSum(costs, terms);
    },
    curvatures: (slopes) => logisticCurvatures(costs, slopes),
  };
}

/** Writes each score minus the largest of its row. Returns -Σ cost · that of the row's label. */
function centre(scores: Float64Array, labels: Int32Array, costs: Float64Array, target: Float64Array): number {
  const rows = labels.length;
  const end = scores.length;
  let shortfall = 0;
  for (let row = 0; row < rows; row++) {
    let peak = scores[row];
    // Without a branch, which the processor could not predict. Rounding may leave it a hair off, and that cancels.
    for (let at = row + rows; at < end; at += rows)
      peak = (peak + scores[at] + Math.abs(peak - scores[at])) / 2;
    for (let at = row; at < end; at += rows) target[at] = scores[at] - peak;
    shortfall -= costs[row] * target[labels[row] * rows + row];
  }
  return shortfall;
}

/** Turns exponentials into cost · (probability - truth) in place, and writes each row's total of them. */
function toSlopes(terms: Float64Array, labels: Int32Array, costs: Float64Array, totals: Float64Array): void {
  const rows = labels.length;
  const end = terms.length;
  for (let row = 0; row < rows; row++) {
    let total = 0;
    for (let at = row; at < end; at += rows) total += terms[at];
    const scale = costs[row] / total;
    for (let at = row; at < end; at += rows) terms[at] *= scale;
    terms[labels[row] * rows + row] -= costs[row];
    totals[row] = total;
  }
}

/** logsumexp(scores) - scores[label]. */
export function multinomialLoss(labels: Int32Array, outputs: number, costs: Float64Array): RowLoss {
  const totals = new Float64Array(labels.length);
  return {
    outputs,
    costs,
    evaluate(scores, slopes): number {
      const shortfall = centre(scores, labels, costs, slopes);
      passes().expInPlace(slopes);
      toSlopes(slopes, labels, costs, totals);
      return shortfall + weightedLogSum(costs, totals);
    },
    curvatures: (slopes) => logisticCurvatures(costs, slopes),
  };
}

/** max(0, 1 - sign · score)². */
export function squaredHingeLoss(signs: Float64Array, costs: Float64Array): RowLoss {
  return {
    outputs: 1,
    costs,
    evaluate(scores, slopes): number {
      let loss = 0;
      for (let row = 0; row < costs.length; row++) {
        const shortfall = Math.max(0, 1 - signs[row] * scores[row]);
        loss += costs[row] * shortfall * shortfall;
        slopes[row] = -2 * signs[row] * costs[row] * shortfall;
      }
      return loss;
    },
    curvatures: (slopes) => costs.map((cost, row) => (slopes[row] === 0 ? 0 : 2 * cost)),
  };
}

/** ½ (score - target)². The targets are laid out as the scores are. */
export function squaredLoss(targets: Float64Array, costs: Float64Array): RowLoss {
  const rows = costs.length;
  return {
    outputs: targets.length / rows,
    costs,
    evaluate(scores, slopes): number {
      let loss = 0;
      for (let at = 0; at < targets.length; at++) {
        const error = scores[at] - targets[at];
        slopes[at] = costs[at % rows] * error;
        loss += (slopes[at] * error) / 2;
      }
      return loss;
    },
    curvatures: () => costs,
  };
}
