import type { RunOptions, TaskCall } from "@tabwise/core";
import { breathe, inlineExecutor, progressSpan } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import type { LeafResources } from "@tabwise/rfm/internal";
import type { Settings } from "../options.js";
import { assemble, type Candidate, type Fitted, inputOf, settingsOf } from "./candidate.js";
import { type CandidateInput, candidateTask, type Failure, failureOf } from "./candidate-task.js";
import type { AutoSettings } from "./options.js";
import type { EncodedFold, Stage } from "./stage.js";

/** What all the fits of one search share. */
export interface Setup {
  readonly task: MetricTask;
  readonly settings: AutoSettings;
  readonly resources: LeafResources;
  /** Every candidate gets the same, so that they differ only by their options. */
  readonly seed: number;
}

export const isFailure = (outcome: object): outcome is Failure => "message" in outcome;

interface Ready {
  readonly settings: Settings;
  readonly folds: readonly EncodedFold[];
}

async function makeReady(
  candidate: Candidate,
  stage: Stage,
  setup: Setup,
  signal?: AbortSignal,
): Promise<Ready | Failure> {
  await breathe(signal);
  try {
    const settings = settingsOf(candidate, setup.task, setup.settings);
    return { settings, folds: await stage.encoded(settings, signal) };
  } catch (error) {
    return failureOf(error, signal);
  }
}

/** Fits each candidate on each fold of the stage. */
export async function fitAll(
  candidates: readonly Candidate[],
  stage: Stage,
  setup: Setup,
  run: RunOptions,
): Promise<(Fitted | Failure)[]> {
  const { executor, maxLeafSize } = setup.settings;
  // The leaves of a large table keep more workers busy than its few candidates would.
  const sharesLeaves = stage.rows > maxLeafSize;
  const readied: (Ready | Failure)[] = [];
  const calls: TaskCall<CandidateInput>[] = [];
  for (const candidate of candidates) {
    const ready = await makeReady(candidate, stage, setup, run.signal);
    readied.push(ready);
    if (isFailure(ready)) continue;
    const settings = sharesLeaves ? { ...ready.settings, executor } : ready.settings;
    for (const position of ready.folds.keys()) {
      const input = (): CandidateInput => inputOf(candidate, settings, ready.folds, position, setup.settings);
      calls.push({ input, seed: setup.seed + position, cost: 1 });
    }
  }
  const context = { ...progressSpan(run, 0, 1), resources: setup.resources };
  const outputs = await ((!sharesLeaves && executor) || inlineExecutor).map(candidateTask, calls, context);
  return readied.map((ready, index) => {
    if (isFailure(ready)) return ready;
    const own = outputs.splice(0, ready.folds.length);
    const fitted = own.flatMap((output) => (isFailure(output) ? [] : [output]));
    return own.find(isFailure) ?? assemble(candidates[index], ready.settings, stage, ready.folds, fitted);
  });
}
