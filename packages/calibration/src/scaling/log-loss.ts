import { Matrix } from "@tabwise/core";
import { rowRange, zeros } from "@tabwise/core/toolkit";
import { blockProduct, passes, singleSoftmaxGradient } from "@tabwise/tensor/toolkit";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import type { Steps } from "../steps.js";
import { blockRows } from "./linear-map.js";

/** Logits as own ⊙ x + bias + x·cross; or the gradient by those parts. */
export interface Parts {
  readonly own: Float64Array;
  readonly bias: Float64Array;
  /** A row for each feature and a column for each class. Its diagonal is 0, and has no gradient worth reading. */
  readonly cross?: Float64Array;
}

const outcomeRange = ({ labels, weights }: Outcomes, start: number, end: number): Outcomes => ({
  labels: labels.subarray(start, end),
  weights: weights?.subarray(start, end),
});

/** Adds own ⊙ x + bias to the logits, and takes each row's largest off it. */
function completeLogits(logits: Float64Array, x: Float64Array, { own, bias }: Parts): void {
  const columns = own.length;
  for (let start = 0; start < x.length; start += columns) {
    let peak = Number.NEGATIVE_INFINITY;
    for (let k = 0, at = start; k < columns; k++, at++) {
      const logit = logits[at] + (own[k] * x[at] + bias[k]);
      logits[at] = logit;
      if (logit > peak) peak = logit;
    }
    for (let at = start; at < start + columns; at++) logits[at] -= peak;
  }
}

/** Turns such logits into w·(q − e_y), adds their part of the gradient by own and bias, and returns their summed loss. */
function toResiduals(cells: Float64Array, x: Float64Array, outcomes: Outcomes, { own, bias }: Parts): number {
  const { labels, weights } = outcomes;
  const columns = own.length;
  let loss = 0;
  for (let row = 0; row < labels.length; row++)
    loss -= (weights ? weights[row] : 1) * cells[row * columns + labels[row]];
  passes().expInPlace(cells);
  for (let row = 0, start = 0; row < labels.length; row++, start += columns) {
    const weight = weights ? weights[row] : 1;
    let total = 0;
    for (let at = start; at < start + columns; at++) total += cells[at];
    loss += weight * Math.log(total);
    cells[start + labels[row]] -= total;
    const share = weight / total;
    for (let k = 0, at = start; k < columns; k++, at++) {
      const residual = share * cells[at];
      cells[at] = residual;
      own[k] += residual * x[at];
      bias[k] += residual;
    }
  }
  return loss;
}

/** The mean log loss of the softmax of those logits, and its gradient, a block of rows at a time. */
export function* meanLogLoss(
  parts: Parts,
  features: Matrix,
  outcomes: Outcomes,
): Steps<{ loss: number; gradient: Required<Parts> }> {
  const { rows, columns } = features;
  const step = blockRows(columns);
  const scratch = new Float64Array(Math.min(rows, step) * columns);
  const cross = parts.cross?.some(Boolean) ? new Matrix(parts.cross, columns, columns) : undefined;
  const products = new Float64Array(parts.cross?.length ?? 0);
  const gradient = {
    own: new Float64Array(columns),
    bias: new Float64Array(columns),
    cross: products.slice(),
  };
  let loss = 0;
  for (let start = 0; start < rows; start += step) {
    const end = Math.min(rows, start + step);
    const block = rowRange(features, start, end);
    const cells = scratch.subarray(0, block.data.length);
    if (cross) blockProduct(block, cross, cells);
    else cells.fill(0);
    completeLogits(cells, block.data, parts);
    loss += toResiduals(cells, block.data, outcomeRange(outcomes, start, end), gradient);
    if (parts.cross) {
      blockProduct(block, new Matrix(cells, block.rows, columns), products, { transposed: true });
      addTo(gradient.cross, products);
    }
    yield;
  }
  const total = effectiveRows(outcomes);
  for (const sums of Object.values(gradient)) for (let at = 0; at < sums.length; at++) sums[at] /= total;
  return { loss: loss / total, gradient };
}

/** The same in float32 where that is quicker, for a full map of tempered features. The loss is right to about 1e-7. */
export function* roughMeanLogLoss(
  parts: Required<Parts>,
  features: Matrix,
  outcomes: Outcomes,
): ReturnType<typeof meanLogLoss> {
  const addBlock = singleSoftmaxGradient();
  if (!addBlock) return yield* meanLogLoss(parts, features, outcomes);
  const { rows, columns } = features;
  const parameters = zeros(columns + 1, columns);
  parameters.data.set(parts.cross);
  parameters.data.set(parts.bias, parts.cross.length);
  for (let k = 0; k < columns; k++) parameters.data[k * (columns + 1)] = parts.own[k];
  const sums = new Float64Array(parameters.data.length);
  let loss = 0;
  for (let start = 0, step = blockRows(columns); start < rows; start += step) {
    const end = Math.min(rows, start + step);
    loss += addBlock(rowRange(features, start, end), outcomeRange(outcomes, start, end), parameters, sums);
    yield;
  }
  const total = effectiveRows(outcomes);
  for (let at = 0; at < sums.length; at++) sums[at] /= total;
  const own = parts.own.map((_, k) => sums[k * (columns + 1)]);
  return {
    loss: loss / total,
    gradient: { own, cross: sums.subarray(0, -columns), bias: sums.subarray(-columns) },
  };
}

export function addTo(sums: Float64Array, terms: Float64Array): void {
  for (let at = 0; at < sums.length; at++) sums[at] += terms[at];
}
