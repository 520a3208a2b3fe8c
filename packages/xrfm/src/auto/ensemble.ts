import { type FeatureInfo, type Features, Matrix, type RunOptions, type Warning } from "@tabwise/core";
import { type Field, matchColumns, progressSpan, type Serialisable } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import type { LoadOptions } from "@tabwise/rfm";
import { outputCount, restoredOptions, taskOf } from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { addScaled } from "@tabwise/tensor/toolkit";
import type { Prediction } from "../forest.js";
import { type Model, modelState, readModelState } from "../model.js";
import { resolveSettings, type Settings, xrfmRules } from "../options.js";
import { readValidation, type ValidationResult } from "../validation.js";
import { optionsText, readOptionsText, readTrial, type TrialRecord } from "./trials.js";

export interface Member {
  readonly weight: number;
  /** The candidate's own options, as JSON. */
  readonly options: string;
  readonly settings: Settings;
  readonly model: Model;
}

/** What a search ends with. Its prediction is the members' weighted mean. */
export interface Ensemble {
  /** Heaviest first. */
  readonly members: readonly Member[];
  readonly features: readonly FeatureInfo[];
  readonly byName: boolean;
  readonly trials: readonly TrialRecord[];
  readonly validation?: ValidationResult;
  readonly targetName?: string;
  readonly warnings: readonly Warning[];
}

export async function predictEnsemble(
  { members, features, byName }: Ensemble,
  X: Features,
  backend: Backend,
  run: RunOptions,
): Promise<Prediction> {
  const table = matchColumns(
    "X",
    X,
    features.map(({ name }) => name),
    byName,
  );
  const sums: Matrix[] = [];
  for (const [index, { weight, model }] of members.entries()) {
    const rows = await model.encoder.transform(
      "X",
      table,
      run.signal,
      index === 0 ? run.onWarning : undefined,
    );
    const span = progressSpan(run, index / members.length, (index + 1) / members.length);
    const [{ values, scores }] = await model.forest.predict(rows, [model.temperature], backend, span);
    for (const [part, { data, columns }] of [values, scores].entries()) {
      sums[part] ??= new Matrix(new Float64Array(data.length), table.rowCount, columns);
      addScaled(sums[part].data, 0, weight, data, 0, data.length);
    }
  }
  return { values: sums[0], scores: sums[1] };
}

export function ensembleState(ensemble: Ensemble): Serialisable {
  const { members, features, byName, trials, validation, targetName, warnings } = ensemble;
  return {
    members: members.map(({ weight, options, settings, model }) => ({
      weight,
      options,
      settings: optionsText(settings),
      model: modelState(model),
    })),
    features: features.map(({ name, type }) => ({ name, type })),
    byName,
    trials: trials.map(({ options, rows, score, error }) => ({ options, rows, score, error })),
    validation,
    targetName,
    warnings,
  };
}

function widthOf({ model: { forest } }: Member): number {
  return forest.coding.kind === "regression" ? outputCount(forest.coding) : forest.coding.prior.length;
}

export function readEnsemble(field: Field, task: MetricTask, kinds: LoadOptions["kinds"]): Ensemble {
  const features = field.get("features").list((feature) => ({
    name: feature.get("name").string(),
    type: feature.get("type").oneOf(["number", "boolean", "date", "category"]),
  }));
  const members = field.get("members").list((member): Member => {
    const saved = restoredOptions(JSON.parse(readOptionsText(member.get("settings"))), kinds);
    const settings = resolveSettings("member", task, saved, xrfmRules);
    return {
      weight: member.get("weight").positive(),
      options: readOptionsText(member.get("options")),
      settings,
      model: readModelState(member.get("model"), settings),
    };
  });
  const fits = (member: Member): boolean =>
    taskOf(member.model.forest.coding) === task && widthOf(member) === widthOf(members[0]);
  const total = members.reduce((sum, { weight }) => sum + weight, 0);
  if (Math.abs(total - 1) > 1e-9 || !members.every(fits)) throw field.invalid("an ensemble");
  return {
    members,
    features,
    byName: field.get("byName").boolean(),
    trials: field.get("trials").list(readTrial),
    validation: readValidation(field.get("validation")),
    targetName: field.get("targetName").optional()?.string(),
    warnings: field.get("warnings").warnings(),
  };
}
