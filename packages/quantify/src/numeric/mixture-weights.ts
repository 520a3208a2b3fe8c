import type { Matrix } from "@tabwise/core";
import { denseProducts, dot } from "@tabwise/tensor/toolkit";
import { nonNegativeQuadratic, simplexQuadratic } from "./quadratic.js";
import { normalised, sum } from "./vectors.js";

const MOST_ITERATIONS = 100;
/** A step may lower a row's likelihood to this share of what it was. Beyond it, the quadratic model is poor. */
const LARGEST_FALL = 0.1;

/** Σ ln(offset + length · value), with one logarithm for many factors. */
function sumOfLogs(values: Float64Array, offset: number, length: number): number {
  let total = 0;
  let product = 1;
  for (let row = 0; row < values.length; row++) {
    product *= offset + length * values[row];
    if (product > 1e-100 && product < 1e100) continue;
    total += Math.log(product);
    product = 1;
  }
  return total + Math.log(product);
}

/** The mean over the rows of the logarithm of their likelihood under this mixture. */
export function logLikelihood(likelihoods: Matrix, weights: Float64Array): number {
  const mixed = new Float64Array(likelihoods.rows);
  denseProducts().multiply(likelihoods, weights, 1, mixed);
  return sumOfLogs(mixed, 0, 1) / mixed.length;
}

const times = (matrix: Float64Array, vector: Float64Array): Float64Array =>
  vector.map((_, k) => dot(matrix.subarray(k * vector.length, (k + 1) * vector.length), vector));

/**
 * The mixture weights with the greatest likelihood, given each row's positive likelihood under each component. Newton's
 * method on Σx - mean ln(L·x) over x ≥ 0, whose minimum sums to 1 (Kim, Carbonetto, Stephens and Anitescu, 2020).
 * A `penalty` P adds ½·xᵀPx to that loss, and then the sum has to be held at 1. `start` must give each row some likelihood.
 */
export function mixtureWeights(
  likelihoods: Matrix,
  penalty?: Float64Array,
  start?: Float64Array,
): Float64Array {
  const { data, rows, columns } = likelihoods;
  const weights = start?.slice() ?? new Float64Array(columns).fill(1 / columns);
  const [mixed, ratios] = [new Float64Array(rows), new Float64Array(rows)];
  const scaled = new Float64Array(rows * columns);
  const parts = Array.from(weights, (_, k) => scaled.subarray(k * rows, (k + 1) * rows));
  const hessian = new Float64Array(columns * columns);
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    denseProducts().multiply(likelihoods, weights, 1, mixed);
    for (let row = 0, at = 0; row < rows; row++) {
      const inverse = 1 / mixed[row];
      for (let k = 0; k < columns; k++) scaled[k * rows + row] = data[at++] * inverse;
    }
    const pull = Float64Array.from(parts, (part) => sum(part) / rows - 1);
    for (let j = 0; j < columns; j++) {
      for (let k = 0; k <= j; k++)
        hessian[j * columns + k] = hessian[k * columns + j] = dot(parts[j], parts[k]) / rows;
      // A component that explains no row has no curvature, and must still be able to move to 0.
      hessian[j * columns + j] += 1e-12;
    }
    const linear = pull.map((value) => 2 * value + 1);
    const target = penalty
      ? simplexQuadratic(
          hessian.map((entry, at) => entry + penalty[at]),
          linear,
          weights,
        )
      : nonNegativeQuadratic(hessian, linear, weights);
    const step = target.map((value, k) => value - weights[k]);
    const bent = penalty && times(penalty, step);
    const [slope, curvature] = bent ? [dot(bent, weights), dot(bent, step)] : [0, 0];
    const promised = dot(pull, step) - slope;
    denseProducts().multiply(likelihoods, step, 1, ratios);
    let length = 1;
    for (let row = 0; row < rows; row++) {
      ratios[row] /= mixed[row];
      if (length * ratios[row] < LARGEST_FALL - 1) length = (LARGEST_FALL - 1) / ratios[row];
    }
    const settled = promised < 1e-11;
    const gain = (): number =>
      sumOfLogs(ratios, 1, length) / rows - length * (sum(step) + slope + (length * curvature) / 2);
    while (!settled && length > 1e-12 && gain() < 0.01 * length * promised) length /= 2;
    for (let k = 0; k < columns; k++) weights[k] = Math.max(0, weights[k] + length * step[k]);
    if (settled) break;
  }
  return normalised(weights);
}
