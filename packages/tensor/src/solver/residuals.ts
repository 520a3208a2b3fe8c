import type { Matrix } from "@tabwise/core";
import { norm, unitOf } from "../linalg/vectors.js";

export const DEFAULT_TOLERANCE = 1e-3;

/** The error that float32 adds to an entry of K and to its share of a product, as a root mean square. */
const ROUNDING = 4e-8;
/** Float32 is given up when it would blur the predictions by more than this share of the targets' spread. */
export const LARGEST_BLUR = 3e-3;

/** One column divided by `unit`, with its rows in `order` if that is given. */
export function columnOf(
  { data, rows, columns }: Matrix,
  column: number,
  unit: number,
  order?: Int32Array,
): Float64Array {
  const values = new Float64Array(rows);
  for (let i = 0; i < rows; i++) values[i] = data[(order ? order[i] : i) * columns + column] / unit;
  return values;
}

export function weightedNorm(vector: Float64Array, weights: Float64Array, centre = 0): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) {
    const value = (vector[i] - centre) * weights[i];
    sum += value * value;
  }
  return Math.sqrt(sum);
}

/** What a residual is measured against: the target's spread, since a large mean would hide all that matters. */
export function spreadOf(target: Float64Array, rowWeights: Float64Array): number {
  let sum = 0;
  let total = 0;
  for (let i = 0; i < target.length; i++) {
    sum += target[i] * rowWeights[i] * rowWeights[i];
    total += rowWeights[i] * rowWeights[i];
  }
  return Math.max(
    weightedNorm(target, rowWeights, sum / total),
    1e-3 * weightedNorm(target, rowWeights),
    1e-30,
  );
}

/** A residual against the rounded K cannot show this error, but the size of the weights foretells it. */
export function needsDouble(weights: Matrix, targets: Matrix): boolean {
  const unit = unitOf(targets.data);
  const ones = new Float64Array(targets.rows).fill(1);
  for (let output = 0; output < targets.columns; output++) {
    const blur = ROUNDING * Math.sqrt(targets.rows) * norm(columnOf(weights, output, unit));
    if (blur > LARGEST_BLUR * spreadOf(columnOf(targets, output, unit), ones)) return true;
  }
  return false;
}
