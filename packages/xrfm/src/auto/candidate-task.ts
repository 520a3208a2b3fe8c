import {
  type ErrorCode,
  type Matrix,
  TabwiseError,
  type Task,
  type TaskContext,
  type Warning,
} from "@tabwise/core";
import { collectWarnings } from "@tabwise/core/toolkit";
import {
  Leaf,
  type LeafResources,
  type LeafState,
  nextM,
  Referee,
  resolveMetric,
} from "@tabwise/rfm/internal";
import { fitForest } from "../fit-forest.js";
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

export interface Failure {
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

/** These say nothing about a candidate, and would strike every other one too. */
const EXECUTOR_FAULTS: readonly ErrorCode[] = ["CLUSTER_UNAVAILABLE", "VERSION_MISMATCH", "WORKER_FAILURE"];

/** Anything may go wrong in a user's own kernel or space, and must then cost only that candidate. */
export function failureOf(error: unknown, signal?: AbortSignal): Failure {
  signal?.throwIfAborted();
  if (error instanceof TabwiseError && EXECUTOR_FAULTS.includes(error.code)) throw error;
  return {
    code: error instanceof TabwiseError ? error.code : "INVALID_OPTION",
    message: error instanceof Error ? error.message : String(error),
  };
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
    new Referee(resolveMetric(settings), run),
    seed,
    { ...run, resources },
  );
  const { values } = prediction ?? (await forest.predict(held, [temperature], backend, { signal }))[0];
  if (!values.data.every(Number.isFinite)) throw new TabwiseError("NON_FINITE", "Its predictions overflow.");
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
    fitCandidate(input, seed, context).catch((error: unknown) => failureOf(error, context.signal)),
};
