import { type Matrix, TabwiseError } from "@tabwise/core";
import { describe, isList, type Rule, rowRange, rule } from "@tabwise/core/toolkit";
import type { ErrorOptions } from "../errors/define.js";
import { type ErrorName, prevalenceErrors } from "../errors/registry.js";
import { mean } from "../numeric/vectors.js";

/** A name, or a function of two matrices with a row for each sample. It returns one number, or one for each row. */
export type ErrorChoice =
  ErrorName | ((truth: Matrix, estimates: Matrix, options: ErrorOptions) => number | ArrayLike<number>);

/** A row for each sample, in the protocol's order, and a column for each of the quantifier's classes. */
export interface Prediction {
  /** The shares that each sample really has. */
  readonly truth: Matrix;
  /** Those that the quantifier gave. */
  readonly estimates: Matrix;
}

export interface SizedPrediction extends Prediction {
  /** The rows in each sample. */
  readonly sizes: readonly number[];
}

export const errorRule: Rule = rule.either(rule.oneOf(Object.keys(prevalenceErrors)), rule.callback);

function apply(choice: ErrorChoice, { truth, estimates }: Prediction, options: ErrorOptions): number {
  const measure: Exclude<ErrorChoice, string> =
    typeof choice === "string" ? prevalenceErrors[choice] : choice;
  const result = measure(truth, estimates, options);
  const value = isList(result) ? mean(result) : result;
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  throw new TabwiseError(
    typeof value === "number" ? "NON_FINITE" : "INVALID_INPUT",
    `The error function returned ${describe(value)}, where a number belongs.`,
  );
}

/** The error of each sample, smoothed by its own size unless `options` say otherwise. */
export function sampleErrors(
  choice: ErrorChoice,
  { truth, estimates, sizes }: SizedPrediction,
  options: ErrorOptions = {},
): number[] {
  return sizes.map((sampleSize, row) => {
    const pair = { truth: rowRange(truth, row, row + 1), estimates: rowRange(estimates, row, row + 1) };
    return apply(choice, pair, { sampleSize, ...options });
  });
}

export function meanErrorOf(
  choice: ErrorChoice,
  prediction: SizedPrediction,
  options: ErrorOptions = {},
): number {
  const [sampleSize] = prediction.sizes;
  const alike = prediction.sizes.every((size) => size === sampleSize);
  return alike
    ? apply(choice, prediction, { sampleSize, ...options })
    : mean(sampleErrors(choice, prediction, options));
}
