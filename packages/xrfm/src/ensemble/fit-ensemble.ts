import type { FeatureInfo, Features, Matrix, RowOptions, RunOptions, Warning } from "@tabwise/core";
import {
  assertWidth,
  checkRowCounts,
  collectWarnings,
  matchColumns,
  plural,
  progressSpan,
  RowFacts,
  type TrainingRows,
  takeRows,
} from "@tabwise/core/toolkit";
import type { FitOptions, IterationCallback } from "@tabwise/rfm";
import { resolveMetric, Scorer } from "@tabwise/rfm/internal";
import { Clock, type HeldOutResult, type HeldRows, type SearchOptions, takeOutcomes } from "@tabwise/search";
import type { Backend } from "@tabwise/tensor";
import { backendOf } from "@tabwise/tensor/toolkit/backends";
import type { Settings } from "../options.js";
import { withTextsAsNumbers } from "../text/job.js";
import { effectiveCount } from "./blocks.js";
import type { Ensemble, Member } from "./ensemble.js";
import { crossFitted, type FitLastStep, type HeldOutPredictions } from "./held-out.js";
import type { SavedTrial } from "./trials.js";
import { constantOf, summarise, type ValidationResult } from "./validation.js";

/** The options of one call to `fit`. */
export interface XRFMFitOptions<Y> extends FitOptions<Y> {
  /** Saved with the model, so that `tabwise evaluate` finds the column. */
  readonly targetName?: string;
  /** Is given the held-out predictions at the end of the fit, if rows were held out. `fit` waits for it. */
  readonly onHeldOut?: (held: HeldOutPredictions) => void | Promise<void>;
}

/** The caller's validation rows, with their targets or class indexes. */
export interface GivenRows {
  readonly X: Features;
  readonly truth: Matrix;
  readonly weights?: RowOptions["weights"];
}

/** What is asked of a way to find members. */
export interface Job {
  readonly rows: TrainingRows;
  readonly validation?: HeldRows;
  /** Present if some columns are free text. Every fold of `rows` must go through it. */
  readonly encodeFold?: SearchOptions["encodeFold"];
  readonly backend: Backend;
  readonly clock: Clock;
  readonly scorer: Scorer;
  readonly onIteration?: IterationCallback;
}

export interface Found {
  readonly members: readonly Member[];
  readonly features: readonly FeatureInfo[];
  readonly trials: readonly SavedTrial[];
  readonly trainingRows: number;
  readonly heldOut?: HeldOutResult;
  /** The baseline's prediction. @defaultValue that of all the rows */
  readonly constant?: Float64Array;
  readonly bestScore?: number;
}

/** One fit with fixed settings, or a search. */
export type FindMembers = (job: Job, run: RunOptions) => Promise<Found>;

/** What differs between classifiers and regressors. */
export interface Learner<Output> {
  read(signal?: AbortSignal): Promise<{ rows: TrainingRows; validation?: GivenRows }>;
  /** Learns what the estimator keeps beside its members, and says how its last step is fitted on fewer rows. */
  finish(
    rows: TrainingRows,
    held: HeldOutResult | undefined,
    run: RunOptions,
  ): Promise<{ output: Output; fitLastStep: FitLastStep }>;
}

type CommonSettings = Pick<
  Settings,
  "tuningMetric" | "topK" | "timeLimit" | "backend" | "threads" | "memoryBudget"
>;

const FEWEST_ROWS = 50;
const FEWEST_GROUPS = 10;
/** A time limit may be passed by this share or by a second without a warning. */
const TOLERATED_OVERRUN = 0.1;
const MEMBERS_SHARE = 0.99;

function heldRowsOf(
  { X, truth, weights }: GivenRows,
  rows: TrainingRows,
  run: RunOptions,
): { held: HeldRows; positions: Int32Array } {
  const table = matchColumns("validation.X", X, rows.table.columnNames, rows.byName, run.onWarning);
  checkRowCounts("validation.", table.rowCount, truth.rows);
  assertWidth("validation.y", truth.columns, rows.truth.columns);
  const { positions, weights: kept } = RowFacts.read(truth.rows, { weights });
  const held = weights
    ? { table: table.take(positions), truth: takeRows(truth, positions), weights: kept }
    : { table, truth };
  return { held, positions };
}

