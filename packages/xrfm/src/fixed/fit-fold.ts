import type { Matrix, RunOptions, Split } from "@tabwise/core";
import { breathe, type TrainingRows, takeRows, takeValues } from "@tabwise/core/toolkit";
import type { Fold } from "@tabwise/search";
import type { Job } from "../ensemble/fit-ensemble.js";
import { fitForest } from "../model/fit-forest.js";
import { Forest } from "../model/forest.js";
import { deviationsOf } from "../model/importance.js";
import { prepare } from "../model/prepare.js";
import { problemOf } from "../model/problem.js";
import { unbiased, withFactorOf } from "../model/unbias.js";
import { XRFMModel } from "../model/xrfm-model.js";
import type { Settings } from "../options.js";

/** With more held-out rows, the luck in the choice of a round is too small to matter. */
const MOST_ROWS_TO_KEEP_ROUNDS = 200;

export interface FittedFold {
  readonly model: XRFMModel;
  readonly fold: Fold;
  /** For the held-out rows. */
  readonly values?: Matrix;
}

export function foldOf({ table, truth, weights }: TrainingRows, { train, test }: Split): Fold {
  return {
    train,
    test,
    held: { table: table.take(test), truth: takeRows(truth, test), weights: takeValues(weights, test) },
  };
}

/** Fits one xRFM on a fold. `earlier` is the model that it repeats, if the fold holds no rows out. */
export async function fitFold(
  { rows, backend, scorer, onIteration }: Job,
  { fold, settings, seed, earlier }: { fold: Fold; settings: Settings; seed: number; earlier?: XRFMModel },
  run: RunOptions,
): Promise<FittedFold> {
  const prepared = await prepare(rows, fold, settings, run);
  const { encoder, layout, coding, training, validation } = prepared;
  const keepsPredictions = fold.test && validation.X.rows <= MOST_ROWS_TO_KEEP_ROUNDS;
  await breathe(run.signal);
  const problem = { ...problemOf(prepared, settings), keepsPredictions };
  const context = { ...run, resources: { backend, onIteration } };
  const { forest: grown, temperature, prediction } = await fitForest(problem, scorer, seed, context);
  const corrected = prediction && unbiased(coding, { ...validation, values: prediction.values });
  const forest = new Forest(
    grown.trees,
    corrected?.coding ?? withFactorOf(earlier ? [earlier] : [], coding),
    settings,
  );
  const deviations = await deviationsOf(training, run.signal);
  const model = new XRFMModel({ settings, encoder, layout, forest, temperature, deviations });
  return { model, fold, values: corrected?.values };
}
