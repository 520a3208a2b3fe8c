import { dot, semidefiniteSolver } from "@tabwise/tensor/toolkit";
import { argmin, normalised } from "./vectors.js";

/** Relative to the diagonal. It makes a singular problem choose the most even of its solutions. */
const RIDGE = 1e-10;

/** Solves G·x = c on the free unknowns; the others are 0. */
function solveFree(gram: Float64Array, linear: Float64Array, free: readonly number[]): Float64Array {
  const size = free.length;
  const block = new Float64Array(size * size);
  const solution = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) block[i * size + j] = gram[free[i] * linear.length + free[j]];
    block[i * size + i] *= 1 + RIDGE;
    solution[i] = linear[free[i]];
  }
  semidefiniteSolver(block, size)(solution);
  const whole = new Float64Array(linear.length);
  for (let i = 0; i < size; i++) whole[free[i]] = solution[i];
  return whole;
}

/**
 * The x ≥ 0 that minimises ½·xᵀGx - cᵀx, for a symmetric, positive semi-definite G, by an active-set method
 * (Lawson and Hanson, 1974). `start` is any x ≥ 0; its zeros are the first guess of the solution's.
 */
export function nonNegativeQuadratic(
  gram: Float64Array,
  linear: Float64Array,
  start: Float64Array,
): Float64Array {
  const size = linear.length;
  const x = start.slice();
  let free = [...x.keys()].filter((k) => x[k] > 0);
  for (let round = 0; round < 10 * size + 10; round++) {
    const target = solveFree(gram, linear, free);
    let [length, blocker] = [1, -1];
    for (const k of free) {
      const reach = x[k] / (x[k] - target[k]);
      if (target[k] < 0 && reach <= length) [length, blocker] = [reach, k];
    }
    for (const k of free) x[k] = k === blocker ? 0 : Math.max(0, x[k] + length * (target[k] - x[k]));
    if (blocker >= 0) {
      free = free.filter((k) => k !== blocker);
      continue;
    }
    let [steepest, entering] = [0, -1];
    for (let k = 0; k < size; k++) {
      if (free.includes(k)) continue;
      let pull = linear[k];
      for (const j of free) pull -= gram[k * size + j] * x[j];
      if (pull > Math.max(steepest, 1e-13 * Math.abs(linear[k]))) [steepest, entering] = [pull, k];
    }
    if (entering < 0) break;
    free.push(entering);
  }
  return x;
}

/** The Newton step that keeps the sum and moves only the free unknowns. The first of them makes up for the others. */
function stepWithinFace(
  gram: Float64Array,
  slopes: Float64Array,
  [pivot, ...others]: readonly number[],
  ridge: number,
): Float64Array {
  const at = (i: number, j: number): number => gram[i * slopes.length + j];
  const size = others.length;
  const block = new Float64Array(size * size);
  const moves = new Float64Array(size);
  for (const [row, i] of others.entries()) {
    for (let column = 0; column <= row; column++) {
      const j = others[column];
      block[row * size + column] = at(i, j) - at(i, pivot) - at(pivot, j) + at(pivot, pivot) + ridge;
    }
    block[row * size + row] += ridge;
    moves[row] = slopes[pivot] - slopes[i];
  }
  semidefiniteSolver(block, size)(moves);
  const step = new Float64Array(slopes.length);
  for (const [row, i] of others.entries()) {
    step[i] = moves[row];
    step[pivot] -= moves[row];
  }
  return step;
}

/**
 * The shares that minimise ½·xᵀGx - cᵀx, where G is symmetric and the loss is convex on the simplex. It searches from the
 * shares `start`, and stays there along directions in which the loss is flat.
 */
export function simplexQuadratic(
  gram: Float64Array,
  linear: Float64Array,
  start: Float64Array,
): Float64Array {
  const size = linear.length;
  const scale = gram.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0) || 1;
  const x = start.slice();
  const slopesAt = (): Float64Array =>
    linear.map((value, k) => dot(gram.subarray(k * size, (k + 1) * size), x) - value);
  let free = [...x.keys()].filter((k) => x[k] > 0);
  for (let round = 0; round < 10 * size + 10; round++) {
    const step = stepWithinFace(gram, slopesAt(), free, RIDGE * scale);
    let [length, blocker] = [1, -1];
    for (const k of free) if (x[k] + length * step[k] < 0) [length, blocker] = [-x[k] / step[k], k];
    for (const k of free) x[k] = k === blocker ? 0 : Math.max(0, x[k] + length * step[k]);
    if (blocker >= 0) {
      free = free.filter((k) => k !== blocker);
      continue;
    }
    const slopes = slopesAt();
    const entering = argmin(slopes);
    if (free.includes(entering) || slopes[entering] > dot(slopes, x) - 1e-13 * scale) break;
    free.push(entering);
  }
  return normalised(x);
}