function warnOfFewRows(
  { count, weights, groups }: TrainingRows,
  more: number,
  { onWarning }: RunOptions,
): void {
  const rows = Math.round(effectiveCount(count, weights)) + more;
  const groupCount = groups && more === 0 ? new Set(groups).size : Number.POSITIVE_INFINITY;
  if (rows >= FEWEST_ROWS && groupCount >= FEWEST_GROUPS) return;
  const few =
    groupCount < FEWEST_GROUPS
      ? `The rows are of only ${plural(groupCount, "group")}`
      : count + more < FEWEST_ROWS
        ? `There are only ${plural(count + more, "row")}`
        : `The weights are so uneven that the ${count} rows count as only ${rows}`;
  const message = `${few}, so the model and its score are both uncertain. Go by the score's interval, and gather more data if you can.`;
  onWarning?.({ code: "FEW_ROWS", message, count: Math.min(rows, groupCount), total: count + more });
}

function warnOfOverrun({ limit, elapsed }: Clock, { onWarning }: RunOptions): void {
  if (elapsed <= limit + Math.max(1, TOLERATED_OVERRUN * limit)) return;
  onWarning?.({
    code: "TIME_LIMIT",
    message: `The fit took ${elapsed.toFixed(1)} s, though its time limit was ${limit} s. Reading the rows, one small fit, and scoring the model cannot be cut short. Allow more time, or give fewer rows or columns.`,
  });
}

export async function fitEnsemble<Output>(
  learner: Learner<Output>,
  findMembers: FindMembers,
  settings: CommonSettings,
  options: Omit<XRFMFitOptions<unknown>, "validation">,
): Promise<Ensemble<Output>> {
  const clock = new Clock(settings.timeLimit);
  const warnings: Warning[] = [];
  const run = collectWarnings(options, warnings);
  const { signal, onWarning } = run;
  signal?.throwIfAborted();
  const { rows, validation: given } = await learner.read(signal);
  const own = given && heldRowsOf(given, rows, run);
  const scorer = new Scorer(resolveMetric(settings), run);
  const backend = await backendOf(settings);
  const { texts, encodeGiven, ...numbers } = await withTextsAsNumbers(rows, own?.held, clock.limit, run);
  const job = { ...numbers, backend, clock, scorer, onIteration: options.onIteration };
  const { heldOut, constant, bestScore, ...found } = await findMembers(
    job,
    progressSpan(run, 0, MEMBERS_SHARE),
  );
  for (const warning of found.members.flatMap(({ model }) => model.warnings ?? [])) onWarning?.(warning);

  const { output, fitLastStep } = await learner.finish(rows, heldOut, { signal, onWarning });
  let validation: ValidationResult | undefined;
  let predictions: HeldOutPredictions | undefined;
  if (heldOut) {
    const fair = await crossFitted(heldOut, fitLastStep, signal);
    predictions = own
      ? {
          rows: fair.predictions.rows.map((row) => own.positions[row]),
          values: fair.predictions.values,
          predict: async (table, asked) => fair.predictions.predict(await encodeGiven(table), asked),
        }
      : fair.predictions;
    const outcomes = { ...takeOutcomes(heldOut, fair.scored), values: predictions.values };
    const about = {
      rows: heldOut.rows.take(fair.scored),
      constant: constant ?? constantOf(rows, rows.classes?.length),
      split: own ? "given" : rows.splitter.name,
    };
    validation = await summarise(scorer.metric, outcomes, about, signal);
    warnOfFewRows(rows, own?.positions.length ?? 0, run);
  }
  warnOfOverrun(clock, run);
  if (predictions) await options.onHeldOut?.(predictions);
  run.onProgress?.({ stage: "validate", fraction: 1, ...(bestScore !== undefined && { bestScore }) });
  signal?.throwIfAborted();
  return {
    ...found,
    texts,
    byName: rows.byName,
    validation,
    targetName: options.targetName,
    warnings,
    output,
  };
}
