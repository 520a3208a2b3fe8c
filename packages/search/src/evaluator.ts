import type { Matrix } from "@tabwise/core";
import { takeRows, takeValues } from "@tabwise/core/toolkit";
import type { Model, Rung } from "./family.js";

/** Predictions for held-out rows, and what they should have been. */
export interface Outcomes {
  /** The targets, or one column of class indexes. */
  readonly truth: Matrix;
  /** Predictions, or probabilities. */
  readonly values: Matrix;
  /** Absent if all rows count the same. */
  readonly weights?: Float64Array;
}

/** How good some predictions are. */
export interface Score {
  /** As users see it. */
  readonly score: number;
  /** Lower is better, and 0 is about perfect. The search weighs gains as shares of it. */
  readonly loss: number;
}

/** Maps predictions to better ones. */
export type Correction = (values: Matrix) => Matrix;

/** What a search optimises. */
export interface Evaluator {
  /** It is given all the held-out rows, or some of them. */
  score(outcomes: Outcomes): Score | Promise<Score>;
  /** Fits a correction that the final model will get too. Predictions are scored after it. */
  calibrate?(outcomes: Outcomes, signal?: AbortSignal): Correction | Promise<Correction>;
  /** For a score that looks inside the models. It replaces `score` for trials, and only the best becomes a member. */
  scoreModels?(models: readonly Model[], values: Matrix, rung: Rung, signal?: AbortSignal): Promise<Score>;
}

/** These rows of some outcomes, in this order. */
export function takeOutcomes({ truth, values, weights }: Outcomes, rows: ArrayLike<number>): Outcomes {
  return { truth: takeRows(truth, rows), values: takeRows(values, rows), weights: takeValues(weights, rows) };
}

/** Each row's squared error, times its weight. For classes it is the Brier score. */
export function squaredErrors({ truth, values, weights }: Outcomes): Float64Array {
  const { rows, columns, data } = values;
  const isClass = columns > truth.columns;
  const errors = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let sum = 0;
    for (let column = 0, at = row * columns; column < columns; column++, at++)
      sum += (data[at] - (isClass ? Number(truth.data[row] === column) : truth.data[at])) ** 2;
    errors[row] = weights ? weights[row] * sum : sum;
  }
  return errors;
}

const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

export const meanSquaredError: Evaluator = {
  score(outcomes) {
    const total = outcomes.weights ? sumOf(outcomes.weights) : outcomes.truth.rows;
    const loss = sumOf(squaredErrors(outcomes)) / total;
    return { score: loss, loss };
  },
};

/** The standard error of the difference between two sums of errors, as a share of the first. A group counts as one row. */
export function noiseBetween(first: Float64Array, second: Float64Array, groups?: Int32Array): number {
  let differences = first.map((error, row) => error - second[row]);
  if (groups) {
    const sums = new Map<number, number>();
    for (const [row, group] of groups.entries()) sums.set(group, (sums.get(group) ?? 0) + differences[row]);
    differences = Float64Array.from(sums.values());
  }
  const mean = sumOf(differences) / differences.length;
  return Math.sqrt(sumOf(differences.map((value) => (value - mean) ** 2))) / sumOf(first) || 0;
}
