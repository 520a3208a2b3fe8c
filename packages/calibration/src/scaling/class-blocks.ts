import type { Matrix } from "@tabwise/core";
import { semidefiniteSolver } from "@tabwise/tensor/toolkit";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import type { Steps } from "../steps.js";

/** Past this many classes, a block for each would take too much memory, and they share one. */
const MOST_BLOCKS = 200;
/** Keeps rows that are predicted with certainty from counting for nothing. */
export const LEAST_WEIGHT = 0.01;
/** How much of the mean block is added to that of a class with few rows. */
const MOST_BORROWED = 0.2;

/**
 * A rough inverse Hessian for softmax(Wx + b), with a block for each class's weights and bias.
 * Class k's block is the mean of q(1 − q)·xxᵀ. Its label turns up with probability about q, so the rows that have
 * that label give an estimate, and all blocks together cost one pass. Classes with few rows borrow from the rest.
 */
export function* classBlockPreconditioner(
  { data: x, rows, columns }: Matrix,
  predictions: Matrix,
  outcomes: Outcomes,
  penalty: (k: number, j: number) => number,
): Steps<(vector: Float64Array) => void> {
  const { labels, weights } = outcomes;
  const share = 1 / (effectiveRows(outcomes) * columns);
  const size = columns + 1;
  const blockCount = columns <= MOST_BLOCKS ? columns : 1;
  const blocks = Array.from({ length: blockCount }, () => new Float64Array(size * size));
  const terms = new Float64Array(size).fill(1);
  for (let row = 0; row < rows; row++) {
    if (row % 64 === 0) yield;
    terms.set(x.subarray(row * columns, (row + 1) * columns));
    const block = blocks[labels[row] % blockCount];
    const weight =
      (1 + LEAST_WEIGHT - predictions.data[row * columns + labels[row]]) *
      blockCount *
      share *
      (weights?.[row] ?? 1);
    for (let i = 0; i < size; i++) {
      const value = weight * terms[i];
      for (let j = 0; j <= i; j++) block[i * size + j] += value * terms[j];
    }
  }
  const mean = new Float64Array(size * size);
  for (const block of blocks) for (let at = 0; at < mean.length; at++) mean[at] += block[at] / blockCount;
  const borrowed = (MOST_BORROWED * size) / (size + rows / columns);
  const solvers: ((vector: Float64Array) => void)[] = [];
  for (const [k, block] of blocks.entries()) {
    for (let at = 0; at < block.length; at++) block[at] += borrowed * mean[at];
    for (let j = 0; j < size; j++) block[j * size + j] += 2 * penalty(k, j);
    solvers.push(semidefiniteSolver(block, size));
    yield;
  }
  return (vector) => {
    for (let k = 0; k * size < vector.length; k++)
      solvers[k % blockCount](vector.subarray(k * size, (k + 1) * size));
  };
}
