import { dot as dotOfRanges } from "./vectors.js";

/** Relative to a diagonal entry, the pivot below which rounding error is all that is left of it. */
const LEAST_PIVOT = 1e-12;

export function dot(a: Float64Array, b: Float64Array): number {
  return dotOfRanges(a, 0, b, 0, a.length);
}

/**
 * Factors a small positive semi-definite matrix, of which only the lower triangle is read, by Cholesky's method.
 * Returns a function that solves in place. An unknown that depends on earlier ones comes out as 0.
 */
export function semidefiniteSolver(matrix: Float64Array, size: number): (vector: Float64Array) => void {
  const factor = new Float64Array(size * size);
  const inversePivots = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const rest = matrix[i * size + j] - dotOfRanges(factor, i * size, factor, j * size, j);
      if (j < i) factor[i * size + j] = rest * inversePivots[j];
      else if (rest > LEAST_PIVOT * matrix[i * size + i]) inversePivots[i] = 1 / Math.sqrt(rest);
    }
  }
  return (vector) => {
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < i; k++) vector[i] -= factor[i * size + k] * vector[k];
      vector[i] *= inversePivots[i];
    }
    for (let i = size - 1; i >= 0; i--) {
      vector[i] *= inversePivots[i];
      for (let k = 0; k < i; k++) vector[k] -= factor[i * size + k] * vector[i];
    }
  };
}
