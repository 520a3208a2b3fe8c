import type { Matrix } from "@tabwise/core";
import { fitScale } from "@tabwise/core/toolkit/columns";
import { takeColumns } from "@tabwise/kernels/internal";

/** The solver's tolerance during a search. */
export const LOOSE_TOLERANCE = 1e-2;
const TIGHTEST_TOLERANCE = 1e-4;

/** A solve need only be a good deal more exact than a regression that predicted `values` for `truth`. */
export function toleranceAfter(values: Matrix, truth: Matrix): number {
  const shares = Array.from({ length: truth.columns }, (_, output) => {
    const [actual, predicted] = [truth, values].map((matrix) => takeColumns(matrix, [output]).data);
    const error = fitScale(actual.map((value, row) => value / 2 - predicted[row] / 2)).deviation;
    return (2 * error) / fitScale(actual).deviation || 1;
  });
  return Math.max(TIGHTEST_TOLERANCE, Math.min(LOOSE_TOLERANCE, Math.min(...shares) / 10));
}
