import { type Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { checkPrevalenceVector } from "../normalize.js";
import { mean, sum } from "../numeric/vectors.js";
import {
  assertNonNegative,
  assertSameShape,
  isVector,
  readVectors,
  rowView,
  type Vectors,
} from "../vector-input.js";

/** The errors that divide by a share, or take its logarithm, smooth both vectors first. They need one of these. */
export interface ErrorOptions {
  /** The rows in a sample. It sets `eps` to 1 / (2 · sampleSize). */
  readonly sampleSize?: number;
  /** Added to every share before normalising again. */
  readonly eps?: number;
  /** The class shares that the classifier was trained on, which `sre` needs. */
  readonly trainPrevalence?: ArrayLike<number>;
}

/** One value for two vectors, or one for each pair of rows. */
export interface SampleError {
  /** Of one sample. */
  (truth: ArrayLike<number>, estimate: ArrayLike<number>, options?: ErrorOptions): number;
  /** Of the sample in each row. */
  (truth: MatrixLike, estimate: MatrixLike, options?: ErrorOptions): Float64Array;
}

/** The mean over the rows. */
export type MeanError = (
  truth: ArrayLike<number> | MatrixLike,
  estimate: ArrayLike<number> | MatrixLike,
  options?: ErrorOptions,
) => number;

export interface Formula {
  readonly smoothed?: boolean;
  of(truth: Float64Array, estimate: Float64Array, options: ErrorOptions): number;
}

export const errorOptionRules: Rules<ErrorOptions> = {
  sampleSize: rule.integer(1),
  eps: rule.positive,
  trainPrevalence: {
    expected: "a list of class shares that sum to 1",
    accepts: (value) => checkPrevalenceVector(value as number[]),
  },
};

export function smoother(
  name: string,
  { sampleSize, eps = sampleSize && 1 / (2 * sampleSize) }: ErrorOptions,
): (shares: Float64Array) => Float64Array {
  if (eps === undefined) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${name} smooths the shares, so it needs { sampleSize } or { eps }.`,
    );
  }
  return (shares) => {
    const total = eps * shares.length + sum(shares);
    return shares.map((share) => (share + eps) / total);
  };
}

function rowErrors(
  name: string,
  formula: Formula,
  truth: Vectors,
  estimate: Vectors,
  options: ErrorOptions = {},
): Float64Array {
  const checked = checkOptions(name, options, errorOptionRules);
  const pair: Matrix[] = [readVectors("truth", truth), readVectors("estimate", estimate)];
  assertSameShape("truth and estimate", pair[0], pair[1]);
  if (pair[0].columns < 2) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `${name} needs the shares of all classes, at least two, but got one.`,
    );
  }
  assertNonNegative("truth", pair[0]);
  if (formula.smoothed) assertNonNegative("estimate", pair[1]);
  const smooth = formula.smoothed ? smoother(name, checked) : (shares: Float64Array): Float64Array => shares;
  return Float64Array.from({ length: pair[0].rows }, (_, row) =>
    formula.of(smooth(rowView(pair[0], row)), smooth(rowView(pair[1], row)), checked),
  );
}

const named = <Fn extends object>(name: string, fn: Fn): Fn =>
  Object.defineProperty(fn, "name", { value: name });

export function sampleError(name: string, formula: Formula): SampleError {
  return named(name, (truth: Vectors, estimate: Vectors, options?: ErrorOptions) => {
    const errors = rowErrors(name, formula, truth, estimate, options);
    return isVector(truth) ? errors[0] : errors;
  }) as SampleError;
}

export function meanError(name: string, formula: Formula): MeanError {
  return named<MeanError>(name, (truth, estimate, options) =>
    mean(rowErrors(name, formula, truth, estimate, options)),
  );
}
