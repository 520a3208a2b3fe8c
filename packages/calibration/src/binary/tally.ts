import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import { ascendingOrder } from "../sorted.js";

/** The distinct scores in rising order, with running weights: entry i of those covers the scores before the i-th. */
export interface Tally {
  readonly scores: Float64Array;
  readonly rows: Float64Array;
  readonly positives: Float64Array;
}

/** Whole multiples of a power of two, so that running sums, and their differences, are exact. None is 0. */
function summable(weights: Float64Array, total: number): Float64Array {
  const unit = 2 ** (Math.ceil(Math.log2(total + 1)) - 52);
  return weights.map((weight) => unit * Math.max(1, Math.round(weight / unit)));
}

/** Of rows whose labels are 0 or 1. */
export function tally(scores: Float64Array, outcomes: Outcomes): Tally {
  const { labels } = outcomes;
  const weights = outcomes.weights && summable(outcomes.weights, effectiveRows(outcomes));
  const order = ascendingOrder(scores);
  const count = scores.length;
  const distinct = new Float64Array(count);
  const rows = new Float64Array(count + 1);
  const positives = new Float64Array(count + 1);
  let size = 0;
  for (let at = 0, all = 0, positive = 0, last = Number.NaN; at < count; at++) {
    const row = order[at];
    const score = scores[row];
    const weight = weights ? weights[row] : 1;
    if (score !== last) distinct[size++] = score;
    last = score;
    all += weight;
    positive += weight * labels[row];
    rows[size] = all;
    positives[size] = positive;
  }
  return {
    scores: distinct.subarray(0, size),
    rows: rows.subarray(0, size + 1),
    positives: positives.subarray(0, size + 1),
  };
}

/**
 * The corners of the lower convex hull of the points (rows, positives). Between two corners lies one block of the
 * isotonic fit, whose value is the slope: this is pooling adjacent violators.
 */
export function hullCorners({ rows, positives }: Omit<Tally, "scores">): number[] {
  const corners = [0];
  for (let next = 1; next < rows.length; next++) {
    while (corners.length > 1) {
      const a = corners[corners.length - 2];
      const b = corners[corners.length - 1];
      const rises =
        (positives[b] - positives[a]) * (rows[next] - rows[b]) <
        (positives[next] - positives[b]) * (rows[b] - rows[a]);
      if (rises) break;
      corners.pop();
    }
    corners.push(next);
  }
  return corners;
}
