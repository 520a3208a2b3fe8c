import type { ProblemSize } from "../../backend.js";
import { TILE as HOST_TILE } from "../../cpu/layout.js";
import { blockSizeFor } from "../../solver/iteration.js";
import { fastPlan, type IterationPlan, startsDirectly } from "../../solver/plans.js";
import { groupsOf, panelSide, type Range, rangesOf } from "../panels.js";
import { TILE } from "../shaders/shader.js";

export interface DevicePlan {
  readonly side: number;
  /** The panels of all rows, and of the leading rows that are factored exactly. A direct solve factors them all. */
  readonly ranges: readonly Range[];
  readonly exactRanges: readonly Range[];
  readonly exactRows: number;
  readonly sparse: IterationPlan;
  /** The room that read-backs need. */
  readonly spareBytes: number;
  /** The least device memory that a solve and its gradients take, with none of K stored. */
  readonly bytes: number;
}

/** A system of this many rows is factored whole, which spares most steps and their read-backs. */
const MOST_WHOLE_ROWS = 2048;

export function planFor(size: ProblemSize, blockBytes: number): DevicePlan {
  const { rows, columns, outputs } = size;
  const side = panelSide(blockBytes, columns);
  const sparse = fastPlan(size);
  const isSmall = size.method !== "cg" && rows <= MOST_WHOLE_ROWS && 4 * rows * rows <= blockBytes;
  const exactRows = startsDirectly(size) || isSmall ? rows : Math.min(rows, sparse.exactTiles * HOST_TILE);
  const vectors = 4 * groupsOf(blockSizeFor(Math.max(1, outputs)));
  const factor = exactRows * ((exactRows + Math.min(side, exactRows)) / 2 + TILE + 1);
  return {
    side,
    ranges: rangesOf(rows, side),
    exactRanges: rangesOf(exactRows, side),
    exactRows,
    sparse,
    spareBytes: Math.min(blockBytes, 4 * rows * Math.max(vectors, sparse.slots)),
    // At most eight other buffers exist at a time, none above `blockBytes`.
    bytes: 4 * (2 * rows * (columns + vectors) + factor) + 8 * blockBytes,
  };
}
