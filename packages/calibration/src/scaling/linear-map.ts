import type { Matrix } from "@tabwise/core";
import { type Field, rowRange, transpose, zeros } from "@tabwise/core/toolkit";
import { blockProduct, softmax } from "@tabwise/tensor/toolkit";
import { type CalibratorOperation, SOFTMAX } from "../operations.js";

/** New logits as a linear function of K features. */
export type LinearMap = {
  /** K × K with a row for each class, or 1 × K for a diagonal matrix. */
  readonly weights: Matrix;
  readonly bias: Float64Array;
};

/** The factors on the sums of squares that are added to the mean log loss. */
export interface Ridge {
  readonly diagonal: number;
  readonly offDiagonal: number;
  readonly bias: number;
  /** What the diagonal is drawn towards. */
  readonly anchor: number;
}

/** The rows whose logits are made at a time, and stay in the cache. */
export const blockRows = (columns: number): number => Math.max(64, Math.floor(32_768 / columns));

export function mapToProbabilities({ weights, bias }: LinearMap, features: Matrix): Matrix {
  const { data: x, rows, columns } = features;
  const logits = zeros(rows, columns);
  const { data } = logits;
  if (weights.rows === 1) {
    for (let start = 0; start < x.length; start += columns) {
      for (let k = 0; k < columns; k++) data[start + k] = weights.data[k] * x[start + k];
    }
  } else {
    const byFeature = transpose(weights);
    for (let start = 0, step = blockRows(columns); start < rows; start += step) {
      const block = rowRange(features, start, Math.min(rows, start + step));
      blockProduct(block, byFeature, data.subarray(start * columns));
    }
  }
  for (let start = 0; start < x.length; start += columns) {
    for (let k = 0; k < columns; k++) data[start + k] += bias[k];
  }
  return softmax(logits, 1, data).probabilities;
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
