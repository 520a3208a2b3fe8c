import { softmax } from "@tabwise/tensor/toolkit";
import type { Loss } from "./session.js";

/** These rows' part of the mean cross-entropy of a batch of `batchSize`. */
export function crossEntropy(labels: Int32Array, batchSize: number): Loss {
  return (logits) => {
    const { probabilities, peaks, totals } = softmax(logits);
    let value = 0;
    for (const [row, label] of labels.entries()) {
      value += peaks[row] - logits.get(row, label) + Math.log(totals[row]);
      probabilities.data[row * logits.columns + label] -= 1;
    }
    return { value: value / batchSize, gradient: probabilities.data.map((slope) => slope / batchSize) };
  };
}

/** The mean squared error of the softmax of one row. */
export function squaredError(truth: Float64Array): Loss {
  return (logits) => {
    const shares = softmax(logits).probabilities.data;
    const errors = shares.map((share, k) => share - truth[k]);
    const expected = errors.reduce((sum, error, k) => sum + error * shares[k], 0);
    return {
      value: errors.reduce((sum, error) => sum + error ** 2, 0) / truth.length,
      gradient: shares.map((share, k) => (2 * share * (errors[k] - expected)) / truth.length),
    };
  };
}
