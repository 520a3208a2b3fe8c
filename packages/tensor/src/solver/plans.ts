import type { BlockSystem, KernelSpec, KernelSystem, ProblemSize } from "../backend.js";
import { SLOTS, tileCount } from "../cpu/layout.js";
import type { Precision } from "../generator/scalars.js";
import { coordinateCount } from "../kernel-spec.js";

// The ways to solve a system. A plan depends on the system alone, so that neither the budget, the threads nor the
// processor change a result.

/** How K is held and preconditioned. */
export interface IterationPlan {
  readonly precision: Precision;
  /** The tiles of rows in the exact block. */
  readonly exactTiles: number;
  /** Each other row is conditioned on `slots` - 1 neighbours. A multiple of 16, up to 64. */
  readonly slots: number;
}

export function sizeOf(system: KernelSystem | BlockSystem): ProblemSize {
  const { rows, columns: outputs } = system.targets;
  if ("block" in system) return { rows, columns: 0, outputs, method: "direct" };
  const levels = (system.kernel.categories ?? []).reduce(
    (sum, codes) => sum + codes.rows,
    system.points.columns,
  );
  const columns = Math.max(levels, coordinateCount(system.kernel, system.points.columns));
  return { rows, columns, outputs, method: system.method };
}

const MOST_EXACT_TILES = 96;

/** Factoring the exact block takes m³/6, and a step n². This m keeps the first near two or three steps. */
function exactTilesFor({ rows, outputs }: ProblemSize, generosity: number): number {
  const wanted = generosity * Math.cbrt(rows * rows * Math.max(1, outputs / 12));
  return Math.max(1, Math.min(tileCount(wanted), tileCount(rows) >> 1, MOST_EXACT_TILES));
}

/** A kernel that takes |u| of each coordinate has kinks along the axes, which near neighbours explain poorly. */
const hasKinks = (kernel?: KernelSpec): boolean =>
  kernel !== undefined && (kernel.family === "lpq" ? kernel.normP : kernel.exponent) <= 1.1;

export const fastPlan = (size: ProblemSize, kernel?: KernelSpec): IterationPlan => ({
  precision: "single",
  exactTiles: exactTilesFor(size, hasKinks(kernel) ? 5.5 : 3),
  slots: SLOTS.single,
});
export const carefulPlan = (size: ProblemSize): IterationPlan => ({
  precision: "double",
  exactTiles: exactTilesFor(size, 5),
  slots: SLOTS.double,
});

/** Up to this many rows, factoring is as quick as iterating, and exact. */
const LARGEST_AUTOMATIC_DIRECT = 640;

export function startsDirectly({ rows, method = "auto" }: ProblemSize): boolean {
  return method === "direct" || (method === "auto" && rows <= LARGEST_AUTOMATIC_DIRECT);
}
