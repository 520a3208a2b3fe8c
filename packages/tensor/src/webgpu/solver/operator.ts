import type { BlockSystem, KernelSystem } from "../../backend.js";
import { type Rows, rowOf } from "../../cpu/products.js";
import type { Workspace } from "../../cpu/workspace.js";
import type { Operator } from "../../solver/operator.js";
import { groupsOf, type Range } from "../panels.js";
import { addProduct } from "../products.js";
import type { Session } from "../session.js";
import { invert } from "./inverse-factor.js";
import type { DevicePlan } from "./plan.js";
import { buildSparseLevel, findNeighbours, type SparseLevel } from "./sparse-factor.js";
import { fillerOf, pairsOf, Triangle } from "./triangle.js";

// The operator of the cpu backend's iteration, with the same two-level preconditioner. K and the exact block stay on
// the device. The iteration's vectors stay on the host, in float64, and cross twice a step.

/** The preconditioner's ridges stay above the rounding error of its entries, and within float32. */
const safeRidge = (ridge: number): number => Math.min(1e30, Math.max(3e-5, ridge));

export interface OperatorInput {
  readonly system: KernelSystem | BlockSystem;
  readonly plan: DevicePlan;
  readonly order: Int32Array;
  readonly ridges: Float64Array;
  readonly blockSize: number;
}

type Vectors = readonly ArrayLike<number>[];

/** Writes a panel of the vectors side by side, with zeros before row `first`. */
function send(
  session: Session,
  buffer: GPUBuffer,
  vectors: Vectors,
  { start, count }: Range,
  first = 0,
): void {
  const stride = 4 * groupsOf(vectors.length);
  const packed = new Float32Array(count * stride);
  for (const [i, vector] of vectors.entries()) {
    for (let row = Math.max(0, first - start); row < count; row++)
      packed[row * stride + i] = vector[start + row];
  }
  session.write(buffer, packed);
}

/** Reads these panels into the leading rows of `vectors`. */
async function receive(
  session: Session,
  buffers: readonly GPUBuffer[],
  ranges: readonly Range[],
  vectors: readonly Float64Array[],
): Promise<void> {
  const stride = 4 * groupsOf(vectors.length);
  const sizes = ranges.map(({ count }) => 4 * count * stride);
  const packed = new Float32Array(await session.read(buffers, sizes));
  for (const [i, vector] of vectors.entries()) {
    for (let row = 0; row < packed.length / stride; row++) vector[row] = packed[row * stride + i];
  }
}

export async function buildOperator(
  session: Session,
  workspace: Workspace,
  { system, plan, order, ridges, blockSize }: OperatorInput,
  onFactoring?: (fraction: number) => void,
): Promise<Operator> {
  const { ranges, exactRanges, exactRows, sparse } = plan;
  const safeRidges = ridges.map(safeRidge);
  const fill = await fillerOf(session, system, order, plan.side);
  const inverse = await invert(session, exactRanges, fill, safeRidges, onFactoring);
  const [inputs, outputs] = [0, 1].map(() =>
    ranges.map(({ count }) => session.allocate(16 * count * groupsOf(blockSize))),
  );
  const lists = [0, 1].map(() => session.allocate(4 * ranges[0].count * sparse.slots));
  const matrix = new Triangle(session, ranges, fill, plan.spareBytes);
  const viewsOf = (rows: Rows, count: number): Float64Array[] =>
    Array.from({ length: count }, (_, i) => rowOf(workspace, rows, i));

  let sparseLevel: SparseLevel = async (vectors, chosen) => chosen.map((i) => rowOf(workspace, vectors, i));
  if ("points" in system && exactRows < order.length) {
    const neighbours = await findNeighbours(session, matrix, ranges, lists, sparse.slots);
    const input = { system, order, ridges: safeRidges, neighbours, blockSize };
    sparseLevel = await buildSparseLevel(workspace, input, sparse);
  }

  return {
    async multiply(rows: Rows, out: Rows, isFirstStep: boolean): Promise<void> {
      if (rows.count === 0) return;
      const groups = groupsOf(rows.count);
      const vectors = viewsOf(rows, rows.count);
      for (const vector of vectors) vector.set(new Float32Array(vector));
      for (const [i, range] of ranges.entries()) send(session, inputs[i], vectors, range);
      session.clear(outputs);
      for (const [earlier, later] of pairsOf(ranges)) {
        if (isFirstStep && earlier >= exactRanges.length) continue;
        const panel = await matrix.panel(earlier, later);
        await addProduct(session, outputs[earlier], panel, inputs[later], { groups });
        if (earlier < later)
          await addProduct(session, outputs[later], panel, inputs[earlier], { groups, transposed: true });
      }
      const products = viewsOf(out, rows.count);
      await receive(session, outputs, ranges, products);
      for (const [i, product] of products.entries()) {
        for (let row = 0; row < product.length; row++) product[row] += ridges[row] * vectors[i][row];
      }
    },

    async precondition(
      rows: Rows,
      chosen: readonly number[],
      out: Rows,
      isFirstStep: boolean,
    ): Promise<void> {
      const groups = groupsOf(chosen.length);
      const vectors = await sparseLevel(rows, chosen, isFirstStep);
      for (const [i, range] of exactRanges.entries()) send(session, outputs[i], vectors, range);
      // The exact block gets r₁ - K₁₂ · z₂.
      for (const [later, range] of ranges.entries()) {
        if (isFirstStep || range.start + range.count <= exactRows) continue;
        send(session, inputs[later], vectors, range, exactRows);
        for (const [earlier, { count }] of exactRanges.entries()) {
          const panel = { ...(await matrix.panel(earlier, later)), rows: count };
          await addProduct(session, outputs[earlier], panel, inputs[later], { groups, sign: -1 });
        }
      }
      await inverse(outputs, inputs, groups);
      const results = viewsOf(out, chosen.length);
      for (const [i, result] of results.entries()) result.set(vectors[i]);
      await receive(session, outputs, exactRanges, results);
    },
  };
}
