import { type Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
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
  of(truth: Float64Array, estimate: Float64Array): number;
}

export const smoothingRules: Rules<ErrorOptions> = { sampleSize: rule.integer(1), eps: rule.positive };

function smoother(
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
  const checked = checkOptions(name, options, smoothingRules);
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
    formula.of(smooth(rowView(pair[0], row)), smooth(rowView(pair[1], row))),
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
