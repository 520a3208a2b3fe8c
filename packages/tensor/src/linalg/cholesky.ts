import type { Matrix } from "@tabwise/core";
import { breathe, zeros } from "@tabwise/core/toolkit";
import { createRowStore } from "./row-store.js";

export interface PivotedCholesky {
  /** F with F · Fᵀ equal to the matrix. It has as many columns as the matrix has rank. */
  readonly factor: Matrix;
  /** The rows of `factor` that, in this order, form a lower triangle. */
  readonly pivots: readonly number[];
}

/** Factors a positive semi-definite matrix, largest pivot first, until none above `tolerance` is left.
 * A matrix that is known to be definite can be factored `inOrder`, which makes the factor lower triangular. */
export async function pivotedCholesky(
  { data, rows: size }: Matrix,
  tolerance: number,
  { signal, inOrder = false }: { readonly signal?: AbortSignal; readonly inOrder?: boolean } = {},
): Promise<PivotedCholesky> {
  const store = await createRowStore(size * size);
  const wide = store.data;
  const remaining = Float64Array.from({ length: size }, (_, i) => data[i * size + i]);
  const pivots: number[] = [];
  const open = new Set(remaining.keys());
  while (open.size > 0) {
    let [pivot] = open;
    for (const row of inOrder && remaining[pivot] > tolerance ? [] : open)
      if (remaining[row] > remaining[pivot]) pivot = row;
    if (!(remaining[pivot] > tolerance)) break;
    const rank = pivots.length;
    const root = Math.sqrt(remaining[pivot]);
    pivots.push(pivot);
    open.delete(pivot);
    wide[pivot * size + rank] = root;
    for (const row of open) {
      const value = (data[pivot * size + row] - store.dot(row * size, pivot * size, rank)) / root;
      wide[row * size + rank] = value;
      remaining[row] -= value * value;
    }
    if (size > 64) await breathe(signal);
  }
  const factor = zeros(size, pivots.length);
  for (let row = 0; row < size; row++) {
    factor.data.set(wide.subarray(row * size, row * size + factor.columns), row * factor.columns);
  }
  return { factor, pivots };
}

/**
 * T with T · gram · Tᵀ = I: the combinations that make some vectors orthonormal, given their inner products.
 * A vector is left out if the others explain all but `tolerance` of its squared length.
 */
export async function whitening({ data, rows: size }: Matrix, tolerance: number): Promise<Matrix> {
  const scales = Array.from({ length: size }, (_, i) =>
    data[i * size + i] > 0 ? 1 / Math.sqrt(data[i * size + i]) : 0,
  );
  const cosines = zeros(size, size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      cosines.data[i * size + j] = ((data[i * size + j] + data[j * size + i]) / 2) * scales[i] * scales[j];
    }
  }
  const { factor, pivots } = await pivotedCholesky(cosines, tolerance);
  const result = zeros(pivots.length, size);
  for (const [i, pivot] of pivots.entries()) {
    const row = result.data.subarray(i * size, (i + 1) * size);
    row[pivot] = scales[pivot];
    for (let earlier = 0; earlier < i; earlier++) {
      const weight = factor.data[pivot * factor.columns + earlier];
      for (let j = 0; j < size; j++) row[j] -= weight * result.data[earlier * size + j];
    }
    for (let j = 0; j < size; j++) row[j] /= factor.data[pivot * factor.columns + i];
  }
  return result;
}
