import type { Matrix, RowOptions } from "@tabwise/core";
import { RowFacts, stackRows, takeRows, takeValues } from "@tabwise/core/toolkit";

/** Rows of numbers, with their targets or one column of class indexes. */
export interface Sample {
  readonly X: Matrix;
  readonly truth: Matrix;
  /** Absent if all rows count the same. */
  readonly weights?: Float64Array;
}

export function takeSample({ X, truth, weights }: Sample, rows: ArrayLike<number>): Sample {
  return { X: takeRows(X, rows), truth: takeRows(truth, rows), weights: takeValues(weights, rows) };
}

export function stackSamples(top: Sample, bottom: Sample): Sample {
  const rows = { X: stackRows(top.X, bottom.X), truth: stackRows(top.truth, bottom.truth) };
  if (!top.weights && !bottom.weights) return rows;
  const weights = new Float64Array(rows.truth.rows).fill(1);
  weights.set(top.weights ?? []);
  weights.set(bottom.weights ?? [], top.truth.rows);
  return { ...rows, weights };
}

/** With the caller's weights, checked, and without the rows of weight 0. */
export function weighted(sample: Sample, weights: RowOptions["weights"]): Sample {
  if (!weights) return sample;
  const facts = RowFacts.read(sample.truth.rows, { weights });
  return { ...takeSample(sample, facts.positions), weights: facts.weights };
}
