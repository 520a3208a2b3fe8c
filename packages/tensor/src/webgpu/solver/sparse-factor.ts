import type { KernelSystem } from "../../backend.js";
import { roundUp, TILE, vectorStride } from "../../cpu/layout.js";
import { planPacking } from "../../cpu/pairwise.js";
import type { Rows } from "../../cpu/products.js";
import { writeRidges } from "../../cpu/solver/factor.js";
import { SparseFactor } from "../../cpu/solver/sparse-factor.js";
import type { Workspace } from "../../cpu/workspace.js";
import type { IterationPlan } from "../../solver/plans.js";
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
  const { precision, slots } = plan;
  const count = order.length;
  const packing = await planPacking(workspace, system.kernel, system.points, precision);
  const stride = vectorStride(count) * packing.elementBytes;
  const sparse = new SparseFactor(workspace, packing, plan, count, blockSize);
  const [out, spare] = [
    workspace.allocate(blockSize * stride),
    workspace.reserve(sparse.spareBytes(blockSize)),
  ];
  const lists = workspace.integers(sparse.neighbours, roundUp(count, TILE) * slots);
  lists.set(neighbours);
  for (let i = neighbours.length; i < lists.length; i++) lists[i] = Math.floor(i / slots);
  await workspace.scope(async () =>
    sparse.build({
      kernel: packing.writeKernel(workspace),
      points: await packing.writePoints(workspace, system.points, order),
      ridges: writeRidges(workspace, ridges, precision),
      ...{ stored: 0, storedTiles: 0, mayRead: 0 },
    }),
  );

  return async (vectors, chosen, isFirstStep) => {
    await sparse.apply(vectors, chosen, isFirstStep, { out, stride, spare });
    return chosen.map((_, i) => workspace.floats(precision, out + i * stride, count));
  };
}
