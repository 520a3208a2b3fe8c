import { TabwiseError } from "@tabwise/core";
import { describe, isObject } from "@tabwise/core/toolkit";
import { type GraphInputs, type OnnxResults, writeOnnx } from "@tabwise/search";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import type { ModelDescription } from "../ensemble/description.js";
import type { AutoXRFMClassifier } from "../estimators/auto-classifier.js";
import type { AutoXRFMRegressor } from "../estimators/auto-regressor.js";
import type { XRFMClassifier } from "../estimators/classifier.js";
import type { XRFMRegressor } from "../estimators/regressor.js";
import { XRFM_FAMILY } from "../model/read-model.js";
import type { XRFMModel } from "../model/xrfm-model.js";
import { emitCalibration } from "./calibration.js";
import { emitMerits } from "./decision.js";
import { emitEncoder } from "./encoder.js";
import { emitForest } from "./forest.js";

/** What `toOnnx` can write. */
export type Exportable = XRFMClassifier | XRFMRegressor | AutoXRFMClassifier | AutoXRFMRegressor;

/** By name, so that a bundle need not hold all four classes. */
const KINDS: readonly unknown[] = [
  "XRFMClassifier",
  "XRFMRegressor",
  "AutoXRFMClassifier",
  "AutoXRFMRegressor",
];

const total = (parts: readonly Value[]): Value => parts.reduce((sum, part) => sum.add(part));

function descriptionOf(estimator: Exportable): ModelDescription {
  const given: unknown = estimator;
  const kind = isObject(given) ? given.kind : undefined;
  if (KINDS.includes(kind)) return estimator.describe();
  const found = typeof kind === "string" ? `of kind ${describe(kind)}` : describe(given);
  throw new TabwiseError(
    "INVALID_INPUT",
    `toOnnx takes a fitted xRFM classifier or regressor, but its argument is ${found}.`,
  );
}

/** xRFM's graph is written here and not by its model, so that a bundle without `toOnnx` lacks that code. */
function emitMember(
  inputs: GraphInputs,
  { family, model }: ModelDescription["members"][number],
): OnnxResults {
  if (family === XRFM_FAMILY) {
    const xrfm = model as XRFMModel;
    const { X, refusals } = emitEncoder(inputs, xrfm.encoder.encodings);
    return { ...emitForest(X, xrfm), refusals: refusals && [refusals] };
  }
  if (model.onnx) return { values: model.onnx(inputs) };
  throw new TabwiseError(
    "INVALID_OPTION",
    `toOnnx: the models of the family ${describe(family)} have no method onnx. Give them one, or fit without that family.`,
  );
}

function emitOutput(mean: Value, output: ModelDescription["output"], width: number): Value {
  if ("classes" in output) return emitCalibration(output.calibration, mean);
  if (output.nonNegative.length === 0) return mean;
  const floors = Array.from({ length: width }, (_, j) =>
    output.nonNegative.includes(j) ? 0 : -Number.MAX_VALUE,
  );
  return mean.apply("Max", [mean.graph.numbers(floors)]);
}

/**
 * A fitted model as the bytes of one standard .onnx file, with its preprocessing, calibration and decision rule. The file has an
 * input for each named column, or else the matrix "X"; and the outputs "label" and "probabilities", or "prediction".
 * @example await writeFile("churn.onnx", toOnnx(model));
 */
export function toOnnx(estimator: Exportable): Uint8Array {
  const { kind, targetName, features, byName, members, output } = descriptionOf(estimator);
  const text = features.find(({ isText }) => isText);
  if (text) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `toOnnx: column ${describe(text.name)} is free text, and ONNX's standard operators cannot split it into words and hash them as the model does. Fit without that column, or predict from the saved model.`,
    );
  }
  const { width } = members[0].model;
  const used = members.map(({ model }) => model.usedColumns);
  const columns = features.map((feature, position) => ({
    ...feature,
    isUsed: used.some((flags) => flags?.[position] ?? true),
  }));
  const outputs =
    "classes" in output ? { classes: output.classes } : { outputs: output.isVector ? undefined : width };
  return writeOnnx({ kind, targetName, columns, byName, ...outputs }, (inputs) => {
    const results = members.map((member) => emitMember(inputs, member));
    const meanOf = (part: (result: OnnxResults) => Value): Value =>
      total(results.map((result, index) => part(result).mul(members[index].weight)));
    const finished = emitOutput(
      meanOf(({ values }) => values),
      output,
      width,
    );
    return {
      values: finished,
      merits:
        "classes" in output && output.rule ? emitMerits(finished, output.rule, output.classes) : undefined,
      scores: meanOf(({ values, scores }) => scores ?? values),
      refusals: results.flatMap(({ refusals = [] }) => refusals),
    };
  });
}
