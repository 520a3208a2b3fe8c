import type { Matrix } from "@tabwise/core";
import { transpose } from "@tabwise/core/toolkit";
import type { BlockSystem, KernelSystem } from "../../backend.js";
import { assertSameSize } from "../../kernel-spec.js";
import { TILE, tileCount, triangle, vectorStride } from "../layout.js";
import { planPacking } from "../pairwise.js";
import { allocateRows, readRows, rowOf } from "../products.js";
import type { Workspace } from "../workspace.js";
import { Factor, writeRidges } from "./factor.js";

async function fillFromBlocks(
  workspace: Workspace,
  factor: Factor,
  { block, targets }: BlockSystem,
): Promise<void> {
  for (let tileRow = 0; tileRow < factor.tiles; tileRow++) {
    const start = tileRow * TILE;
    const end = Math.min(targets.rows, start + TILE);
    const { data } = await block([start, end], [0, end]);
    workspace.run.signal?.throwIfAborted();
    assertSameSize("The entries of a block and of its ranges", data.length, (end - start) * end);
    const tiles = workspace
      .doubles(factor.address + triangle(tileRow) * TILE * TILE * 8, (tileRow + 1) * TILE * TILE)
      .fill(0);
    for (let row = 0; row < end - start; row++) {
      for (let first = 0; first < end; first += TILE) {
        tiles.set(
          data.subarray(row * end + first, row * end + Math.min(end, first + TILE)),
          (first + row) * TILE,
        );
      }
    }
  }
}

/** A blocked float64 Cholesky solve. Returns undefined if the matrix is not positive definite, as far as it can tell. */
export function solveDirectly(
  workspace: Workspace,
  system: KernelSystem | BlockSystem,
  ridges: Float64Array,
): Promise<Matrix | undefined> {
  return workspace.scope(async () => {
    const { rows: count, columns: outputs } = system.targets;
    const factor = new Factor(workspace, tileCount(count), "double");
    if ("block" in system) {
      await fillFromBlocks(workspace, factor, system);
    } else {
      const packing = await planPacking(workspace, system.kernel, system.points, "double");
      const kernel = packing.writeKernel(workspace);
      await factor.fill(packing, {
        kernel,
        points: await packing.writePoints(workspace, system.points),
        count,
      });
    }
    const report = (fraction: number): void => workspace.run.onProgress?.({ stage: "solve", fraction });
    if (!(await factor.decompose(writeRidges(workspace, ridges, "double"), report))) return undefined;

    const vectors = allocateRows(workspace, outputs, count, vectorStride(count));
    const targets = transpose(system.targets);
    for (let output = 0; output < outputs; output++)
      rowOf(workspace, vectors, output).set(targets.row(output));
    await factor.solve(vectors.address, outputs, vectors.stride * 8);
    return transpose(readRows(workspace, vectors));
  });
}
