import { type Matrix, TabwiseError } from "@tabwise/core";
import { describeBytes, plural } from "@tabwise/core/toolkit";
import { roundUp } from "../cpu/layout.js";
import { TILE } from "./shaders/shader.js";

// A matrix is cut into square panels, each in a buffer of its own, so that none exceeds a device's limits.

const LARGEST_SIDE = 2048;

/** Rows from `start` up to `start + count`. */
export interface Range {
  readonly start: number;
  readonly count: number;
}

export function rangesOf(total: number, step: number): Range[] {
  return Array.from({ length: Math.ceil(total / step) }, (_, i) => ({
    start: i * step,
    count: Math.min(step, total - i * step),
  }));
}

/** The largest side at which a panel, and that many points of `width` split coordinates, each fit in `blockBytes`. */
export function panelSide(blockBytes: number, width: number): number {
  const side = Math.min(LARGEST_SIDE, Math.sqrt(blockBytes / 4), blockBytes / (8 * Math.max(1, width)));
  if (side >= TILE) return side - (side % TILE);
  throw new TabwiseError(
    "MEMORY_BUDGET",
    `Points of ${plural(width, "column")} need GPU buffers of ${describeBytes(4 * TILE * Math.max(TILE, 2 * width))}, but the device's limits and ` +
      `memoryBudget allow ${describeBytes(blockBytes)}. Raise memoryBudget, or use backend "cpu".`,
  );
}

/** Vectors are read four at a time. */
export const groupsOf = (vectors: number): number => Math.ceil(vectors / 4);

export const squaresOf = (rows: number, columns: number): number[] =>
  [columns, rows].map((length) => roundUp(length, TILE) / TILE);

/** Adds a block to `target`, at these rows and columns. */
export function addBlock(
  target: Matrix,
  rows: Range,
  columns: Range,
  value: (i: number, j: number) => number,
): void {
  for (let i = 0; i < rows.count; i++) {
    const at = (rows.start + i) * target.columns + columns.start;
    for (let j = 0; j < columns.count; j++) target.data[at + j] += value(i, j);
  }
}
