import { type Matrix, TabwiseError } from "@tabwise/core";
import { type Field, zeros } from "@tabwise/core/toolkit";
import type { Metric } from "@tabwise/metrics";
import { type Coding, type Judge, metricInput, needsAgop, plainMetric } from "@tabwise/rfm/internal";
import { addScaled } from "@tabwise/tensor/toolkit";

/** How a model did on the rows that it was not trained on. They also guided its choices, so new rows score a little worse. */
export type ValidationResult = {
  readonly metric: string;
  readonly score: number;
  /** The score of always predicting the training rows' mean, or their class shares. */
  readonly baseline: number;
  readonly rows: number;
};

/** Held-out rows' targets or class indexes, and what a model gave for them. */
export interface Held {
  readonly truth: Matrix;
  readonly values: Matrix;
}

/** The best that a model could say without looking at a row. */
export function constantOf(coding: Coding, truth: Matrix): Float64Array {
  if (coding.kind !== "regression") return coding.prior;
  const mean = new Float64Array(truth.columns);
  for (let row = 0; row < truth.rows; row++)
    addScaled(mean, 0, 1 / truth.rows, truth.data, row * truth.columns, truth.columns);
  return mean;
}

/** By the tuning metric, or by a plain one if that has no value for a constant model. */
export function summarise(metric: Judge, { truth, values }: Held, constant: Float64Array): ValidationResult {
  const constants = zeros(truth.rows, constant.length);
  for (let row = 0; row < truth.rows; row++) constants.data.set(constant, row * constant.length);
  const by = (each: Metric): ValidationResult => ({
    metric: each.name,
    score: each.compute(metricInput(each, truth, values)),
    baseline: each.compute(metricInput(each, truth, constants)),
    rows: truth.rows,
  });
  try {
    if (!needsAgop(metric)) return by(metric);
  } catch (error) {
    if (!(error instanceof TabwiseError)) throw error;
  }
  return by(plainMetric(metric.task));
}

export function readValidation(field: Field): ValidationResult | undefined {
  return (
    field.optional() && {
      metric: field.get("metric").string(),
      score: field.get("score").number(),
      baseline: field.get("baseline").number(),
      rows: field.get("rows").integer(),
    }
  );
}
