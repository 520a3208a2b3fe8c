import {
  type FeatureInfo,
  type Features,
  type Label,
  Matrix,
  type RunOptions,
  type Table,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import { matchColumns, progressSpan, zeros } from "@tabwise/core/toolkit";
import type { Model, Prediction } from "@tabwise/search";
import type { Backend } from "@tabwise/tensor";
import { addScaled } from "@tabwise/tensor/toolkit";
import type { ErrorModel } from "../intervals/conformal.js";
import { XRFMModel } from "../model/xrfm-model.js";
import { encodeTexts, givenFeatures } from "../text/columns.js";
import type { TextScorer } from "../text/scorer.js";
import type { Calibration } from "./calibrating.js";
import type { DecisionRule } from "./decision.js";
import type { SavedTrial } from "./trials.js";
import type { ValidationResult } from "./validation.js";

export interface Member<Fitted extends Model = Model> {
  readonly family: string;
  readonly weight: number;
  /** Those that a search chose for it, as JSON. */
  readonly options: string;
  readonly model: Fitted;
}

/** What a classifier learns beside its members. */
export interface ClassOutput {
  readonly classes: readonly Label[];
  readonly calibration?: Calibration;
  readonly rule?: DecisionRule;
}

/** What a regressor learns beside its members. */
export interface NumberOutput {
  /** Whether y was one number for each row. */
  readonly isVector: boolean;
  /** The outputs that were never negative, and so are never predicted to be. */
  readonly nonNegative: readonly number[];
  /** One for each output. Absent if no rows were held out. */
  readonly errors?: () => readonly ErrorModel[];
}

/** All that an estimator learns. Its prediction is the members' weighted mean; a fixed model is an ensemble of one. */
export interface Ensemble<Output = ClassOutput | NumberOutput> {
  /** Heaviest first. */
  readonly members: readonly Member[];
  /** The columns that the members read. They are the user's, unless there are `texts`. */
  readonly features: readonly FeatureInfo[];
  /** One for each column of free text. */
  readonly texts?: readonly TextScorer[];
  readonly byName: boolean;
  readonly trials: readonly SavedTrial[];
  /** The rows that the heaviest candidate learned from. Absent in files of format 1. */
  readonly trainingRows?: number;
  readonly validation?: ValidationResult;
  readonly targetName?: string;
  readonly warnings: readonly Warning[];
  readonly output: Output;
}

/** The columns that its members read, in their order. */
export function tableFor(
  ensemble: Ensemble<unknown>,
  X: Features,
  { signal, onWarning }: RunOptions,
): Promise<Table> {
  const names = givenFeatures(ensemble).map(({ name }) => name);
  return encodeTexts(ensemble.texts, "X", matchColumns("X", X, names, ensemble.byName, onWarning), signal);
}

export const xrfmMembersOf = ({ members }: Ensemble<unknown>): Member<XRFMModel>[] =>
  members.filter((member): member is Member<XRFMModel> => member.model instanceof XRFMModel);

/** Its xRFM members, for `what` only they can give. */
export function requireXRFM(ensemble: Ensemble<unknown>, what: string): Member<XRFMModel>[] {
  const members = xrfmMembersOf(ensemble);
  if (members.length > 0) return members;
  throw new TabwiseError(
    "INVALID_OPTION",
    `This model has no xRFM among its members, so it has no ${what}. Fit with models: ["xrfm"].`,
  );
}

/** The weighted sums of the matrices that `read` gives for each member. Only the first member warns. */
export async function weightedSums<Fitted extends Model>(
  members: readonly Member<Fitted>[],
  run: RunOptions,
  read: (model: Fitted, run: RunOptions) => Promise<readonly Matrix[]>,
): Promise<readonly Matrix[]> {
  if (members.length === 1 && members[0].weight === 1) return read(members[0].model, run);
  const sums: Matrix[] = [];
  for (const [index, { weight, model }] of members.entries()) {
    const span = progressSpan(run, index / members.length, (index + 1) / members.length);
    const parts = await read(model, index === 0 ? span : { ...span, onWarning: undefined });
    for (const [part, { data, rows, columns }] of parts.entries()) {
      sums[part] ??= zeros(rows, columns);
      addScaled(sums[part].data, 0, weight, data, 0, data.length);
    }
  }
  return sums;
}

/** Before calibration, and before negative predictions are raised to 0. */
export async function predictMean(
  { members }: Ensemble<unknown>,
  table: Table,
  backend: Backend,
  run: RunOptions,
): Promise<Required<Prediction>> {
  const [values, scores = values] = await weightedSums(members, run, async (model, span) => {
    const prediction = await model.predict(table, backend, span);
    return [prediction.values, prediction.scores ?? prediction.values];
  });
  return { values, scores };
}

export function atLeastZero(values: Matrix, outputs: readonly number[]): Matrix {
  if (outputs.length === 0) return values;
  const { rows, columns } = values;
  const data = Float64Array.from(values.data);
  for (const output of outputs)
    for (let at = output; at < data.length; at += columns) data[at] = Math.max(0, data[at]);
  return new Matrix(data, rows, columns);
}
