import { type Matrix, Rng } from "@tabwise/core";
import { NEAR_SHARE } from "./layout.js";

// What a small, fixed sample of the centres says about how best to compute with them.

const SAMPLE_ROWS = 47;
const LEAST_EXPANDED_COLUMNS = 8;
/** One near pair makes its block of 32 be computed twice. */
const MOST_NEAR_PAIRS = 0.005;

let offsets: Float64Array | undefined;

/** Where each of the sample's rows starts. */
function sampleOf({ rows, columns }: Matrix): Uint32Array {
  if (!offsets) {
    const rng = new Rng(0);
    offsets = Float64Array.from({ length: SAMPLE_ROWS }, () => rng.uniform());
  }
  const starts = new Uint32Array(Math.min(rows, SAMPLE_ROWS));
  for (let i = 0; i < starts.length; i++)
    starts[i] = Math.floor(((i + offsets[i]) * rows) / starts.length) * columns;
  return starts;
}

/** It stops early at `limit`. */
function squaredDistance(
  a: Float64Array,
  aStart: number,
  b: Float64Array,
  bStart: number,
  length: number,
  limit: number,
): number {
  let sum = 0;
  for (let j = 0; j < length && sum < limit; j++) {
    const difference = a[aStart + j] - b[bStart + j];
    sum += difference * difference;
  }
  return sum;
}

/** Rounding to float32 loses least near zero. A median stays near most points when a few are far out. */
export function originOf(centres: Matrix, numericColumns: number): Float64Array {
  const sample = sampleOf(centres);
  const values = new Float64Array(sample.length);
  return new Float64Array(numericColumns).map((_, column) => {
    for (let i = 0; i < values.length; i++) values[i] = centres.data[sample[i] + column];
    return values.sort()[values.length >> 1] ?? 0;
  });
}

/** Whether Euclidean distances are quicker by expansion: the columns are many, and few pairs cancel. */
export function expansionPays(centres: Matrix, origin: Float64Array): boolean {
  if (origin.length < LEAST_EXPANDED_COLUMNS) return false;
  const { data } = centres;
  const sample = sampleOf(centres);
  let near = 0;
  for (let i = 0; i < sample.length; i++) {
    const limit =
      NEAR_SHARE * squaredDistance(data, sample[i], origin, 0, origin.length, Number.POSITIVE_INFINITY);
    for (let j = 0; j < sample.length; j++)
      if (i !== j && squaredDistance(data, sample[i], data, sample[j], origin.length, limit) < limit) near++;
  }
  return near <= MOST_NEAR_PAIRS * sample.length ** 2;
}
