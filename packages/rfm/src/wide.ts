import type { Matrix } from "@tabwise/core";
import { transpose, zeros } from "@tabwise/core/toolkit";
import { blocksOf, type Layout, takeColumns } from "@tabwise/kernels/internal";
import { multiply } from "@tabwise/tensor/toolkit";
import type { LeafSettings } from "./options.js";

// With more columns than gradients, a full M has low rank, and is kept as the F with M = FᵀF.

/** Below this, the d × d work is too quick to be worth avoiding. */
const FEWEST_WIDE_COLUMNS = 256;

export function isWide(settings: LeafSettings, rows: number, outputs: number, columns: number): boolean {
  const gradients = Math.min(rows, settings.totalPointsToSample) * outputs;
  return !settings.diag && columns >= FEWEST_WIDE_COLUMNS && gradients < columns;
}

/** The diagonal of FᵀF. */
export function columnSquares({ data, columns }: Matrix): Float64Array {
  const sums = new Float64Array(columns);
  for (let i = 0; i < data.length; i++) sums[i % columns] += data[i] ** 2;
  return sums;
}

/** M, however it is kept. Undefined for the identity. Do not write to it. */
export function featureMatrixOf(
  { M, factor }: { readonly M?: Matrix; readonly factor?: Matrix },
  layout: Layout,
): Matrix | undefined {
  if (!factor) return M;
  const result = zeros(factor.columns, factor.columns);
  for (const columns of blocksOf(layout)) {
    const own = takeColumns(factor, columns);
    const { data } = multiply(transpose(own), own);
    for (const [i, row] of columns.entries()) {
      for (let j = 0; j < columns.length; j++)
        result.data[row * factor.columns + columns[j]] = data[i * columns.length + j];
    }
  }
  return result;
}
