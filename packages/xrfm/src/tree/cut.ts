import type { Matrix } from "@tabwise/core";
import { breathe, inSlices } from "@tabwise/core/toolkit";
import { type Cut, project } from "./tree.js";

const LEAST_WIDTH = 1e-6;
const SORTED_AT_ONCE = 2 ** 16;

export interface Partition {
  readonly cut: Cut;
  readonly left: Int32Array;
  readonly right: Int32Array;
}

export async function projectAll(
  X: Matrix,
  rows: Int32Array,
  direction: Float64Array,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const projections = new Float64Array(rows.length);
  await inSlices(rows.length, Math.ceil(SORTED_AT_ONCE / X.columns), signal, (start, end) => {
    for (let i = start; i < end; i++) projections[i] = project(X, rows[i], direction);
  });
  return projections;
}

/** A merge sort above the size that the built-in sort does without holding up the event loop. */
async function sortedCopy(values: Float64Array, signal?: AbortSignal): Promise<Float64Array> {
  await breathe(signal);
  if (values.length <= SORTED_AT_ONCE) return values.slice().sort();
  const low = await sortedCopy(values.subarray(0, values.length >> 1), signal);
  const high = await sortedCopy(values.subarray(low.length), signal);
  await breathe(signal);
  const merged = new Float64Array(values.length);
  for (let i = 0, j = 0; i + j < merged.length; ) {
    merged[i + j] = j === high.length || (i < low.length && low[i] <= high[j]) ? low[i++] : high[j++];
  }
  return merged;
}

function quantile(sorted: Float64Array, share: number): number {
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
}

function roundHalfToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 === 1 ? rounded - 1 : rounded;
}

/** How many values go left: a half, moved to the nearer end of any tie that it falls in. 0 if all are equal. */
function balancedCount(sorted: Float64Array): number {
  const half = Math.ceil(sorted.length / 2);
  const median = sorted[half - 1];
  const before = sorted.indexOf(median);
  const after = sorted.lastIndexOf(median) + 1;
  return after === sorted.length || (before > 0 && half - before < after - half) ? before : after;
}

/**
 * Cuts `rows` of X in two across `direction`, or returns undefined if all project to one value.
 * Every row is given to the side that it is routed to, and both sides are smaller than the whole.
 */
export async function partition(
  X: Matrix,
  rows: Int32Array,
  direction: Float64Array,
  overlapFraction: number,
  signal?: AbortSignal,
): Promise<Partition | undefined> {
  const projections = await projectAll(X, rows, direction, signal);
  const sorted = await sortedCopy(projections, signal);
  const count = sorted.length;
  const routedLeft = projections.every(Number.isFinite) ? balancedCount(sorted) : 0;
  if (routedLeft === 0) return undefined;

  const shared = roundHalfToEven(2 * overlapFraction * count);
  const extend = (routed: number, by: number): number => Math.min(count - 1, routed + by);
  const leftCount = extend(routedLeft, Math.ceil((count - shared) / 2) + shared - Math.ceil(count / 2));
  const rightCount = extend(
    count - routedLeft,
    Math.floor((count - shared) / 2) + shared - Math.floor(count / 2),
  );
  /** The rows beyond `edge`, and as many of those on it as make `size`. */
  const side = async (size: number, edge: number, sign: number): Promise<Int32Array> => {
    await breathe(signal);
    let onEdge = size - (sign < 0 ? sorted.indexOf(edge) : count - 1 - sorted.lastIndexOf(edge));
    const chosen = new Int32Array(size);
    for (let i = 0, filled = 0; filled < size; i++) {
      if (sign * projections[i] > sign * edge || (projections[i] === edge && onEdge-- > 0))
        chosen[filled++] = rows[i];
    }
    return chosen;
  };
  const width = Math.max(quantile(sorted, 0.75) - quantile(sorted, 0.25), LEAST_WIDTH);
  return {
    cut: { direction, threshold: sorted[routedLeft - 1], width },
    left: await side(leftCount, sorted[leftCount - 1], -1),
    right: await side(rightCount, sorted[count - rightCount], 1),
  };
}
