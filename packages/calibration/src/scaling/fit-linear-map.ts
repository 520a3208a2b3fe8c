import { Matrix, TabwiseError } from "@tabwise/core";
import { rowRange, stackRows, transpose, zeros } from "@tabwise/core/toolkit";
import { denseProducts, minimiseInSteps, softmax } from "@tabwise/tensor/toolkit";
import type { Warn } from "../calibrator.js";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import type { Steps } from "../steps.js";
import { classBlockPreconditioner } from "./class-blocks.js";
import { fitInverseTemperature } from "./inverse-temperature.js";
import { blockRows, type LinearMap, writeLogits } from "./linear-map.js";

/** The factors on the sums of squares that are added to the mean log loss. */
export interface Ridge {
  readonly diagonal: number;
  readonly offDiagonal: number;
  readonly bias: number;
  /** What the diagonal is drawn towards. */
  readonly anchor: number;
}

interface Problem {
  readonly ridge?: Ridge;
  /** The factor on the features to start from, if they are known to be tempered. */
  readonly startingScale?: number;
}

type Objective = (point: Float64Array, gradient: Float64Array) => Steps<number>;

export interface DiagonalProblem extends Problem {
  /** One weight for all classes. */
  readonly tied?: boolean;
  readonly withoutBias?: boolean;
  readonly nonNegative?: boolean;
}

export interface FullProblem extends Problem {
  /** Keeps the last class's weights and bias at 0. */
  readonly pinLast?: boolean;
}

const NO_RIDGE: Ridge = { diagonal: 0, offDiagonal: 0, bias: 0, anchor: 0 };

/** Past this, the gradient's square overflows, and the search would end where it started. */
const LARGEST_RIDGE = 1e100;

function checkRidge({ diagonal, offDiagonal, bias }: Ridge): void {
  const largest = Math.max(diagonal, offDiagonal, bias);
  if (largest <= LARGEST_RIDGE) return;
  throw new TabwiseError(
    "INVALID_OPTION",
    `The calibrator's penalty comes to ${largest}, which is too large to compute with. Lower the options that set it.`,
  );
}

/** Turns the logits of the rows from `first` into the gradient of their summed log loss, w·(q − e_y), and returns that loss. */
function toResiduals(logits: Matrix, { labels, weights }: Outcomes, first: number): number {
  const { data, rows, columns } = logits;
  const truth = new Float64Array(rows);
  for (let row = 0; row < rows; row++) truth[row] = data[row * columns + labels[first + row]];
  const { peaks, totals } = softmax(logits, 1, data);
  let loss = 0;
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[first + row] : 1;
    loss += weight * (peaks[row] - truth[row] + Math.log(totals[row]));
    data[row * columns + labels[first + row]] -= 1;
    if (weights) for (let at = row * columns; at < (row + 1) * columns; at++) data[at] *= weight;
  }
  return loss;
}

/** The mean log loss of a map, a block of rows at a time. `addBlock` adds each block's part of the summed gradient. */
function* meanLoss(
  map: LinearMap,
  features: Matrix,
  outcomes: Outcomes,
  gradient: Float64Array,
  addBlock: (block: Matrix, residuals: Matrix, position: number) => void,
): Steps<number> {
  const { rows, columns } = features;
  const step = blockRows(columns);
  const scratch = zeros(Math.min(rows, step), columns);
  let loss = 0;
  for (let start = 0; start < rows; start += step) {
    const block = rowRange(features, start, Math.min(rows, start + step));
    const residuals = rowRange(scratch, 0, block.rows);
    writeLogits(map, block, residuals.data);
    loss += toResiduals(residuals, outcomes, start);
    addBlock(block, residuals, start / step);
    yield;
  }
  const total = effectiveRows(outcomes);
  for (let at = 0; at < gradient.length; at++) gradient[at] /= total;
  return loss / total;
}

/** Huge logits would start the search where the loss is all but piecewise linear. */
function* scaleToStartFrom(features: Matrix, outcomes: Outcomes, { startingScale }: Problem): Steps<number> {
  return startingScale ?? Math.min(1, yield* fitInverseTemperature(features, outcomes));
}

function* solve(
  objective: Objective,
  start: Float64Array,
  options: Parameters<typeof minimiseInSteps>[2],
  warn: Warn,
): Steps<Float64Array> {
  const { point, converged, iterations } = yield* minimiseInSteps(objective, start, options);
  if (!converged) {
    warn({
      code: "NOT_CONVERGED",
      message: `The calibrator's fit was still improving after ${iterations} steps. With few rows for so many classes, prefer a penalised one, such as "sms".`,
    });
  }
  return point;
}

