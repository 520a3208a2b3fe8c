// Rough inverse Hessians that cost little with many classes. Each class's logit is centred on the rows that it is in doubt on.
import { Matrix } from "@tabwise/core";
import { rowRange } from "@tabwise/core/toolkit";
import { blockProduct } from "@tabwise/tensor/toolkit";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import type { Steps } from "../steps.js";
import { LEAST_WEIGHT } from "./class-blocks.js";
import { blockRows, type Ridge } from "./linear-map.js";
import { addTo } from "./log-loss.js";

type Precondition = (vector: Float64Array) => void;

/** For each class, the means of v, v·x and v·x² over the rows, where x is its own feature and v is about q(1 − q). */
interface Moments {
  readonly mass: Float64Array;
  readonly first: Float64Array;
  readonly second: Float64Array;
}

/** The rows that a feature's variance is estimated from. */
const SPREAD_ROWS = 256;

function addMoments(
  { data: x, rows, columns }: Matrix,
  q: Float64Array,
  shares: Float64Array,
  v: Float64Array,
  { mass, first, second }: Moments,
): void {
  for (let row = 0, at = 0; row < rows; row++) {
    for (let k = 0; k < columns; k++, at++) {
      const doubt = shares[row] * q[at] * (1 + LEAST_WEIGHT - q[at]);
      v[at] = doubt;
      mass[k] += doubt;
      first[k] += doubt * x[at];
      second[k] += doubt * x[at] * x[at];
    }
  }
}

function* momentsOf(
  features: Matrix,
  predictions: Matrix,
  outcomes: Outcomes,
  visit?: (block: Matrix, v: Matrix) => void,
): Steps<Moments> {
  const { rows, columns } = features;
  const [mass, first, second] = [0, 1, 2].map(() => new Float64Array(columns));
  const total = effectiveRows(outcomes);
  const shares = outcomes.weights?.map((weight) => weight / total) ?? new Float64Array(rows).fill(1 / total);
  const step = blockRows(columns);
  const v = new Float64Array(Math.min(rows, step) * columns);
  for (let start = 0; start < rows; start += step) {
    const block = rowRange(features, start, Math.min(rows, start + step));
    addMoments(block, predictions.data.subarray(start * columns), shares.subarray(start), v, {
      mass,
      first,
      second,
    });
    visit?.(block, new Matrix(v.subarray(0, block.data.length), block.rows, columns));
    yield;
  }
  return { mass, first, second };
}

function variances({ data, rows, columns }: Matrix): Float64Array {
  const stride = Math.ceil(rows / SPREAD_ROWS);
  const count = Math.ceil(rows / stride);
  return new Float64Array(columns).map((_, column) => {
    let [sum, squares] = [0, 0];
    for (let at = column; at < data.length; at += stride * columns) {
      sum += data[at];
      squares += data[at] * data[at];
    }
    return Math.max(0, squares / count - (sum / count) ** 2);
  });
}

/** Keeps a constant feature with no penalty from having no curvature. */
const ownCurvature = ({ mass, first, second }: Moments, k: number, ridge: Ridge): number =>
  Math.max(1e-6 * mass[k], second[k] - (first[k] * first[k]) / mass[k]) + 2 * ridge.diagonal;

/** For softmax(w ⊙ x + b), whose parameters are the weights and then the biases. No prediction may be 0. */
export function* diagonalPreconditioner(
  features: Matrix,
  predictions: Matrix,
  outcomes: Outcomes,
  ridge: Ridge,
): Steps<Precondition> {
  const { columns } = features;
  const moments = yield* momentsOf(features, predictions, outcomes);
  const { mass, first } = moments;
  return (vector) => {
    for (let k = 0; k < columns; k++) {
      const ofBias = mass[k] + 2 * ridge.bias;
      const ofWeight =
        ownCurvature(moments, k, ridge) + ((first[k] * first[k]) / mass[k]) * ((2 * ridge.bias) / ofBias);
      vector[k] = (vector[k] - (first[k] * vector[columns + k]) / ofBias) / ofWeight;
      vector[columns + k] = (vector[columns + k] - first[k] * vector[k]) / ofBias;
    }
  };
}

/** What is added to the logits of all classes changes no probability, so a step takes as much as the penalty likes best. */
function removeCommonPart(step: Float64Array, columns: number, ridge: Ridge): void {
  const size = columns + 1;
  for (let j = 0; j < size; j++) {
    let sum = 0;
    for (let at = j; at < step.length; at += size) sum += step[at];
    const ownExcess = j < columns ? ridge.diagonal / ridge.offDiagonal - 1 : 0;
    const common = (sum + (j < columns ? ownExcess * step[j * size + j] : 0)) / (columns + ownExcess);
    for (let at = j; at < step.length; at += size) step[at] -= common;
  }
}

/**
 * For softmax(Wx + b), with each class's row of W and then its bias. It takes the centred features as uncorrelated,
 * which is good enough where the penalty outweighs them. A class's block is then a diagonal plus one outer product.
 */
export function* centringPreconditioner(
  features: Matrix,
  predictions: Matrix,
  outcomes: Outcomes,
  ridge: Ridge,
): Steps<Precondition> {
  const { columns } = features;
  const [means, part] = [0, 1].map(() => new Float64Array(columns * columns));
  const moments = yield* momentsOf(features, predictions, outcomes, (block, v) => {
    blockProduct(v, block, part, { transposed: true, precision: "single" });
    addTo(means, part);
  });
  const { mass } = moments;
  const spreads = variances(features);
  const inverses = new Float64Array(means.length);
  for (let k = 0, at = 0; k < columns; k++) {
    for (let j = 0; j < columns; j++, at++) {
      means[at] /= mass[k];
      inverses[at] =
        1 / (j === k ? ownCurvature(moments, k, ridge) : mass[k] * spreads[j] + 2 * ridge.offDiagonal);
    }
  }
  // The bias is eliminated, and the Sherman-Morrison formula solves for the weights.
  return (vector) => {
    for (let k = 0; k < columns; k++) {
      const [row, start] = [k * columns, k * (columns + 1)];
      const ofBias = mass[k] + 2 * ridge.bias;
      const pull = (mass[k] * vector[start + columns]) / ofBias;
      const outer = (mass[k] * 2 * ridge.bias) / ofBias;
      let along = 0;
      let length = 0;
      for (let j = 0; j < columns; j++) {
        const mean = means[row + j];
        vector[start + j] = (vector[start + j] - pull * mean) * inverses[row + j];
        along += mean * vector[start + j];
        length += mean * mean * inverses[row + j];
      }
      const shift = along / (1 + outer * length);
      for (let j = 0; j < columns; j++)
        vector[start + j] -= outer * shift * means[row + j] * inverses[row + j];
      vector[start + columns] = (vector[start + columns] - mass[k] * shift) / ofBias;
    }
    removeCommonPart(vector, columns, ridge);
  };
}
