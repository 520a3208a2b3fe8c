import type { Matrix, RunOptions } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { softmax } from "@tabwise/tensor/toolkit";
import { byClass } from "./class-weights.js";
import type { Problem } from "./linear-classifier.js";
import { logisticLoss, multinomialLoss } from "./solvers/losses.js";
import { solvePrimal } from "./solvers/primal.js";
import type { Solution, Stopping } from "./solvers/solution.js";

export function solveLogistic(
  { design, labels, classWeights, rowWeights }: Problem,
  { C, tol, maxIter }: Stopping & { readonly C: number },
  run: RunOptions,
): Promise<Solution> {
  const costs = byClass(
    labels,
    classWeights.map((weight) => C * weight),
    rowWeights,
  );
  const { length } = classWeights;
  const loss =
    length === 2 ? logisticLoss(byClass(labels, [-1, 1]), costs) : multinomialLoss(labels, length, costs);
  return solvePrimal(design, loss, { tol, maxIter, penaliseIntercept: false }, run);
}

/** Overwrites the scores. A single column is the second class's, against 0 for the first. */
export function toProbabilities(scores: Matrix): Matrix {
  if (scores.columns > 1) return softmax(scores, 1, scores.data).probabilities;
  const logits = zeros(scores.rows, 2);
  for (let row = 0; row < scores.rows; row++) logits.data[2 * row + 1] = scores.data[row];
  return toProbabilities(logits);
}
