import type { Rows } from "../cpu/products.js";

/** K + diag(ridges) and an approximation of its inverse, acting on float64 vectors. */
export interface Operator {
  /** Rounds `vectors` to the working precision, in place, and multiplies those. The first step's are 0 past the exact block. */
  multiply(vectors: Rows, out: Rows, isFirstStep: boolean): Promise<void>;
  /** Vector i of `out` gets the approximate inverse times vector `chosen[i]`. The first step of a solve must say so. */
  precondition(vectors: Rows, chosen: readonly number[], out: Rows, isFirstStep: boolean): Promise<void>;
}
