import type { Matrix } from "@tabwise/core";
import { rowRange, zeros } from "@tabwise/core/toolkit";
import type { KernelSpec } from "../backend.js";
import type { Precision } from "../generator/scalars.js";
import { TILE, tileCount } from "./layout.js";
import { Packing } from "./packing.js";
import type { KernelShape } from "./routines/kernel-shape.js";
import { allPairs } from "./routines/kernel-tiles.js";
import type { Workspace } from "./workspace.js";

/** Bounds the result that waits in the workspace. */
const TILES_AT_ONCE = 256;

export async function planPacking(
  workspace: Workspace,
  kernel: KernelSpec,
  centres: Matrix,
  precision: Precision,
  result: KernelShape["result"] = "kernel",
): Promise<Packing> {
  const levelSums: Matrix[] = [];
  for (const codes of kernel.categories ?? []) {
    levelSums.push(await pairwise(workspace, { ...kernel, categories: [] }, codes, codes, precision, "sum"));
  }
  return new Packing(kernel, centres, precision, result, levelSums);
}

/** The kernel's value, distance or sum of terms for each row of x and each row of z. */
export function pairwise(
  workspace: Workspace,
  spec: KernelSpec,
  x: Matrix,
  z: Matrix,
  precision: Precision,
  result: KernelShape["result"],
): Promise<Matrix> {
  return workspace.scope(async () => {
    const packing = await planPacking(workspace, spec, z, precision, result);
    const kernel = packing.writeKernel(workspace);
    const centres = await packing.writePoints(workspace, z);
    const centreTiles = tileCount(z.rows);
    const affordable = Math.min(
      TILES_AT_ONCE,
      workspace.available() / (4 * TILE * TILE * packing.elementBytes),
    );
    const step = TILE * Math.max(1, Math.floor(affordable / Math.max(1, centreTiles)));
    const values = zeros(x.rows, z.rows);
    for (let start = 0; start < x.rows; start += step) {
      const block = rowRange(x, start, Math.min(x.rows, start + step));
      await workspace.scope(async () => {
        const queries = await packing.writePoints(workspace, block);
        const tasks = tileCount(block.rows) * centreTiles;
        const out = workspace.reserve(tasks * TILE * TILE * packing.elementBytes);
        await workspace.dispatch(
          allPairs(packing.shape),
          { kernel, queries, queryCount: block.rows, centres, centreTiles, out },
          { precision, tasks, work: block.rows * z.rows * packing.pairWork },
        );
        const tiles = workspace.floats(precision, out, tasks * TILE * TILE);
        for (let row = 0; row < block.rows; row++) {
          for (let tile = 0; tile < centreTiles; tile++) {
            const from = ((Math.floor(row / TILE) * centreTiles + tile) * TILE + (row % TILE)) * TILE;
            const width = Math.min(TILE, z.rows - tile * TILE);
            values.data.set(tiles.subarray(from, from + width), (start + row) * z.rows + tile * TILE);
          }
        }
      });
    }
    return values;
  });
}
