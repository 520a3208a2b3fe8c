import { type Protocol, type RunOptions, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  collectWarnings,
  isObject,
  pickOptions,
  type Rules,
  rule,
  runRules,
} from "@tabwise/core/toolkit";
import { type Quantifier, quantifierRule } from "../contract.js";
import { type ErrorOptions, errorOptionRules } from "../errors/define.js";
import type { ErrorName } from "../errors/registry.js";
import { protocolRule } from "../protocols/generator.js";
import { predictSamples } from "./predict-samples.js";
import {
  type ErrorChoice,
  errorRule,
  meanErrorOf,
  type Prediction,
  type SizedPrediction,
  sampleErrors,
} from "./scoring.js";

/** How a quantifier is run over a protocol. */
export interface PredictionOptions extends RunOptions {
  /**
   * "auto" and true classify the protocol's collection once, if that is less work than classifying each sample;
   * "force" does so always, and false never. The results are the same. @defaultValue "auto"
   */
  readonly aggrSpeedup?: "auto" | "force" | boolean;
}

/** Smoothing follows each sample's own size, unless `sampleSize` or `eps` is given. */
export interface EvaluationOptions extends PredictionOptions, ErrorOptions {}

/** One sample: its true and estimated shares, and each error under its name. */
export type ReportRow<Name extends string = string> = {
  readonly truePrev: Float64Array;
  readonly estimPrev: Float64Array;
} & Readonly<Record<Name, number>>;

const predictionRules: Rules<PredictionOptions> = {
  ...runRules,
  aggrSpeedup: rule.either(rule.oneOf(["auto", "force"]), rule.boolean),
};
const evaluationRules: Rules<EvaluationOptions> = { ...predictionRules, ...errorOptionRules };

function run(
  caller: string,
  quantifier: Quantifier,
  protocol: Protocol,
  options: PredictionOptions,
): Promise<SizedPrediction> {
  checkValue(caller, "the first argument", quantifier, quantifierRule);
  checkValue(caller, "the second argument", protocol, protocolRule);
  return predictSamples(quantifier, protocol, options.aggrSpeedup ?? "auto", collectWarnings(options, []));
}

/** The true and the estimated shares of every sample. An array of labelled collections is a protocol too. */
export async function prediction(
  quantifier: Quantifier,
  protocol: Protocol,
  options: PredictionOptions = {},
): Promise<Prediction> {
  const { truth, estimates } = await run(
    "prediction",
    quantifier,
    protocol,
    checkOptions("prediction", options, predictionRules),
  );
  return { truth, estimates };
}

/**
 * The mean error over the samples.
 * @example await evaluate(quantifier, new UPP(test, { sampleSize: 500 }), "mrae");
 */
export async function evaluate(
  quantifier: Quantifier,
  protocol: Protocol,
  error: ErrorChoice = "mae",
  options: EvaluationOptions = {},
): Promise<number> {
  checkValue("evaluate", "error", error, errorRule);
  const checked = checkOptions("evaluate", options, evaluationRules);
  return meanErrorOf(
    error,
    await run("evaluate", quantifier, protocol, checked),
    pickOptions(checked, errorOptionRules),
  );
}

/** A row for each sample. To measure with a function, give it a name: `{ worst: (truth, estimates) => … }`. */
export async function report<Name extends string = "mae">(
  quantifier: Quantifier,
  protocol: Protocol,
  errors:
    | (Name & ErrorName)
    | readonly (Name & ErrorName)[]
    | Readonly<Record<Name, ErrorChoice>> = "mae" as Name & ErrorName,
  options: EvaluationOptions = {},
): Promise<ReportRow<Name>[]> {
  const named: [string, unknown][] = isObject(errors)
    ? Object.entries(errors)
    : [errors]
        .flat()
        .map((error: unknown) => [typeof error === "function" ? error.name : String(error), error]);
  for (const [name, error] of named) {
    checkValue("report", "error", error, errorRule);
    if (["", "truePrev", "estimPrev"].includes(name)) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `report: an error cannot be called "${name}". Pass it as { name: error }.`,
      );
    }
  }
  const checked = checkOptions("report", options, evaluationRules);
  const predicted = await run("report", quantifier, protocol, checked);
  const columns = named.map(([, error]) =>
    sampleErrors(error as ErrorChoice, predicted, pickOptions(checked, errorOptionRules)),
  );
  return predicted.sizes.map((_, row) => ({
    truePrev: predicted.truth.row(row),
    estimPrev: predicted.estimates.row(row),
    ...(Object.fromEntries(named.map(([name], i) => [name, columns[i][row]])) as Record<Name, number>),
  }));
}
