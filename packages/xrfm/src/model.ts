import { type Matrix, Rng, type Warning } from "@tabwise/core";
import { breathe, collectWarnings, type Field, type Serialisable, TableEncoder } from "@tabwise/core/toolkit";
import { type Layout, readLayout } from "@tabwise/kernels/internal";
import type { FitOptions, LeafSummary } from "@tabwise/rfm";
import {
  allRows,
  encode,
  holdOut,
  Leaf,
  outputCount,
  Referee,
  readCoding,
  resolveMetric,
  unusedLeafOptions,
  warnOfUnused,
} from "@tabwise/rfm/internal";
import { backendOf } from "@tabwise/tensor/toolkit";
import { fitForest } from "./fit-forest.js";
import { Forest } from "./forest.js";
import { deviationsOf } from "./interpretation.js";
import { leafSettingsOf, type Settings, unusedTreeOptions } from "./options.js";
import { type Given, prepare, readLabelled } from "./prepare.js";
import { readTree } from "./tree/tree.js";
import { unbiased } from "./unbias.js";
import { constantOf, type Held, readValidation, summarise, type ValidationResult } from "./validation.js";

/** What the classifier and the regressor both learn. */
export interface Model {
  readonly encoder: TableEncoder;
  readonly layout: Layout;
  readonly forest: Forest;
  readonly temperature: number;
  /** Of the encoded training columns. */
  readonly deviations: Float64Array;
  readonly validation?: ValidationResult;
  readonly targetName?: string;
  readonly warnings: readonly Warning[];
}

/** One leaf of a fitted model. */
export interface LeafInfo extends LeafSummary {
  /** Which tree it belongs to. Within a tree, leaves go from left to right. */
  readonly tree: number;
}

export function leavesOf({ forest }: Model): LeafInfo[] {
  return forest.trees.flatMap(({ leaves }, tree) =>
    leaves.map((leaf) => Object.assign(leaf.summary, { tree })),
  );
}

/** The options of one call to `fit`. */
export interface XRFMFitOptions<Y> extends FitOptions<Y> {
  /** Saved with the model, so that `tabwise evaluate` finds the column. */
  readonly targetName?: string;
}

export interface FitRequest {
  readonly all: Given;
  readonly validation?: Given;
  /** Absent for regression. */
  readonly classCount?: number;
  readonly options: Omit<XRFMFitOptions<unknown>, "validation">;
  /** A last step on the validation rows, such as calibration. Returns the values that the model will give for them. */
  finish?(held: Held | undefined, warn: (warning: Warning) => void): Matrix | undefined;
}

export async function fitModel(
  { all, validation: given, classCount, options, finish }: FitRequest,
  settings: Settings,
): Promise<Model> {
  const warnings: Warning[] = [];
  const run = collectWarnings(options, warnings);
  run.signal?.throwIfAborted();
  warnOfUnused([...unusedLeafOptions(settings), ...unusedTreeOptions(settings)], run);
  const rng = new Rng(settings.seed);
  const labelled = await readLabelled(all, classCount, run.signal);
  await breathe(run.signal);
  const splitSeed = rng.nextSeed();
  const { train, test } = given
    ? { train: allRows(all.truth.rows), test: given }
    : holdOut(all.truth, classCount !== undefined, splitSeed, run);
  const { encoder, ...prepared } = await prepare(labelled, train, test, settings, run);
  const { layout, coding, training, validation } = prepared;
  const problem = { ...prepared, targets: encode(coding, training.truth), settings };
  await breathe(run.signal);
  const resources = { backend: await backendOf(settings), onIteration: options.onIteration };
  const referee = new Referee(resolveMetric(settings), run);
  const { forest, temperature, prediction } = await fitForest(problem, referee, rng.nextSeed(), {
    ...run,
    resources,
  });

  const { truth } = validation;
  const corrected = prediction && unbiased(coding, { truth, values: prediction.values });
  const held = corrected && { truth, values: corrected.values };
  const values = finish?.(held, (warning) => run.onWarning?.(warning)) ?? held?.values;
  await breathe(run.signal);
  const result = values && summarise(referee.metric, { truth, values }, constantOf(coding, training.truth));
  const deviations = await deviationsOf(training.X, rng, run.signal);
  run.onProgress?.({ stage: "validate", fraction: 1 });
  run.signal?.throwIfAborted();
  return {
    encoder,
    layout,
    forest: new Forest(forest.trees, corrected?.coding ?? coding, settings),
    temperature,
    deviations,
    validation: result,
    targetName: options.targetName,
    warnings,
  };
}

export function modelState(model: Model): Serialisable {
  const { encoder, forest, layout, temperature, deviations, validation, targetName, warnings } = model;
  const trees = forest.trees.map(({ nodes, leaves }) => ({
    nodes,
    leaves: leaves.map(({ state }) => state),
  }));
  return {
    encoder: encoder.state,
    layout,
    coding: forest.coding,
    trees,
    temperature,
    deviations,
    validation,
    targetName,
    warnings,
  };
}

export function readModelState(field: Field, settings: Settings): Model {
  const encoder = TableEncoder.read(field.get("encoder"));
  const layout = readLayout(field.get("layout"), encoder.width);
  const coding = readCoding(field.get("coding"));
  const leafSettings = leafSettingsOf(settings);
  const trees = field
    .get("trees")
    .list((tree) =>
      readTree(tree, encoder.width, (leaf) => Leaf.read(leaf, leafSettings, layout, outputCount(coding))),
    );
  const temperature = field.get("temperature").number();
  if (trees.length === 0 || temperature < 0) throw field.invalid("a forest");
  return {
    ...{ encoder, layout, temperature, forest: new Forest(trees, coding, settings) },
    deviations: field.get("deviations").vector(encoder.width),
    validation: readValidation(field.get("validation")),
    targetName: field.get("targetName").optional()?.string(),
    warnings: field.get("warnings").warnings(),
  };
}
