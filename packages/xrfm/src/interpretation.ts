import { Matrix, type Rng } from "@tabwise/core";
import { breathe, fitScale, inSlices, type TableEncoder, takeRows, zeros } from "@tabwise/core/toolkit";
import { takeColumns } from "@tabwise/kernels/internal";
import { type Coding, outputSlopes } from "@tabwise/rfm/internal";
import { addScaled } from "@tabwise/tensor/toolkit";

/** How much one original column moves the predictions. */
export interface FeatureImportance {
  /** The column's name in the table that was fitted. */
  readonly feature: string;
  /** Its share of the model's mean squared gradient. The shares sum to 1, or are all 0 for a constant model. */
  readonly importance: number;
}

const MOST_ROWS_FOR_DEVIATIONS = 20_000;

/** The standard deviation of each column, over a sample of the rows. */
export async function deviationsOf(rows: Matrix, rng: Rng, signal?: AbortSignal): Promise<Float64Array> {
  await breathe(signal);
  const X = takeRows(rows, rng.permutation(rows.rows).subarray(0, MOST_ROWS_FOR_DEVIATIONS));
  const deviations = new Float64Array(X.columns);
  await inSlices(X.columns, 1, signal, (column) => {
    deviations[column] = fitScale(takeColumns(X, [column]).data).deviation;
  });
  return deviations;
}

/**
 * Largest first. Each squared gradient counts times its column's variance, so that units do not matter, and a
 * category gains nothing from having many levels.
 */
export function importances(
  outerProduct: Matrix,
  deviations: Float64Array,
  encoder: TableEncoder,
): FeatureImportance[] {
  const { features } = encoder;
  const sums = new Float64Array(features.length);
  const step = outerProduct.rows === 1 ? 1 : outerProduct.columns + 1;
  for (const [column, { source }] of encoder.outputs.entries()) {
    sums[source] += (Math.sqrt(Math.max(0, outerProduct.data[column * step])) * deviations[column]) ** 2;
  }
  const total = sums.reduce((sum, value) => sum + value, 0) || 1;
  return features
    .map(({ name }, source) => ({ feature: name, importance: sums[source] / total }))
    .sort((a, b) => b.importance - a.importance);
}

/** Turns gradients of the raw outputs by the encoded columns into the user's units on both sides. */
export function inUserUnits(gradients: Matrix, coding: Coding, encoder: TableEncoder): Matrix {
  const mixing = outputSlopes(coding);
  const { width, outputs } = encoder;
  const result = zeros(gradients.rows, mixing.rows * width);
  for (let row = 0; row < gradients.rows; row++) {
    for (let entry = 0; entry < mixing.data.length; entry++) {
      if (mixing.data[entry] === 0) continue;
      const to = row * result.columns + Math.floor(entry / mixing.columns) * width;
      addScaled(
        result.data,
        to,
        mixing.data[entry],
        gradients.data,
        row * gradients.columns + (entry % mixing.columns) * width,
        width,
      );
    }
  }
  return new Matrix(
    result.data.map((value, i) => value * outputs[i % width].slope),
    result.rows,
    result.columns,
  );
}
