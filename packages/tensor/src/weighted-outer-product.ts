import type { Matrix } from "@tabwise/core";
import { rowRange, transpose, zeros } from "@tabwise/core/toolkit";
import type { Backend, Expansion, OuterProductOptions } from "./backend.js";
import { finishOuterProduct, totalOf } from "./job-steps.js";
import { checkRowWeights, coordinateCount } from "./kernel-spec.js";

/** The host holds about this many numbers of the gradients at a time. */
const GRADIENTS_AT_ONCE = 2 ** 21;

/**
 * Σ wᵢ gᵢ gᵢᵀ on any backend: by its own method if it has one, and else from its gradients.
 * Without weights it is the backend's `gradientOuterProduct`.
 */
export async function weightedOuterProduct(
  backend: Backend,
  f: Expansion,
  points: Matrix,
  rowWeights: Float64Array | undefined,
  options: OuterProductOptions = {},
): Promise<Matrix> {
  if (!rowWeights) return backend.gradientOuterProduct(f, points, options);
  if (backend.weightedOuterProduct) return backend.weightedOuterProduct(f, points, rowWeights, options);
  checkRowWeights(points, rowWeights);
  const { diagonal = false, centred = false, signal, onProgress } = options;
  const outputs = f.weights.columns;
  const width = coordinateCount(f.kernel, points.columns);
  const result = zeros(diagonal ? 1 : width, width);
  const sums = new Float64Array(width);
  const step = Math.ceil(GRADIENTS_AT_ONCE / Math.max(1, outputs * width));
  for (let start = 0; start < points.rows; start += step) {
    const end = Math.min(points.rows, start + step);
    const gradients = await backend.kernelGradients(f, rowRange(points, start, end), { signal });
    const scaled = zeros(gradients.rows, width);
    for (let row = 0; row < gradients.rows; row++) {
      const root = Math.sqrt(rowWeights[start + Math.floor(row / outputs)]);
      for (let j = 0; j < width; j++) {
        const value = root * gradients.data[row * width + j];
        scaled.data[row * width + j] = value;
        sums[j] += root * value;
        if (diagonal) result.data[j] += value * value;
      }
    }
    if (!diagonal) {
      const { data } = await backend.matmul(transpose(scaled), scaled, { signal });
      for (let i = 0; i < data.length; i++) result.data[i] += data[i];
    }
    onProgress?.({ stage: "gradients", fraction: end / points.rows });
  }
  return finishOuterProduct(result, centred ? { sums, count: totalOf(rowWeights) * outputs } : undefined);
}
