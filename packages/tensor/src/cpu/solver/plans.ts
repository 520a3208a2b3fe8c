import type { ProblemSize } from "../../backend.js";
import { ELEMENT_BYTES } from "../../generator/scalars.js";
import { gradientBlockRows } from "../gradients.js";
import { SLOTS, STRIP, tileCount, vectorStride } from "../layout.js";
import { rowsBytes } from "../products.js";
import { gradientScratchBytes } from "../routines/gradients.js";
import { VECTOR_SETS } from "./block-cg.js";
import { Factor } from "./factor.js";
import { blockSizeFor } from "./iterative.js";
import { type IterationPlan, MAX_BANDS, operatorScratchBytes, SPARE_BYTES } from "./operator.js";

// The ways to solve a system, and the least memory that each needs. A plan depends on the sizes alone,
// so that neither the budget nor the threads change a result.

const MOST_EXACT_TILES = 96;

/** Factoring the exact block takes m³/6, and a step n². This m keeps the first near two or three steps. */
function exactTilesFor({ rows, outputs }: ProblemSize, generosity: number): number {
  const wanted = generosity * Math.cbrt(rows * rows * Math.max(1, outputs / 12));
  return Math.max(1, Math.min(tileCount(wanted), tileCount(rows) >> 1, MOST_EXACT_TILES));
}

export const fastPlan = (size: ProblemSize): IterationPlan => ({
  precision: "single",
  exactTiles: exactTilesFor(size, 3),
  slots: SLOTS.single,
});
export const carefulPlan = (size: ProblemSize): IterationPlan => ({
  precision: "double",
  exactTiles: exactTilesFor(size, 5),
  slots: SLOTS.double,
});

/** Up to this many rows, factoring is as quick as iterating, and exact. */
const LARGEST_AUTOMATIC_DIRECT = 384;

export function startsDirectly({ rows, method = "auto" }: ProblemSize): boolean {
  return method === "direct" || (method === "auto" && rows <= LARGEST_AUTOMATIC_DIRECT);
}

export function directBytes({ rows, columns, outputs }: ProblemSize): number {
  const vectors = (columns + outputs + 5) * vectorStride(rows) * 8;
  return Factor.bytes(tileCount(rows), "double") + vectors + 2 * SPARE_BYTES;
}

/** With none of K stored. */
export function iterationBytes({ rows, columns, outputs }: ProblemSize, plan: IterationPlan): number {
  const element = ELEMENT_BYTES[plan.precision];
  const blockSize = blockSizeFor(outputs);
  const perRow = element * (columns + 2 + plan.slots + (MAX_BANDS + 1) * blockSize) + 4 * plan.slots + 8;
  const vectors = VECTOR_SETS * rowsBytes(blockSize, rows, vectorStride(rows));
  const scratch = operatorScratchBytes(rows, (columns + 1) * STRIP * element, plan);
  return (
    vectorStride(rows) * perRow +
    Factor.bytes(plan.exactTiles, plan.precision) +
    vectors +
    scratch +
    SPARE_BYTES
  );
}

/** Without the outer product itself. */
export function gradientBytes({ rows, columns, outputs }: ProblemSize): number {
  const block = gradientBlockRows(rows, columns, outputs);
  const packed = 8 * (vectorStride(rows) * (columns + 1 + outputs) + block * (columns + 1));
  return (
    packed +
    rowsBytes(columns, block * outputs) +
    gradientScratchBytes((columns + 1) * STRIP * 8, outputs, 8) +
    SPARE_BYTES
  );
}
