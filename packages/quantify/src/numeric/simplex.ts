import { dot, minimise } from "@tabwise/tensor/toolkit";
import { argmin, mean, normalised, sum } from "./vectors.js";

/** A function of the class shares. */
export interface SimplexLoss {
  value(prevalence: Float64Array): number;
  /** Returns the value too. Without it, the gradient is taken by differences. */
  gradient?(prevalence: Float64Array, target: Float64Array): number;
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;
const DIFFERENCE = 1e-6;

export const binary = (positive: number): Float64Array => Float64Array.of(1 - positive, positive);

/** Aitchison's centred log-ratios of positive shares. */
export function centredLogs(shares: Float64Array): Float64Array {
  const logs = shares.map(Math.log);
  const centre = mean(logs);
  return logs.map((log) => log - centre);
}

/** The loss as a function of the positive share. */
export function alongEdge(loss: SimplexLoss): (positive: number) => number {
  const prevalence = new Float64Array(2);
  return (positive) => {
    prevalence[0] = 1 - positive;
    prevalence[1] = positive;
    return loss.value(prevalence);
  };
}

/** Golden-section search on [0, 1]. The middle wins a tie, so that a flat loss gives even shares. */
function minimiseShare(loss: (positive: number) => number): number {
  let [low, left, right, high] = [0, 1 - GOLDEN, GOLDEN, 1];
  let [atLeft, atRight] = [loss(left), loss(right)];
  while (high - low > 1e-9) {
    if (atLeft <= atRight) {
      high = right;
      right = left;
      atRight = atLeft;
      left = high - GOLDEN * (high - low);
      atLeft = loss(left);
    } else {
      low = left;
      left = right;
      atLeft = atRight;
      right = low + GOLDEN * (high - low);
      atRight = loss(right);
    }
  }
  const candidates = [0, 1, left];
  const losses = candidates.map(loss);
  const best = argmin(losses);
  return loss(0.5) <= losses[best] + 1e-14 ? 0.5 : candidates[best];
}

const squaredShares = (roots: Float64Array): Float64Array => normalised(roots.map((root) => root * root));

/**
 * The prevalence with the lowest loss, searched from the uniform one. Shares are written as normalised squares,
 * which removes the constraints and tames the infinite slope that a square root has at a share of 0.
 */
export function minimiseOnSimplex(loss: SimplexLoss, classCount: number): Float64Array {
  if (classCount === 2) return binary(minimiseShare(alongEdge(loss)));
  const objective = (roots: Float64Array, gradient: Float64Array): number => {
    const prevalence = squaredShares(roots);
    if (!loss.gradient) {
      const at = (k: number, shift: number): number =>
        loss.value(squaredShares(roots.with(k, roots[k] + shift)));
      for (let k = 0; k < classCount; k++)
        gradient[k] = (at(k, DIFFERENCE) - at(k, -DIFFERENCE)) / (2 * DIFFERENCE);
      return loss.value(prevalence);
    }
    const value = loss.gradient(prevalence, gradient);
    const [centre, length] = [dot(gradient, prevalence), dot(roots, roots)];
    for (let k = 0; k < classCount; k++) gradient[k] = (2 * roots[k] * (gradient[k] - centre)) / length;
    return value;
  };
  const start = new Float64Array(classCount).fill(classCount ** -0.5);
  return squaredShares(minimise(objective, start, { tolerance: 1e-11, maxIterations: 500 }).point);
}

/** The nearest prevalence in Euclidean distance (Held, Wolfe and Crowder, 1974). */
export function projectOnSimplex(values: Float64Array): Float64Array {
  const descending = values.toSorted().reverse();
  // Measured from the largest, so that huge values lose nothing to rounding.
  const gaps = descending.map((value) => value - descending[0]);
  let kept = gaps.length;
  const shift = (): number => (sum(gaps.subarray(0, kept)) - 1) / kept;
  while (gaps[kept - 1] <= shift()) kept--;
  const level = shift();
  return values.map((value) => Math.max(0, value - descending[0] - level));
}
