import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";

/** Of `length` elements of each array, from the given starts. */
export function dot(
  a: Float64Array,
  aStart: number,
  b: Float64Array,
  bStart: number,
  length: number,
): number {
  // Four sums, because one would wait for each addition before the next.
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    s0 += a[aStart + i] * b[bStart + i];
    s1 += a[aStart + i + 1] * b[bStart + i + 1];
    s2 += a[aStart + i + 2] * b[bStart + i + 2];
    s3 += a[aStart + i + 3] * b[bStart + i + 3];
  }
  for (; i < length; i++) s0 += a[aStart + i] * b[bStart + i];
  return s0 + s1 + (s2 + s3);
}

/** target += factor · source, for `length` elements from the given starts. */
export function addScaled(
  target: Float64Array,
  targetStart: number,
  factor: number,
  source: Float64Array,
  sourceStart: number,
  length: number,
): void {
  for (let i = 0; i < length; i++) target[targetStart + i] += factor * source[sourceStart + i];
}

/** From this length, a copy is worth the view that it takes. */
const LEAST_BULK_COPY = 48;

export function copyRun(
  target: Float64Array,
  targetStart: number,
  source: Float64Array,
  sourceStart: number,
  length: number,
): void {
  if (length >= LEAST_BULK_COPY) target.set(source.subarray(sourceStart, sourceStart + length), targetStart);
  else for (let i = 0; i < length; i++) target[targetStart + i] = source[sourceStart + i];
}

/** The power of two just above the largest magnitude. Dividing by it is exact. */
export function unitOf(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest === 0 ? 1 : 2 ** Math.min(1023, Math.ceil(Math.log2(largest)));
}

export const norm = (vector: Float64Array): number => Math.sqrt(dot(vector, 0, vector, 0, vector.length));

/** A · B on this thread, for matrices too small to be worth a backend. */
export function multiply(a: Matrix, b: Matrix): Matrix {
  const result = zeros(a.rows, b.columns);
  for (let i = 0; i < a.rows; i++) {
    for (let k = 0; k < a.columns; k++) {
      addScaled(result.data, i * b.columns, a.data[i * a.columns + k], b.data, k * b.columns, b.columns);
    }
  }
  return result;
}
