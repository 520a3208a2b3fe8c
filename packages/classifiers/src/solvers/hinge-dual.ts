import { Matrix, type Rng, type RunOptions } from "@tabwise/core";
import { breathe, shuffled } from "@tabwise/core/toolkit";
import { dot } from "@tabwise/tensor/toolkit";
import type { Design } from "../design/design.js";
import { assertInRange, type Solution, type Stopping } from "./solution.js";

/**
 * Minimises ½(‖w‖² + b²) + Σ cost · max(0, 1 - sign · (w·x + b)) by coordinate ascent on the dual (Hsieh, Chang, Lin,
 * Keerthi and Sundararajan, 2008). An iteration is one pass over all rows, then passes of the same total length over
 * those on the margin, which settle last. It stops when no row breaks its optimality condition by more than `tol`.
 */
export async function solveHingeDual(
  design: Design,
  signs: Float64Array,
  costs: Float64Array,
  { tol, maxIter, rng }: Stopping & { readonly rng: Rng },
  run: RunOptions,
): Promise<Solution> {
  const rows = Array.from(signs, (_, row) => design.row(row));
  const squares = Float64Array.from(rows, ({ values }) => 1 + dot(values, values));
  for (const square of squares) assertInRange(square);
  const multipliers = new Float64Array(rows.length);
  const weights = new Float64Array(design.columns);
  const intercepts = new Float64Array(1);

  const pass = (order: Int32Array): number => {
    let violation = 0;
    for (const row of order) {
      const { columns, values } = rows[row];
      let score = intercepts[0];
      for (let at = 0; at < values.length; at++) score += values[at] * weights[columns[at]];
      const shortfall = 1 - signs[row] * score;
      if (shortfall > 0 ? multipliers[row] === costs[row] : multipliers[row] === 0) continue;
      violation = Math.max(violation, Math.abs(shortfall));
      const next = Math.max(0, Math.min(costs[row], multipliers[row] + shortfall / squares[row]));
      const change = (next - multipliers[row]) * signs[row];
      multipliers[row] = next;
      for (let at = 0; at < values.length; at++) weights[columns[at]] += change * values[at];
      intercepts[0] += change;
    }
    return violation;
  };

  let converged = false;
  for (let iteration = 0; iteration < maxIter; iteration++) {
    await breathe(run.signal);
    const order = rng.permutation(rows.length);
    converged = pass(order) <= tol;
    if (converged) break;
    const onMargin = order.filter((row) => multipliers[row] > 0 && multipliers[row] < costs[row]);
    for (let left = rows.length; left > 0; left -= onMargin.length) {
      if (pass(shuffled(onMargin, rng)) <= tol) break;
    }
    run.onProgress?.({ stage: "fit", fraction: iteration / maxIter });
  }
  return { weights: new Matrix(weights, 1, weights.length), intercepts, converged };
}
