import type { ProblemSize } from "../../backend.js";
import { ELEMENT_BYTES } from "../../generator/scalars.js";
import { VECTOR_SETS } from "../../solver/block-cg.js";
import { blockSizeFor } from "../../solver/iteration.js";
import type { IterationPlan } from "../../solver/plans.js";
import { gradientBlockRows } from "../gradients.js";
import { STRIP, tileCount, vectorStride } from "../layout.js";
import { rowsBytes } from "../products.js";
import { gradientScratchBytes } from "../routines/gradients.js";
import { Factor } from "./factor.js";
import { MAX_BANDS, operatorScratchBytes, SPARE_BYTES } from "./operator.js";

// The least memory that each way of solving needs.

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
  const scratch = operatorScratchBytes((columns + 1) * STRIP * element, plan);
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
