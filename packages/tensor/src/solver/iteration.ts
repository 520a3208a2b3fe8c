import { Matrix, Rng } from "@tabwise/core";
import { breathe, zeros } from "@tabwise/core/toolkit";
import type { KernelSystem } from "../backend.js";
import type { Workspace } from "../cpu/workspace.js";
import { unitOf } from "../linalg/vectors.js";
import { allocateVectors, conjugateGradients } from "./block-cg.js";
import type { Operator } from "./operator.js";
import { columnOf, DEFAULT_TOLERANCE, spreadOf } from "./residuals.js";

/** More targets than this are solved in groups, which bounds the memory and the host's share of a step. */
const LARGEST_BLOCK = 32;

export const blockSizeFor = (outputs: number): number =>
  Math.ceil(outputs / Math.ceil(outputs / LARGEST_BLOCK));

export interface IterativeResult {
  /** Absent if the iteration stalled. */
  readonly weights?: Matrix;
  readonly steps: number;
}

/** The preconditioner needs the rows in random order. Any will do, so it is always the same one. */
export const shuffledOrder = (count: number): Int32Array => new Rng(0).permutation(count);

/** Where an operator comes from. Its row i is the system's row `order[i]`, and the ridges are in that order. */
export interface OperatorSource {
  readonly order: Int32Array;
  build(ridges: Float64Array, blockSize: number): Promise<Operator>;
}

export function iterateWith(
  workspace: Workspace,
  { targets, tolerance = DEFAULT_TOLERANCE }: Pick<KernelSystem, "targets" | "tolerance">,
  givenRidges: Float64Array,
  { order, build }: OperatorSource,
  guess?: Matrix,
): Promise<IterativeResult> {
  return workspace.scope(async () => {
    const { rows: count, columns: outputs } = targets;
    const ridges = columnOf(new Matrix(givenRidges, count, 1), 0, 1, order);
    // A row with a huge ridge has a huge target, and little say in the solution.
    const rowWeights = ridges.map((ridge) => 1 / Math.sqrt(1 + ridge));
    const unit = unitOf(targets.data);
    const blockSize = blockSizeFor(outputs);
    const { signal } = workspace.run;
    await breathe(signal);
    const vectors = allocateVectors(workspace, blockSize, count);
    const operator = await build(ridges, blockSize);

    const weights = zeros(count, outputs);
    let steps = 0;
    for (let start = 0; start < outputs; start += blockSize) {
      const columns = Array.from({ length: Math.min(blockSize, outputs - start) }, (_, i) => start + i);
      const blockTargets: Float64Array[] = [];
      const solutions: Float64Array[] = [];
      for (const column of columns) {
        await breathe(signal);
        blockTargets.push(columnOf(targets, column, unit, order));
        solutions.push(columnOf(guess ?? weights, column, unit, order));
      }
      const outcome = await conjugateGradients(workspace, operator, vectors, {
        targets: blockTargets,
        solutions,
        rowWeights,
        goals: blockTargets.map((target) => tolerance * spreadOf(target, rowWeights)),
        onProgress: (fraction) =>
          workspace.run.onProgress?.({
            stage: "solve",
            fraction: (start + fraction * columns.length) / outputs,
          }),
      });
      steps += outcome.steps;
      if (!outcome.converged) return { steps };
      for (const [i, column] of columns.entries()) {
        await breathe(signal);
        for (let row = 0; row < count; row++)
          weights.data[order[row] * outputs + column] = solutions[i][row] * unit;
      }
    }
    return { weights, steps };
  });
}
