import { Matrix, type MatrixLike } from "@tabwise/core";
import { checkValue, isList, rule, zeros } from "@tabwise/core/toolkit";
import { PREVALENCE_TOLERANCE } from "@tabwise/core/toolkit/collections";
import { softmax } from "@tabwise/tensor/toolkit";
import { projectOnSimplex } from "./numeric/simplex.js";
import { clipToUnit, normalised, sum } from "./numeric/vectors.js";
import { assertNonNegative, isVector, readVectors, rowView, type Vectors } from "./vector-input.js";

/** Whether these are class shares: none negative, and summing to 1 within 1e-5. */
export function checkPrevalenceVector(values: ArrayLike<number>): boolean {
  const isShare = (value: unknown): boolean => typeof value === "number" && value >= 0;
  return (
    isList(values) && Array.from(values).every(isShare) && Math.abs(sum(values) - 1) <= PREVALENCE_TOLERANCE
  );
}

const softened = (values: Float64Array): Float64Array =>
  softmax(new Matrix(values, 1, values.length)).probabilities.data;

/**
 * "l1" divides by the sum; "clip" first clips to [0, 1]; "mapsimplex" takes the nearest prevalence;
 * "condsoftmax" is "softmax" only for what is not yet a prevalence.
 */
export type Normalization = "l1" | "clip" | "mapsimplex" | "softmax" | "condsoftmax" | "none";

/** Each returns a new vector. */
export const normalisations: Readonly<Record<Normalization, (values: Float64Array) => Float64Array>> = {
  l1: (values: Float64Array): Float64Array => normalised(values.slice()),
  clip: (values: Float64Array): Float64Array => normalised(values.map(clipToUnit)),
  mapsimplex: projectOnSimplex,
  softmax: softened,
  condsoftmax: (values: Float64Array): Float64Array =>
    checkPrevalenceVector(values) ? values.slice() : softened(values),
  none: (values: Float64Array): Float64Array => values.slice(),
};

/** Turns a vector into class shares. */
export function normalizePrevalence(values: ArrayLike<number>, method?: Normalization): Float64Array;
/** Turns each row into class shares. */
export function normalizePrevalence(values: MatrixLike, method?: Normalization): Matrix;
export function normalizePrevalence(values: Vectors, method: Normalization = "l1"): Float64Array | Matrix {
  checkValue("normalizePrevalence", "method", method, rule.oneOf(Object.keys(normalisations)));
  const given = readVectors("values", values);
  if (method === "l1") assertNonNegative("values", given, ' Use the method "clip".');
  const result = zeros(given.rows, given.columns);
  for (let row = 0; row < given.rows; row++)
    rowView(result, row).set(normalisations[method](rowView(given, row)));
  return isVector(values) ? result.data : result;
}
