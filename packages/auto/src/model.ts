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
  /** The kinds of model to try and blend. With only "trees", the saved model holds no training rows. @defaultValue both */
  readonly models?: readonly ("xrfm" | "trees")[];
  /** False fits one xRFM with fixed settings: quicker, and less accurate. It changes nothing for trees alone. @defaultValue true */
  readonly tune?: boolean;
  /** Seconds. The fit then ends with the best model so far, which makes the result depend on the machine. */
  readonly timeLimit?: number;
  /** Without `timeLimit`, the same seed gives the same model. @defaultValue 0 */
  readonly seed?: number;
  /** Where the tasks of the fit run. It never changes the result. @defaultValue here, one after another */
  readonly executor?: Executor;
}

const BOTH_FAMILIES = ["xrfm", "trees"] as const;

export function isTuned({ tune = true, models = ["xrfm"] }: ModelOptions): boolean {
  if (tune || !models.includes("xrfm")) return true;
  if (models.length === 1) return false;
  throw new TabwiseError(
    "INVALID_OPTION",
    "Only tuning can blend xrfm and trees. Name one of them, or allow tuning.",
  );
}

/** Without `models`, it is xRFM alone. A tuned one is always calibrated. */
export function newClassifier(given: ModelOptions, calibration?: boolean): Classifier {
  const { tune: _, models, ...options } = given;
  return isTuned(given)
    ? new AutoXRFMClassifier({ ...options, models })
    : new XRFMClassifier({ ...options, calibration });
}

export function newModel(task: Task, given: ModelOptions, calibration?: boolean): Model {
  const { tune = true, models = tune ? BOTH_FAMILIES : undefined, ...options } = given;
  if (task === "classification") return { task, estimator: newClassifier({ ...given, models }, calibration) };
  // Selects the same model as the default, mse, and is in the target's own units.
  const inUnits = { ...options, tuningMetric: "rmse" };
  return {
    task,
    estimator: isTuned(given) ? new AutoXRFMRegressor({ ...inUnits, models }) : new XRFMRegressor(inUnits),
  };
}

/** An xRFM predicts from its training rows, so it keeps them. Trees do not. */
export const holdsTrainingRows = ({ estimator }: Model): boolean =>
  !("members" in estimator) || estimator.members.length > 0;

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
