import { type Matrix, TabwiseError } from "@tabwise/core";

export interface Stopping {
  readonly tol: number;
  readonly maxIter: number;
}

export interface Solution {
  /** A row for each output. */
  readonly weights: Matrix;
  readonly intercepts: Float64Array;
  readonly converged: boolean;
}

/** `square` is a sum of squares that a solver needs, which overflows first. */
export function assertInRange(square: number): void {
  if (Number.isFinite(square)) return;
  throw new TabwiseError(
    "NON_FINITE",
    "The values of X, or C, are too large to compute with. Scale them down, or set preprocess: true.",
  );
}
