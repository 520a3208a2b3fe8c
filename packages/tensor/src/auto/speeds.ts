import { Matrix } from "@tabwise/core";
import type { Backend } from "../backend.js";

// What "auto" measures of a backend. Times are in milliseconds, and work in multiply-adds.

const COLUMNS = 32;
/** The kernel's root and exponential, beside a multiply-add for each column. */
export const PROFILE_WORK = 12;
const FIRST_ROWS = 1024;
const MOST_ROWS = 16_384;
/** A shorter run says more of the clock than of the backend. */
const LEAST_MILLISECONDS = 5;

async function timeProduct(backend: Backend, rows: number): Promise<number> {
  const points = new Matrix(
    new Float64Array(rows * COLUMNS).map((_, i) => Math.sin(i * i)),
    rows,
    COLUMNS,
  );
  const kernel = { family: "lpq", normP: 2, exponent: 1, bandwidth: 10 } as const;
  const weights = new Matrix(new Float64Array(rows).fill(1), rows, 1);
  const start = performance.now();
  await backend.kernelProduct({ kernel, centres: points, weights }, points);
  return performance.now() - start;
}

/** The time of a job with no work in it. The first also compiles, and a later one may just catch a timer's tick. */
export async function measureRoundTrip(backend: Backend): Promise<number> {
  await timeProduct(backend, 1);
  return ((await timeProduct(backend, 1)) + (await timeProduct(backend, 1))) / 2;
}

/** Work in a millisecond, from a job that is large enough to outlast the round trip. */
export async function measureRate(backend: Backend, roundTrip: number): Promise<number> {
  await timeProduct(backend, FIRST_ROWS);
  for (let rows = FIRST_ROWS; ; rows *= 2) {
    const busy = (await timeProduct(backend, rows)) - roundTrip;
    const enough = Math.max(LEAST_MILLISECONDS, roundTrip);
    if (busy > enough || rows >= MOST_ROWS)
      return (rows * rows * (COLUMNS + PROFILE_WORK)) / Math.max(busy, enough);
  }
}
