import type { Matrix, RunOptions } from "@tabwise/core";
import { assertSameSize } from "./kernel-spec.js";

// What every backend does on the host, before and after a job's real work.

export function checkFactors(a: Matrix, b: Matrix): void {
  assertSameSize("The columns of the first factor and the rows of the second", a.columns, b.rows);
}

export function checkPoints(x: Matrix, z: Matrix): void {
  assertSameSize("The columns of X and of Z", x.columns, z.columns);
}

/** A fallback starts its count again, but with these options progress never falls. */
export function withRisingProgress(run: RunOptions): RunOptions {
  let done = 0;
  return {
    ...run,
    onProgress({ stage, fraction }): void {
      done = Math.max(done, fraction);
      run.onProgress?.({ stage, fraction: done });
    },
  };
}

export const totalOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/**
 * Turns the lower triangle of Σ g gᵀ, or its diagonal as one row, into the whole result, in place.
 * If it is to be centred, `sums` is Σ g, and `count` the number of gradients, or their total weight.
 */
export function finishOuterProduct(
  result: Matrix,
  centring?: { readonly sums: Float64Array; readonly count: number },
): Matrix {
  const { data, rows, columns: width } = result;
  const { sums, count } = centring ?? { sums: new Float64Array(width), count: 1 };
  const meanWeight = count > 0 ? 1 / count : 0;
  for (let i = 0; i < width; i++) {
    const own = rows === 1 ? i : i * width + i;
    data[own] = Math.max(0, data[own] - meanWeight * sums[i] * sums[i]);
    for (let j = 0; rows > 1 && j < i; j++) {
      data[i * width + j] -= meanWeight * sums[i] * sums[j];
      data[j * width + i] = data[i * width + j];
    }
  }
  return result;
}
