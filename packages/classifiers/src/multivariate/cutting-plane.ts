import { Matrix, type RunOptions } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { dot } from "@tabwise/tensor/toolkit";
import type { Design } from "../design/design.js";
import { assertInRange, type Solution, type Stopping } from "../solvers/solution.js";
import type { TableLoss } from "./losses.js";
import { WorkingSet } from "./working-set.js";
import { worstLabelling } from "./worst-labelling.js";

interface MultivariateSolution extends Solution {
  /** Whether w = 0 has at least as good an objective. */
  readonly isUseless: boolean;
}

/** The dual is solved this much more closely than the gap that is left. */
const DUAL_SHARE = 0.1;

/** X·w + b, where b is the last weight. */
function scoresOf(design: Design, weights: Float64Array): Float64Array {
  const scores = new Float64Array(design.rows);
  design.multiply(weights, 1, scores);
  for (let row = 0; row < scores.length; row++) scores[row] += weights[design.columns];
  return scores;
}

/** The rows, each with a last entry of 1, summed with these factors. */
function mixOf(design: Design, factors: Float64Array): Float64Array {
  const sum = new Float64Array(design.columns + 1);
  design.multiplyTransposed(factors, 1, sum);
  for (let row = 0; row < factors.length; row++) sum[design.columns] += factors[row];
  return sum;
}

/**
 * The multivariate SVM of Joachims (2005), by cutting planes. It stops when the objective is within C · tol of a
 * bound from the dual. `rows` holds the negative rows, then the positive ones.
 */
export async function solveMultivariate(
  design: Design,
  rows: readonly [Int32Array, Int32Array],
  loss: TableLoss,
  { C, tol, maxIter }: Stopping & { readonly C: number },
  run: RunOptions,
): Promise<MultivariateSolution> {
  const signs = new Float64Array(design.rows).fill(1);
  for (const row of rows[0]) signs[row] = -1;
  // A plane is a sum of rows. On wide data, the factors of that sum take less room than the sum does.
  const keepsFactors = design.columns > design.rows;
  const planes = new WorkingSet(C, keepsFactors ? design.rows : design.columns + 1);
  let weights: Float64Array = new Float64Array(design.columns + 1);
  let [slack, atZero, fraction] = [0, 0, 0];
  for (let iteration = 0; ; iteration++) {
    await breathe(run.signal);
    const margins = scoresOf(design, weights);
    for (let row = 0; row < margins.length; row++) margins[row] *= signs[row];
    const worst = await worstLabelling(loss, rows, margins, run.signal);
    const violation = Math.max(0, worst.violation);
    const gap = violation - slack;
    if (iteration === 0) atZero = violation;
    if (gap <= tol || iteration === maxIter) {
      return {
        weights: new Matrix(weights.slice(0, -1), 1, design.columns),
        intercepts: weights.slice(-1),
        converged: gap <= tol,
        isUseless: dot(weights, weights) / 2 + C * violation >= C * atZero,
      };
    }
    fraction = Math.max(fraction, iteration / maxIter, Math.log(atZero / gap) / Math.log(atZero / tol));
    run.onProgress?.({ stage: "fit", fraction });

    const factors = new Float64Array(design.rows);
    for (let row = 0; row < factors.length; row++)
      factors[row] = (100 / design.rows) * signs[row] * worst.flips[row];
    const plane = mixOf(design, factors);
    assertInRange(4 * dot(plane, plane));
    if (keepsFactors) planes.add(factors, scoresOf(design, plane), worst.loss);
    else planes.add(plane, plane, worst.loss);
    slack = planes.solve(DUAL_SHARE * gap);
    weights = keepsFactors ? mixOf(design, planes.combination()) : planes.combination();
  }
}
