import { Matrix, type Rng, type RunOptions } from "@tabwise/core";
import { breathe, rowRange, zeros } from "@tabwise/core/toolkit";
import { addScaled, dotAt, multiply, norm, rowProducts, symmetricEigen } from "@tabwise/tensor/toolkit";
import type { Design } from "../design/design.js";
import { assertInRange } from "./solution.js";

const EXTRA_VECTORS = 10;
const POWER_ITERATIONS = 6;
/** Vectors go through X this many at a time, so that only a few are as long as X is wide. */
const BLOCK = 4;
/** What is left of a vector that depends on the earlier ones, relative to its length. */
const NEGLIGIBLE = 1e-12;

/** Modified Gram-Schmidt on the rows, in place. A dependent row becomes zero. */
async function orthonormalise({ data, rows, columns }: Matrix, signal?: AbortSignal): Promise<void> {
  for (let i = 0; i < rows; i++) {
    await breathe(signal);
    const row = data.subarray(i * columns, (i + 1) * columns);
    const original = norm(row);
    assertInRange(original);
    let length = original;
    // A second pass removes what rounding left behind, if the first took away nearly everything.
    for (let pass = 0; pass < 2 && (pass === 0 || length < 1e-3 * original); pass++) {
      for (let start = 0; start < i * columns; start += columns) {
        addScaled(row, 0, -dotAt(row, 0, data, start, columns), data, start, columns);
      }
      length = norm(row);
    }
    const scale = length > NEGLIGIBLE * original ? 1 / length : 0;
    for (let j = 0; j < columns; j++) row[j] *= scale;
  }
}

/** X·Xᵀ times each row. */
async function timesGram(design: Design, vectors: Matrix, signal?: AbortSignal): Promise<Matrix> {
  const result = zeros(vectors.rows, vectors.columns);
  const wide = new Float64Array(BLOCK * design.columns);
  for (let start = 0; start < vectors.rows; start += BLOCK) {
    await breathe(signal);
    const end = Math.min(vectors.rows, start + BLOCK);
    design.multiplyTransposed(rowRange(vectors, start, end).data, end - start, wide);
    design.multiply(wide, end - start, rowRange(result, start, end).data);
  }
  return result;
}

/**
 * The leading right singular vectors of X as rows, by randomised subspace iteration (Halko, Martinsson and Tropp, 2011).
 * Past the rank of X they are zero.
 */
export async function rightSingularVectors(
  design: Design,
  count: number,
  rng: Rng,
  { signal, onProgress }: RunOptions,
): Promise<Matrix> {
  // The rank is at most the number of rows.
  const size = Math.min(count + EXTRA_VECTORS, design.rows);
  const found = Math.min(count, size);
  const noise = Float64Array.from({ length: size * design.rows }, () => rng.normal());
  let basis: Matrix = new Matrix(noise, size, design.rows);
  for (let iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
    basis = await timesGram(design, basis, signal);
    await orthonormalise(basis, signal);
    onProgress?.({ stage: "project", fraction: (iteration + 1) / (POWER_ITERATIONS + 1) });
  }
  const small = zeros(size, size);
  rowProducts(basis, await timesGram(design, basis, signal), small.data);
  const { values, vectors } = await symmetricEigen(small, signal);
  const rotation = rowRange(vectors, 0, found);
  for (let k = 0; k < found; k++) {
    const scale = values[k] > 1e-15 * values[0] ? values[k] ** -0.5 : 0;
    for (let j = 0; j < size; j++) rotation.data[k * size + j] *= scale;
  }
  const result = zeros(count, design.columns);
  design.multiplyTransposed(multiply(rotation, basis).data, found, rowRange(result, 0, found).data);
  return result;
}
