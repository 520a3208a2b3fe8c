import { Rng, type RunOptions, type Split, TabwiseError, type Warning } from "@tabwise/core";
import { allRows, collectWarnings, plural, progressSpan, type TrainingRows } from "@tabwise/core/toolkit";
import { cpuOf } from "./cpu.js";
import { meanForest } from "./forest/builder.js";
import { TreeModel } from "./forest/tree-model.js";
import { BLIND_OPTIONS, type BoostOptions, treeSettings } from "./options.js";
import { fitBag } from "./training/bag.js";
import { datasetOf, ignoredColumns, schemaOf, type ValidationRows } from "./training/dataset.js";
import type { Goal } from "./training/objective.js";
import { type BoostValidation, validationOf } from "./validation.js";

/** What both estimators learn. */
export interface Fitted {
  readonly model: TreeModel;
  readonly rounds: number;
  readonly validation?: BoostValidation;
  readonly targetName?: string;
  readonly warnings: readonly Warning[];
}

export interface FitRequest {
  readonly rows: TrainingRows;
  readonly validation?: ValidationRows;
  readonly goal: Goal;
  /** When `fit` was called, as `performance.now()` counts. */
  readonly start: number;
}

const DEFAULT_FOLDS = 5;
const MOST_ROWS_FOR_FOLDS = 100_000;
/** A single hold-out takes a fifth of the rows, or this many. */
const MOST_HELD_ROWS = 25_000;
const HELD_SHARE = 0.2;
const READING_SHARE = 0.05;
/** Folds that leave more than this share of the rows unlearned are followed by a fit on all rows. */
const MOST_UNSEEN_SHARE = 0.06;

/** Whether the folds leave rows unlearned that matter: many of them, or the newest. */
function needsRefit({ count, isForward }: TrainingRows, splits: readonly Split[]): boolean {
  const isSeen = new Uint8Array(count);
  for (const { train } of splits) for (let i = 0; i < train.length; i++) isSeen[train[i]] = 1;
  const unseen = count - isSeen.reduce((sum, flag) => sum + flag, 0);
  return unseen > (isForward ? 0 : MOST_UNSEEN_SHARE * count);
}

function splitsOf({ rows, validation }: FitRequest, options: BoostOptions, seed: number): Split[] {
  const { count } = rows;
  if (validation) {
    if ((options.folds ?? 1) > 1 || options.earlyStopping === false) {
      throw new TabwiseError(
        "INVALID_OPTION",
        "Validation rows are for early stopping on one split, so they go with neither folds nor earlyStopping: false.",
      );
    }
    return [{ train: allRows(count), test: allRows(validation.truth.rows).map((row) => count + row) }];
  }
  if (options.earlyStopping === false) return [];
  const { folds = count > MOST_ROWS_FOR_FOLDS ? 1 : DEFAULT_FOLDS } = options;
  const splits =
    folds > 1
      ? rows.folds(folds, seed)
      : [rows.holdOut(1 - Math.min(HELD_SHARE, MOST_HELD_ROWS / count), seed)];
  return splits.filter(({ train, test }) => train.length > 0 && test.length > 0);
}

export async function fitTrees(
  request: FitRequest,
  options: BoostOptions,
  { targetName, ...given }: RunOptions & { readonly targetName?: string },
): Promise<Fitted> {
  const { rows, validation, goal, start } = request;
  const warnings: Warning[] = [];
  const run = collectWarnings(given, warnings);
  run.signal?.throwIfAborted();
  const rng = new Rng(options.seed);
  const splits = splitsOf(request, options, rng.nextSeed());
  const isBlind = splits.length === 0;
  const settings = treeSettings({ ...(isBlind && BLIND_OPTIONS), ...options }, rows.count);
  if (isBlind && options.earlyStopping !== false) {
    const message = `No rows could be held out of ${plural(rows.count, "row")}, so the trees take all ${settings.trees} rounds and have no score. Add rows.`;
    run.onWarning?.({ code: "NO_VALIDATION", message, total: rows.count });
  }
  const data = await datasetOf(rows, validation, goal, { bins: settings.bins, seed: rng.nextSeed() }, run);
  for (const warning of ignoredColumns(rows, data)) run.onWarning?.(warning);

  const compute = { backend: await cpuOf(options), executor: options.executor };
  const deadline = start + 1000 * (options.timeLimit ?? Number.POSITIVE_INFINITY);
  const refits = needsRefit(rows, splits);
  const foldRows = splits.reduce((sum, { train }) => sum + train.length, 0);
  const share = foldRows / (foldRows + (refits ? rows.count : 0));
  const span = progressSpan(run, READING_SHARE, 1 - READING_SHARE);
  const now = performance.now();
  const held = isBlind
    ? undefined
    : await fitBag(
        { data, splits, settings, seed: rng.nextSeed(), deadline: now + share * (deadline - now) },
        compute,
        progressSpan(span, 0, share),
      );
  const whole = { train: allRows(rows.count), test: allRows(0) };
  const chosen = held ? { ...settings, trees: held.rounds, learningRate: held.learningRate } : settings;
  const bag =
    held && !refits
      ? held
      : await fitBag(
          { data, splits: [whole], settings: chosen, seed: rng.nextSeed(), deadline },
          compute,
          progressSpan(span, share, 1),
        );
  if (bag.wasHurried || held?.wasHurried) {
    const message = `The time limit of ${options.timeLimit} s made the trees take fewer or larger steps. With more time they may do better.`;
    run.onWarning?.({ code: "TIME_LIMIT", message });
  }
  const result = held && validationOf(data, splits, held, validation ? "given" : rows.splitter.name);
  run.onProgress?.({ stage: "validate", fraction: 1 });
  run.signal?.throwIfAborted();
  return {
    model: new TreeModel(schemaOf(data), meanForest(bag.forests)),
    rounds: bag.rounds,
    validation: result,
    targetName,
    warnings,
  };
}
