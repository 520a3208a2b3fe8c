import type { Matrix } from "@tabwise/core";
import { inSlices } from "@tabwise/core/toolkit";
import { fitScale, type TableEncoder } from "@tabwise/core/toolkit/columns";

const MOST_ROWS_FOR_DEVIATIONS = 20_000;

/** The standard deviation of each column, over an even sample of the rows. */
export async function deviationsOf(
  { X, weights }: { readonly X: Matrix; readonly weights?: Float64Array },
  signal?: AbortSignal,
): Promise<Float64Array> {
  const step = Math.ceil(X.rows / MOST_ROWS_FOR_DEVIATIONS);
  const cells = new Float64Array(Math.ceil(X.rows / step));
  const sampled = weights?.filter((_, row) => row % step === 0);
  const deviations = new Float64Array(X.columns);
  await inSlices(X.columns, 1, signal, (column) => {
    for (let i = 0; i < cells.length; i++) cells[i] = X.data[i * step * X.columns + column];
    deviations[column] = fitScale(cells, sampled).deviation;
  });
  return deviations;
}

/**
 * The share of each original column. Each squared gradient counts times its column's variance, so that units do not
 * matter, and a category gains nothing from having many levels.
 */
export function importances(
  squaredGradients: Float64Array,
  deviations: Float64Array,
  encoder: TableEncoder,
): Float64Array {
  const sums = new Float64Array(encoder.encodings.length);
  for (const [column, { source }] of encoder.outputs.entries())
    sums[source] += (Math.sqrt(Math.max(0, squaredGradients[column])) * deviations[column]) ** 2;
  const total = sums.reduce((sum, value) => sum + value, 0) || 1;
  return sums.map((sum) => sum / total);
}
