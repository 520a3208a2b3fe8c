import type { ErrorCode, Matrix, Task, TaskContext, Warning } from "@tabwise/core";
import { collectWarnings } from "@tabwise/core/toolkit";
import {
  Leaf,
  type LeafResources,
  type LeafState,
  nextM,
  resolveMetric,
  Scorer,
} from "@tabwise/rfm/internal";
import { candidateFailure } from "@tabwise/search";
import { fitForest } from "../model/fit-forest.js";
import { leafSettingsOf } from "../options.js";
import { TASK_MODULE } from "../task-module.js";
import type { TreeProblem } from "../tree/split.js";
import type { Tree } from "../tree/tree.js";

export interface CandidateInput {
  readonly problem: TreeProblem;
  /** The rows to predict, if the problem has no validation rows. */
  readonly held: Matrix;
  /** A leaf with the same settings and columns, whose gradients give the M to start from. */
  readonly teacher?: LeafState;
}

interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
}

export interface FittedCandidate {
  readonly trees: readonly Tree<LeafState>[];
  readonly temperature: number;
  /** For the held-out rows. */
  readonly values: Matrix;
  readonly warnings: readonly Warning[];
}

async function fitCandidate(
  { problem, held, teacher }: CandidateInput,
  seed: number,
  { signal, onProgress, resources }: TaskContext<LeafResources>,
): Promise<FittedCandidate> {
  const { backend } = resources;
  const warnings: Warning[] = [];
  const run = collectWarnings({ signal, onProgress }, warnings);
  const settings = leafSettingsOf(problem.settings);
  const M =
    teacher && (await nextM(new Leaf(settings, problem.layout, teacher), settings, backend, { signal }));
  const { forest, temperature, prediction } = await fitForest(
    M ? { ...problem, shortcuts: { ...problem.shortcuts, M } } : problem,
    new Scorer(resolveMetric(settings), run),
    seed,
    { ...run, resources },
  );
  const { values } = prediction ?? (await forest.predict(held, [temperature], backend, { signal }))[0];
  const trees = forest.trees.map(({ nodes, leaves }) => ({
    nodes,
    leaves: leaves.map(({ state }) => state),
  }));
  return { trees, temperature, values, warnings };
}

/** One candidate on one fold. */
export const candidateTask: Task<CandidateInput, FittedCandidate | Failure, LeafResources> = {
  name: "xrfm/candidate",
  module: TASK_MODULE,
  run: (input, seed, context) =>
    fitCandidate(input, seed, context).catch((error: unknown) => {
      // Anything may go wrong in a user's own kernel, and must then cost only that candidate.
      const { code, message } = candidateFailure(error, context.signal);
      return { code, message };
    }),
};
