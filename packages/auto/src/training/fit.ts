import { Matrix, type RunOptions, type Warning } from "@tabwise/core";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import { type Model, type ModelOptions, newModel } from "../model.js";
import type { Answers } from "../scoring/answers.js";
import { withRidgeForText } from "../text/ridge.js";
import { type Examples, labelsOf, type TrainingSet } from "./training-set.js";

const FEWEST_ROWS_TO_CALIBRATE = 10;
const FEW_ROWS = 200;

interface Fitting extends RunOptions {
  /** Whether classes will be chosen by their costs, which needs calibrated probabilities. */
  readonly isPriced?: boolean;
  onHeldOut?(held: HeldOutPredictions): Promise<void>;
}

export async function fitModel(
  { task, target }: TrainingSet,
  { features, answers, byRow }: Examples,
  options: ModelOptions,
  { isPriced = false, ...run }: Fitting,
): Promise<Model> {
  // An untuned model passes through its training rows, so only calibration lets it heed weights, or doubt a few rows.
  const weights = new Set(byRow.weights?.filter((weight) => weight > 0));
  const rows = byRow.weights?.filter((weight) => weight > 0).length ?? features.rowCount;
  const model = newModel(
    task,
    withRidgeForText(options, task, features),
    isPriced || weights.size > 1 || (rows >= FEWEST_ROWS_TO_CALIBRATE && rows <= FEW_ROWS),
  );
  // Many levels harm a tuned model only if they name customers or the like, and training measures that by itself.
  const onWarning = (warning: Warning): void => {
    if (warning.code !== "MANY_LEVELS" || options.tune === false) run.onWarning?.(warning);
  };
  const fitting = { ...run, ...byRow, onWarning, targetName: target };
  if (model.task === "classification") await model.estimator.fit(features, answers, fitting);
  else await model.estimator.fit(features, answers as number[], fitting);
  return model;
}

/** `values` has a row for each of `rows`, and for a classifier a column for each of the table's classes. */
export function answersOf(data: TrainingSet, rows: Int32Array, values: Matrix): Answers {
  const all = data.byRow.weights;
  const weights = all && Float64Array.from(rows, (row) => all[row]);
  if (data.task === "regression") {
    const targets = new Matrix(
      Float64Array.from(rows, (row) => Number(data.answers[row])),
      rows.length,
      1,
    );
    return { task: data.task, targets, predictions: values, weights };
  }
  const labels = labelsOf(data);
  return {
    task: data.task,
    classes: data.classes,
    labels: rows.map((row) => labels[row]),
    predictions: rowArgmax(values),
    probabilities: values,
    weights,
  };
}
