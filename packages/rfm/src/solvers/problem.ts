import type { Matrix, RunOptions } from "@tabwise/core";
import type { Backend, KernelSpec, Solution } from "@tabwise/tensor";
import type { LeafSettings } from "../options.js";
import type { Scorer } from "../tuning-metric.js";

export type Weights = Pick<Solution, "weights" | "precision">;

/** One round's work for a solver. */
export interface SolverProblem {
  readonly kernel: KernelSpec;
  readonly points: Matrix;
  readonly targets: Matrix;
  /** How much each row counts. Its ridge is `reg` over this. */
  readonly rowWeights?: Float64Array;
  readonly settings: LeafSettings;
  readonly seed: number;
  readonly backend: Backend;
  readonly run: RunOptions;
  /** Absent if there are no validation rows. */
  readonly validation?: { readonly scorer: Scorer; score(candidate: Weights): Promise<number> };
}

export const ridgeOf = (reg: number, rowWeights?: Float64Array): number | Float64Array =>
  rowWeights?.map((weight) => reg / weight) ?? reg;
