import { Matrix } from "@tabwise/core";
import { passes } from "./simd-passes.js";

export interface Softmax {
  readonly probabilities: Matrix;
  /** Each row's largest logit. */
  readonly peaks: Float64Array;
  /** Σ exp(scale · (logit − peak)) of each row. Kept apart from the peak, which would swamp its logarithm. */
  readonly totals: Float64Array;
}

/** The softmax of `scale` times each row. A logit may be -Infinity; `target` may be the logits' own array. */
export function softmax(
  { data, rows, columns }: Matrix,
  scale = 1,
  target: Float64Array = new Float64Array(data.length),
): Softmax {
  const peaks = new Float64Array(rows);
  const totals = new Float64Array(rows);
  for (let row = 0, start = 0; row < rows; row++, start += columns) {
    let peak = data[start];
    for (let at = start + 1; at < start + columns; at++) if (data[at] > peak) peak = data[at];
    for (let at = start; at < start + columns; at++) target[at] = scale * (data[at] - peak);
    peaks[row] = peak;
  }
  passes().expInPlace(target);
  for (let row = 0, start = 0; row < rows; row++, start += columns) {
    let total = 0;
    for (let at = start; at < start + columns; at++) total += target[at];
    const share = 1 / total;
    for (let at = start; at < start + columns; at++) target[at] *= share;
    totals[row] = total;
  }
  return { probabilities: new Matrix(target, rows, columns), peaks, totals };
}

/** The column of each row's largest value. A tie goes to the first. */
export function rowArgmax({ data, rows, columns }: Matrix): Int32Array {
  const winners = new Int32Array(rows);
  for (let row = 0, start = 0; row < rows; row++, start += columns) {
    let best = start;
    for (let at = start + 1; at < start + columns; at++) if (data[at] > data[best]) best = at;
    winners[row] = best - start;
  }
  return winners;
}

export function sigmoid(logit: number): number {
  return 1 / (1 + Math.exp(-logit));
}