/** Fits softmax(w ⊙ x + b). The parameters are the weights, then the biases. */
export function* fitDiagonalMap(
  features: Matrix,
  outcomes: Outcomes,
  problem: DiagonalProblem,
  warn: Warn,
): Steps<LinearMap> {
  const { tied, withoutBias, nonNegative, ridge = NO_RIDGE } = problem;
  checkRidge(ridge);
  const { data: x, columns } = features;
  const weightCount = tied ? 1 : columns;
  const mapOf = (point: Float64Array): LinearMap => ({
    weights: new Matrix(
      tied ? new Float64Array(columns).fill(point[0]) : point.slice(0, columns),
      1,
      columns,
    ),
    bias: point.slice(weightCount),
  });
  const objective: Objective = function* (point, gradient) {
    let loss = yield* meanLoss(
      mapOf(point),
      features,
      outcomes,
      gradient,
      ({ data: cells }, { data: residuals }) => {
        for (let start = 0; start < cells.length; start += columns) {
          for (let k = 0; k < columns; k++) {
            gradient[tied ? 0 : k] += residuals[start + k] * cells[start + k];
            gradient[weightCount + k] += residuals[start + k];
          }
        }
      },
    );
    for (let i = 0; i < point.length; i++) {
      const [factor, offset] =
        i < weightCount ? [ridge.diagonal, point[i] - ridge.anchor] : [ridge.bias, point[i]];
      loss += factor * offset * offset;
      gradient[i] += 2 * factor * offset;
    }
    if (withoutBias) gradient.fill(0, weightCount);
    return loss;
  };

  // The Hessian's diagonal where the predictions are uniform.
  const curvatures = new Float64Array(weightCount + columns).fill(1 / columns + 2 * ridge.bias);
  curvatures.fill(2 * ridge.diagonal + Number.EPSILON, 0, weightCount);
  for (let at = 0; at < x.length; at++) curvatures[at % weightCount] += (x[at] * x[at]) / x.length;
  const precondition = (vector: Float64Array): void => {
    for (let i = 0; i < vector.length; i++) vector[i] /= curvatures[i];
  };
  const start = new Float64Array(curvatures.length).fill(
    yield* scaleToStartFrom(features, outcomes, problem),
    0,
    weightCount,
  );
  const lower = nonNegative
    ? start.map((_, i) => (i < weightCount ? 0 : Number.NEGATIVE_INFINITY))
    : undefined;
  return mapOf(yield* solve(objective, start, { precondition, lower }, warn));
}

/** Fits softmax(Wx + b). The parameters are, for each class, its row of W and then its bias. */
export function* fitFullMap(
  features: Matrix,
  outcomes: Outcomes,
  problem: FullProblem,
  warn: Warn,
): Steps<LinearMap> {
  const { pinLast, ridge = NO_RIDGE } = problem;
  checkRidge(ridge);
  const { rows, columns } = features;
  const size = columns + 1;
  const step = blockRows(columns);
  // For each block, a row for each feature and a row of ones.
  const terms = Array.from({ length: Math.ceil(rows / step) }, (_, position) => {
    const block = rowRange(features, position * step, Math.min(rows, (position + 1) * step));
    return stackRows(transpose(block), new Matrix(new Float64Array(block.rows).fill(1), 1, block.rows)).data;
  });
  const products = new Float64Array(size * columns);
  const penalty = (k: number, j: number): number =>
    j === columns ? ridge.bias : j === k ? ridge.diagonal : ridge.offDiagonal;
  const freeClasses = pinLast ? columns - 1 : columns;
  const mapOf = (point: Float64Array): LinearMap => {
    const map = { weights: zeros(columns, columns), bias: new Float64Array(columns) };
    for (let k = 0; k < freeClasses; k++) {
      map.weights.data.set(point.subarray(k * size, k * size + columns), k * columns);
      map.bias[k] = point[k * size + columns];
    }
    return map;
  };
  const objective: Objective = function* (point, gradient) {
    let loss = yield* meanLoss(mapOf(point), features, outcomes, gradient, (_, residuals, position) => {
      denseProducts().multiplyTransposed(residuals, terms[position], size, products);
      for (let k = 0; k < freeClasses; k++) {
        for (let j = 0; j < size; j++) gradient[k * size + j] += products[j * columns + k];
      }
    });
    for (let k = 0, at = 0; k < freeClasses; k++) {
      for (let j = 0; j < size; j++, at++) {
        const factor = penalty(k, j);
        const offset = point[at] - (j === k ? ridge.anchor : 0);
        loss += factor * offset * offset;
        gradient[at] += 2 * factor * offset;
      }
    }
    return loss;
  };

  const scale = yield* scaleToStartFrom(features, outcomes, problem);
  const start = new Float64Array(freeClasses * size);
  for (let k = 0; k < freeClasses; k++) {
    start[k * size + k] = scale;
    if (pinLast) start[k * size + columns - 1] = -scale;
  }
  const precondition = yield* classBlockPreconditioner(
    features,
    softmax(features, scale).probabilities,
    outcomes,
    penalty,
  );
  return mapOf(yield* solve(objective, start, { precondition }, warn));
}
