import type { Matrix, Rng } from "@tabwise/core";
import { breathe, rowRange, takeRows } from "@tabwise/core/toolkit";
import type { LpqKernel } from "@tabwise/tensor";
import type { Compute } from "./root.js";

const MOST_ROWS = 5000;
const BLOCK_ROWS = 256;
/** Partitioned sooner than counted. */
const FEW_VALUES = 2 ** 16;
const LEAST_MEDIAN = 1e-14;

/** The value that would stand at `rank` if the values were sorted, by Hoare's method. It reorders them. */
function quickSelect(values: Float32Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return values[rank];
}

/** The value that would stand at `rank` if the non-negative values were sorted. Their bits sort as they do. */
async function select(values: Float32Array, rank: number, signal?: AbortSignal): Promise<number> {
  if (values.length <= FEW_VALUES) return quickSelect(values, rank);
  const bits = new Uint32Array(values.buffer);
  let found = 0;
  let remaining = rank;
  for (const shift of [16, 0]) {
    const counts = new Uint32Array(2 ** 16);
    for (let start = 0; start < bits.length; start += 2 ** 20) {
      for (let i = start, end = Math.min(bits.length, start + 2 ** 20); i < end; i++) {
        if (shift === 16 || bits[i] >>> 16 === found) counts[(bits[i] >>> shift) & 0xffff]++;
      }
      await breathe(signal);
    }
    let bucket = 0;
    while (remaining >= counts[bucket]) remaining -= counts[bucket++];
    found = found * 2 ** 16 + bucket;
  }
  return new Float32Array(Uint32Array.of(found).buffer)[0];
}

/** The lower median of the distances between different rows, of at most `mostRows` random ones. It is 1 where that would be 0. */
export async function medianDistance(
  kernel: LpqKernel,
  points: Matrix,
  rng: Rng,
  { backend, signal }: Compute,
  mostRows: number = MOST_ROWS,
): Promise<number> {
  const sample =
    points.rows > mostRows ? takeRows(points, rng.permutation(points.rows).subarray(0, mostRows)) : points;
  if (sample.rows < 2) return 1;
  const distances = new Float32Array((sample.rows * (sample.rows - 1)) / 2);
  for (let start = 0; start < sample.rows; start += BLOCK_ROWS) {
    const end = Math.min(sample.rows, start + BLOCK_ROWS);
    const { data } = await backend.distances(kernel, rowRange(sample, start, end), rowRange(sample, 0, end), {
      signal,
    });
    for (let row = start; row < end; row++) {
      distances.set(data.subarray((row - start) * end, (row - start) * end + row), (row * (row - 1)) / 2);
    }
  }
  const median = await select(distances, (distances.length - 1) >> 1, signal);
  return median < LEAST_MEDIAN ? 1 : Math.min(median, Number.MAX_VALUE);
}
