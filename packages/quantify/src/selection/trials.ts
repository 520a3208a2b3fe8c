import {
  type LabelledCollection,
  type Matrix,
  type Protocol,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Task,
  type Warning,
} from "@tabwise/core";
import { collectWarnings, progressSpan } from "@tabwise/core/toolkit";
import { AggregativeQuantifier, HALVES } from "../aggregative/aggregative-quantifier.js";
import { prepareOutputs } from "../aggregative/aggregator.js";
import { classifierOutputs } from "../aggregative/outputs.js";
import { fitStage, type Stage } from "../aggregative/stage.js";
import { reachesClassifier } from "../configure.js";
import type { Quantifier } from "../contract.js";
import { isWorthPreparing, predictPrepared, predictSamples } from "../evaluation/predict-samples.js";
import { type ErrorChoice, meanErrorOf, type SizedPrediction } from "../evaluation/scoring.js";
import { messageOf } from "../messages.js";
import { collectionOf, type Rows } from "../meta/wrapper.js";
import { factsOf } from "../splits.js";
import { TASK_MODULE } from "../task-module.js";
import { OutOfTime, within, withinHardLimit } from "./deadline.js";
import type { GridParams } from "./options.js";

/** One configuration of a grid search, and how it fared. */
export interface ParamScore {
  /** Its value for each path of the grid. */
  readonly params: GridParams;
  /** "invalid" means that the quantifier refused the options, and "error" that its fit or its evaluation failed. */
  readonly status: "success" | "timeout" | "invalid" | "error";
  /** The mean error. Only for a success. */
  readonly score?: number;
  /** What went wrong; empty for a success. */
  readonly message: string;
}

export type Outcome = Omit<ParamScore, "params">;

export const STATUSES: readonly Outcome["status"][] = ["success", "timeout", "invalid", "error"];

/** Configurations that train the same classifier on the same rows. */
interface TrialGroup {
  readonly configurations: readonly GridParams[];
  readonly training: Rows;
  readonly rowOptions: RowOptions;
  readonly timeout: number;
  readonly raiseErrors: boolean;
  /** Whether the search needs the group's best fitted quantifier, because it does not refit. */
  readonly keepBest: boolean;
}

interface GroupResult {
  /** A task that was stopped leaves out the configurations that it did not reach, and its `best`. */
  readonly outcomes: readonly Outcome[];
  readonly best?: Quantifier;
}

interface TrialResources {
  readonly quantifier: Quantifier;
  readonly protocol: Protocol;
  readonly error: ErrorChoice;
}

interface SharedStage {
  readonly stage: Stage;
  readonly warnings: readonly Warning[];
  /** On the protocol's collection. */
  readonly outputs?: Matrix;
}

/** Equal, entry by entry, for two configurations that can share their classifier. Undefined for one that has none to share. */
export function stageKey(candidate: Quantifier, params: GridParams): unknown[] | undefined {
  if (!(candidate instanceof AggregativeQuantifier)) return undefined;
  const { fitClassifier, valSplit, seed } = candidate[HALVES].plan();
  const ofClassifier = Object.entries(params).filter(([path]) => reachesClassifier(path));
  return [fitClassifier, valSplit, seed, ...ofClassifier.map(([, value]) => value)];
}

async function shareStage(
  candidate: AggregativeQuantifier,
  training: LabelledCollection,
  rowOptions: RowOptions,
  protocol: Protocol,
  given: RunOptions,
): Promise<SharedStage> {
  const warnings: Warning[] = [];
  const run = collectWarnings(given, warnings);
  const stage = await fitStage(
    candidate.kind,
    candidate.classifier,
    training,
    factsOf(training, rowOptions),
    candidate[HALVES].plan(),
    run,
  );
  if (!stage.classifier || !isWorthPreparing(protocol, "auto")) return { stage, warnings };
  const { classifier, form, classes } = stage;
  const outputs = await classifierOutputs(classifier, form, protocol.collection.instances, classes, {
    signal: run.signal,
  });
  return { stage, warnings, outputs };
}

