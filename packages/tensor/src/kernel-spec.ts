import { type Matrix, TabwiseError } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import type { BlockSystem, Expansion, KernelSpec, KernelSystem } from "./backend.js";

/** Pairs closer than this add nothing to a gradient: the kernel has a cusp there. */
export const GRADIENT_MASK = 1e-10;

/** The number of coordinates that points of `columns` columns stand for. */
export function coordinateCount({ categories = [] }: KernelSpec, columns: number): number {
  return categories.reduce((sum, codes) => sum + codes.columns - 1, columns);
}

/** Replaces each level by its coordinates, for backends with no path of their own for categories. */
export function expandCategories(kernel: KernelSpec, points: Matrix): Matrix {
  const { categories = [] } = kernel;
  if (categories.length === 0) return points;
  const numeric = points.columns - categories.length;
  const dense = zeros(points.rows, coordinateCount(kernel, points.columns));
  for (let row = 0; row < points.rows; row++) {
    const start = row * points.columns;
    dense.data.set(points.data.subarray(start, start + numeric), row * dense.columns);
    let at = row * dense.columns + numeric;
    for (const [feature, codes] of categories.entries()) {
      dense.data.set(codes.row(points.data[start + numeric + feature]), at);
      at += codes.columns;
    }
  }
  return dense;
}

export function assertSameSize(what: string, first: number, second: number): void {
  if (first !== second)
    throw new TabwiseError("SHAPE_MISMATCH", `${what} must agree, but are ${first} and ${second}.`);
}

export function checkExpansion({ centres, weights }: Expansion, points: Matrix): void {
  assertSameSize("The rows of the centres and of the weights", centres.rows, weights.rows);
  assertSameSize("The columns of the centres and of the points", centres.columns, points.columns);
}

/** Checks the system's shapes, and returns the ridge of each row. */
export function ridgesOf(system: KernelSystem | BlockSystem): Float64Array {
  const { ridge, targets } = system;
  if ("points" in system)
    assertSameSize("The rows of the points and of the targets", system.points.rows, targets.rows);
  const ridges = typeof ridge === "number" ? new Float64Array(targets.rows).fill(ridge) : ridge;
  assertSameSize("The numbers of ridges and of targets", ridges.length, targets.rows);
  return ridges;
}

export function checkRowWeights(points: Matrix, rowWeights: Float64Array): void {
  assertSameSize("The numbers of points and of row weights", points.rows, rowWeights.length);
}
