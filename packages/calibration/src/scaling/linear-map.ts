import type { Matrix } from "@tabwise/core";
import { type Field, rowRange, zeros } from "@tabwise/core/toolkit";
import { rowProducts, softmax } from "@tabwise/tensor/toolkit";
import { type CalibratorOperation, SOFTMAX } from "../operations.js";

/** New logits as a linear function of K features. */
export type LinearMap = {
  /** K × K with a row for each class, or 1 × K for a diagonal matrix. */
  readonly weights: Matrix;
  readonly bias: Float64Array;
};

export function writeLogits({ weights, bias }: LinearMap, features: Matrix, logits: Float64Array): void {
  const { data: x, columns } = features;
  const w = weights.data;
  if (weights.rows > 1) rowProducts(features, weights, logits);
  for (let start = 0; start < x.length; start += columns) {
    if (weights.rows > 1) for (let k = 0; k < columns; k++) logits[start + k] += bias[k];
    else for (let k = 0; k < columns; k++) logits[start + k] = w[k] * x[start + k] + bias[k];
  }
}

/** The rows whose logits are made at a time, and stay in the cache. */
export const blockRows = (columns: number): number => Math.max(64, Math.floor(32_768 / columns));

export function mapToProbabilities(map: LinearMap, features: Matrix): Matrix {
  const { rows, columns } = features;
  const logits = zeros(rows, columns);
  for (let start = 0, step = blockRows(columns); start < rows; start += step) {
    const block = rowRange(features, start, Math.min(rows, start + step));
    writeLogits(map, block, logits.data.subarray(start * columns));
  }
  return softmax(logits, 1, logits.data).probabilities;
}

export function describeMap({ weights, bias }: LinearMap): CalibratorOperation[] {
  return [
    weights.rows > 1
      ? { kind: "affine", weights, bias }
      : { kind: "scale", factor: weights.data, offset: bias },
    SOFTMAX,
  ];
}

export function readLinearMap(field: Field, classCount: number, shape: "diagonal" | "full"): LinearMap {
  return {
    weights: field.get("weights").matrix(shape === "full" ? classCount : 1, classCount),
    bias: field.get("bias").vector(classCount),
  };
}