async function predictFromStage(
  candidate: AggregativeQuantifier,
  shared: SharedStage,
  protocol: Protocol,
  run: RunOptions,
): Promise<SizedPrediction> {
  const { stage, warnings, outputs } = shared;
  candidate[HALVES].adopt(stage, warnings);
  if (!outputs || !isWorthPreparing(protocol, "auto"))
    return predictSamples(candidate, protocol, "auto", run);
  const prepared = await prepareOutputs(
    candidate[HALVES].fitted().aggregator,
    outputs,
    stage.classes.length,
    run,
  );
  return predictPrepared(prepared, protocol, stage.classes, run);
}

/** The time that the shared classifier takes counts against each configuration's limit. */
export const trialTask: Task<TrialGroup, GroupResult, TrialResources> = {
  name: "quantify.trial",
  module: TASK_MODULE,
  async run(
    { configurations, timeout, raiseErrors, keepBest, ...group },
    _seed,
    { resources, signal, onProgress, stopAfter },
  ): Promise<GroupResult> {
    const { quantifier, protocol, error } = resources;
    const training = collectionOf(group.training);
    // The warnings of configurations that lose would only confuse; the winner's are passed on later.
    const quiet = { signal, onProgress };
    const outcomes: Outcome[] = [];
    const late: Outcome = { status: "timeout", message: `It took more than ${timeout} s.` };
    /** `waiting` configurations are late if this work is. */
    function limited<Result>(
      seconds: number,
      waiting: number,
      run: RunOptions,
      work: (run: RunOptions) => Promise<Result>,
    ): Promise<Result> {
      if (!stopAfter) return within(seconds, run, work);
      const stopped: GroupResult = { outcomes: [...outcomes, ...new Array(waiting).fill(late)] };
      return withinHardLimit(
        seconds,
        (limit) => stopAfter(limit, stopped),
        () => work(run),
      );
    }
    let sharing: Promise<SharedStage> | undefined;
    let sharedSeconds = 0;
    const predict = async (candidate: Quantifier, span: RunOptions): Promise<SizedPrediction> => {
      if (!(candidate instanceof AggregativeQuantifier)) {
        return limited(timeout, 1, span, async (run) => {
          await candidate.fit(training, { ...progressSpan(run, 0, 0.5), ...group.rowOptions });
          return predictSamples(candidate, protocol, "auto", progressSpan(run, 0.5, 1));
        });
      }
      const start = performance.now();
      sharing ??= limited(
        timeout,
        configurations.length - outcomes.length,
        progressSpan(quiet, 0, 0.5),
        (run) => shareStage(candidate, training, group.rowOptions, protocol, run),
      );
      const shared = await sharing;
      sharedSeconds += (performance.now() - start) / 1000;
      return limited(timeout - sharedSeconds, 1, span, (run) =>
        predictFromStage(candidate, shared, protocol, run),
      );
    };

    let best: { readonly score: number; readonly candidate: Quantifier } | undefined;
    for (const [i, params] of configurations.entries()) {
      const span = progressSpan(
        quiet,
        0.5 + i / (2 * configurations.length),
        0.5 + (i + 1) / (2 * configurations.length),
      );
      try {
        const candidate = quantifier.with(params);
        const score = meanErrorOf(error, await predict(candidate, span));
        if (!Number.isFinite(score)) throw new TabwiseError("NON_FINITE", `The error is ${score}.`);
        if (!best || score < best.score) best = { score, candidate };
        outcomes.push({ status: "success", score, message: "" });
      } catch (failure) {
        signal?.throwIfAborted();
        if (failure instanceof OutOfTime) outcomes.push(late);
        else if (raiseErrors) throw failure;
        else outcomes.push({ status: "error", message: messageOf(failure) });
      }
    }
    return { outcomes, best: keepBest ? best?.candidate : undefined };
  },
};
