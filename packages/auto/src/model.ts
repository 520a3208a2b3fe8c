import {
  type Executor,
  type Label,
  Matrix,
  modelKind,
  type RunOptions,
  type Table,
  TabwiseError,
} from "@tabwise/core";
import { describe, isMatrix } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import { AutoXRFMClassifier, AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import type { Task } from "./columns/task.js";

export type Classifier = XRFMClassifier<Label> | AutoXRFMClassifier<Label>;
export type Regressor = XRFMRegressor | AutoXRFMRegressor;

/** An estimator, tagged so that its methods can be called. */
export type Model =
  | { readonly task: "classification"; readonly estimator: Classifier }
  | { readonly task: "regression"; readonly estimator: Regressor };

/** How to fit a model, whatever the table. */
export interface ModelOptions extends ComputeOptions {
  /** False fits once with fixed settings: quicker, and less accurate. @defaultValue true */
  readonly tune?: boolean;
  /** Seconds. The fit then ends with the best model so far, which makes the result depend on the machine. */
  readonly timeLimit?: number;
  /** Without `timeLimit`, the same seed gives the same model. @defaultValue 0 */
  readonly seed?: number;
  /** Where the tasks of the fit run. It never changes the result. @defaultValue here, one after another */
  readonly executor?: Executor;
}

/** A tuned one is always calibrated. */
export function newClassifier({ tune = true, ...options }: ModelOptions, calibration?: boolean): Classifier {
  return tune ? new AutoXRFMClassifier(options) : new XRFMClassifier({ ...options, calibration });
}

export function newModel(task: Task, given: ModelOptions, calibration?: boolean): Model {
  if (task === "classification") return { task, estimator: newClassifier(given, calibration) };
  const { tune = true, ...options } = given;
  // Selects the same model as the default, mse, and is in the target's own units.
  const inUnits = { ...options, tuningMetric: "rmse" };
  return { task, estimator: tune ? new AutoXRFMRegressor(inUnits) : new XRFMRegressor(inUnits) };
}

const CLASSIFIERS = [AutoXRFMClassifier, XRFMClassifier];
const REGRESSORS = [AutoXRFMRegressor, XRFMRegressor];

export const isModelKind = (kind: string | undefined): boolean =>
  [...CLASSIFIERS, ...REGRESSORS].some((each) => each.kind === kind);

export function loadModel(bytes: Uint8Array, options: Parameters<typeof XRFMRegressor.load>[1]): Model {
  const kind = modelKind(bytes);
  const classifier = CLASSIFIERS.find((each) => each.kind === kind);
  if (classifier) return { task: "classification", estimator: classifier.load(bytes, options) };
  const regressor = REGRESSORS.find((each) => each.kind === kind);
  if (regressor) return { task: "regression", estimator: regressor.load(bytes, options) };
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a model of kind ${describe(kind)}, which is not a classifier or regressor for tables. Open it with that class's load().`,
  );
}

export const asMatrix = (values: Float64Array | Matrix): Matrix =>
  isMatrix(values) ? values : new Matrix(values, values.length, 1);

/** The probabilities of a classifier, or a column for each output of a regressor. */
export async function valuesOf(model: Model, rows: Table, run: RunOptions): Promise<Matrix> {
  return model.task === "classification"
    ? model.estimator.predictProba(rows, run)
    : asMatrix(await model.estimator.predict(rows, run));
}
