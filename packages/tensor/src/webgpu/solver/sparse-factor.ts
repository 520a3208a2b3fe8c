import type { KernelSystem } from "../../backend.js";
import { roundUp, TILE, tileCount, vectorStride } from "../../cpu/layout.js";
import { planPacking } from "../../cpu/pairwise.js";
import type { Rows } from "../../cpu/products.js";
import { applySparse, sparseRows } from "../../cpu/routines/sparse-factor.js";
import { writeRidges } from "../../cpu/solver/factor.js";
import { type IterationPlan, operatorScratchBytes } from "../../cpu/solver/operator.js";
import type { Workspace } from "../../cpu/workspace.js";
import type { Range } from "../panels.js";
import type { Session } from "../session.js";
import { neighboursShader } from "../shaders/neighbours.js";
import type { Triangle } from "./triangle.js";

// The preconditioner's sparse level. The search for neighbours reads all of K, so the device does it. The rest is O(n)
// and reads scattered rows, which no single buffer need hold, so the cpu backend's routines do that.

/** For each row, `slots` earlier rows that are nearest to it. An empty slot has the row itself. */
export async function findNeighbours(
  session: Session,
  matrix: Triangle,
  ranges: readonly Range[],
  [values, found]: readonly GPUBuffer[],
  slots: number,
): Promise<Int32Array> {
  const neighbours = new Int32Array(ranges.reduce((sum, { count }) => sum + count, 0) * slots);
  for (const [later, { start, count }] of ranges.entries()) {
    session.clear([values, found]);
    for (let earlier = 0; earlier <= later; earlier++) {
      const { buffer, rows, columns } = await matrix.panel(earlier, later);
      await session.dispatch(
        neighboursShader,
        { rows, columns, firstRow: ranges[earlier].start, firstColumn: start, slots },
        { buffers: [buffer, values, found], grid: [Math.ceil(count / 32)], work: 32 * rows * slots },
      );
    }
    const rows = new Int32Array(await session.read([found], [4 * count * slots]));
    for (let i = 0; i < rows.length; i++)
      neighbours[start * slots + i] = rows[i] > 0 ? rows[i] - 1 : start + Math.floor(i / slots);
  }
  return neighbours;
}

/** For each chosen vector (r₁, r₂), a view of (r₁, G₂₂ᵀG₂₂ · r₂). On the first step its second part is 0. */
export type SparseLevel = (
  vectors: Rows,
  chosen: readonly number[],
  isFirstStep: boolean,
) => Promise<ArrayLike<number>[]>;

interface SparseInput {
  readonly system: KernelSystem;
  readonly order: Int32Array;
  readonly ridges: Float64Array;
  readonly neighbours: Int32Array;
  readonly blockSize: number;
}

export async function buildSparseLevel(
  workspace: Workspace,
  { system, order, ridges, neighbours, blockSize }: SparseInput,
  plan: IterationPlan,
): Promise<SparseLevel> {
  const { precision, exactTiles, slots } = plan;
  const count = order.length;
  const packing = await planPacking(workspace, system.kernel, system.points, precision);
  const scratchBytes = operatorScratchBytes(count, packing.stripBytes, plan);
  const stride = vectorStride(count) * packing.elementBytes;
  const sparse = {
    count,
    exactTiles,
    neighbours: workspace.reserve(roundUp(count, TILE) * slots * 4),
    coefficients: workspace.reserve(roundUp(count, TILE) * slots * packing.elementBytes),
  };
  const [out, chosenList] = [workspace.allocate(blockSize * stride), workspace.reserve(4 * blockSize)];
  workspace.integers(sparse.neighbours, neighbours.length).set(neighbours);
  await workspace.scope(async () => {
    const placed = {
      kernel: packing.writeKernel(workspace),
      points: await packing.writePoints(workspace, system.points, order),
      ridges: writeRidges(workspace, ridges, precision),
    };
    const work = count * slots * slots * (packing.pairWork + slots);
    await workspace.dispatch(
      sparseRows(packing.shape, slots),
      { ...sparse, ...placed, stored: 0, storedTiles: 0 },
      { precision, scratchBytes, tasks: tileCount(count) - exactTiles, work },
    );
  });

  return async (vectors, chosen, isFirstStep) => {
    const end = isFirstStep ? 0 : count;
    workspace.integers(chosenList, chosen.length).set(chosen);
    await workspace.dispatch(
      applySparse(slots),
      {
        ...sparse,
        end,
        out,
        stride,
        chosen: chosenList,
        vectors: vectors.address,
        wideStride: vectors.stride * 8,
      },
      { precision, scratchBytes, tasks: chosen.length, work: chosen.length * end * 8 * slots },
    );
    return chosen.map((_, i) => workspace.floats(precision, out + i * stride, count));
  };
}
