import { Matrix, TabwiseError } from "@tabwise/core";
import { rowRange, stackRows, transpose, zeros } from "@tabwise/core/toolkit";
import { minimise, type Objective, rowProducts, softmax } from "@tabwise/tensor/toolkit";
import type { Warn } from "../calibrator.js";
import { classBlockPreconditioner } from "./class-blocks.js";
import { fitInverseTemperature } from "./inverse-temperature.js";
import { type LinearMap, writeLogits } from "./linear-map.js";

/** The factors on the sums of squares that are added to the mean log loss. */
export interface Ridge {
  readonly diagonal: number;
  readonly offDiagonal: number;
  readonly bias: number;
  /** What the diagonal is drawn towards. */
  readonly anchor: number;
}

export interface DiagonalProblem {
  /** One weight for all classes. */
  readonly tied?: boolean;
  readonly withoutBias?: boolean;
  readonly nonNegative?: boolean;
  readonly ridge?: Ridge;
}

export interface FullProblem {
  /** Keeps the last class's weights and bias at 0. */
  readonly pinLast?: boolean;
  readonly ridge?: Ridge;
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

/** Returns the mean log loss of a map, and leaves its gradient in the logits, (q − e_y)/n, in `residuals`. */
function lossAndResiduals(map: LinearMap, features: Matrix, labels: Int32Array, residuals: Matrix): number {
  const { data, rows, columns } = residuals;
  writeLogits(map, features, data);
  const truth = new Float64Array(rows);
  for (let row = 0; row < rows; row++) truth[row] = data[row * columns + labels[row]];
  const { peaks, totals } = softmax(residuals, 1, data);
  let loss = 0;
  for (let row = 0; row < rows; row++) {
    loss += peaks[row] - truth[row] + Math.log(totals[row]);
    data[row * columns + labels[row]] -= 1;
  }
  const share = 1 / rows;
  for (let at = 0; at < data.length; at++) data[at] *= share;
  return loss / rows;
}

/** Huge logits would start the search where the loss is all but piecewise linear. */
function startingScale(features: Matrix, labels: Int32Array): number {
  return Math.min(1, fitInverseTemperature(features, labels));
}

function solve(
  objective: Objective,
  start: Float64Array,
  options: Parameters<typeof minimise>[2],
  warn: Warn,
): Float64Array {
  const { point, converged, iterations } = minimise(objective, start, options);
  if (!converged) {
    warn({
      code: "NOT_CONVERGED",
      message: `The calibrator's fit was still improving after ${iterations} steps. With few rows for so many classes, prefer a penalised one, such as "sms".`,
    });
  }
  return point;
}

/** Fits softmax(w ⊙ x + b). The parameters are the weights, then the biases. */
export function fitDiagonalMap(
  features: Matrix,
  labels: Int32Array,
  { tied, withoutBias, nonNegative, ridge = NO_RIDGE }: DiagonalProblem,
  warn: Warn,
): LinearMap {
  checkRidge(ridge);
  const { data: x, rows, columns } = features;
  const weightCount = tied ? 1 : columns;
  const residuals = zeros(rows, columns);
  const mapOf = (point: Float64Array): LinearMap => ({
    weights: new Matrix(
      tied ? new Float64Array(columns).fill(point[0]) : point.slice(0, columns),
      1,
      columns,
    ),
    bias: point.slice(weightCount),
  });
  const objective: Objective = (point, gradient) => {
    let loss = lossAndResiduals(mapOf(point), features, labels, residuals);
    for (let start = 0; start < x.length; start += columns) {
      for (let k = 0; k < columns; k++) {
        gradient[tied ? 0 : k] += residuals.data[start + k] * x[start + k];
        gradient[weightCount + k] += residuals.data[start + k];
      }
    }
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
  const start = new Float64Array(curvatures.length).fill(startingScale(features, labels), 0, weightCount);
  const lower = nonNegative
    ? start.map((_, i) => (i < weightCount ? 0 : Number.NEGATIVE_INFINITY))
    : undefined;
  return mapOf(solve(objective, start, { precondition, lower }, warn));
}

/** Fits softmax(Wx + b). The parameters are, for each class, its row of W and then its bias. */
export function fitFullMap(
  features: Matrix,
  labels: Int32Array,
  { pinLast, ridge = NO_RIDGE }: FullProblem,
  warn: Warn,
): LinearMap {
  checkRidge(ridge);
  const { rows, columns } = features;
  const size = columns + 1;
  const terms = stackRows(transpose(features), new Matrix(new Float64Array(rows).fill(1), 1, rows));
  const penalty = (k: number, j: number): number =>
    j === columns ? ridge.bias : j === k ? ridge.diagonal : ridge.offDiagonal;
  const freeClasses = pinLast ? columns - 1 : columns;
  const residuals = zeros(rows, columns);
  const mapOf = (point: Float64Array): LinearMap => {
    const map = { weights: zeros(columns, columns), bias: new Float64Array(columns) };
    for (let k = 0; k < freeClasses; k++) {
      map.weights.data.set(point.subarray(k * size, k * size + columns), k * columns);
      map.bias[k] = point[k * size + columns];
    }
    return map;
  };
  const objective: Objective = (point, gradient) => {
    let loss = lossAndResiduals(mapOf(point), features, labels, residuals);
    rowProducts(rowRange(transpose(residuals), 0, freeClasses), terms, gradient);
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

  const scale = startingScale(features, labels);
  const start = new Float64Array(freeClasses * size);
  for (let k = 0; k < freeClasses; k++) {
    start[k * size + k] = scale;
    if (pinLast) start[k * size + columns - 1] = -scale;
  }
  const precondition = classBlockPreconditioner(
    features,
    softmax(features, scale).probabilities,
    labels,
    penalty,
  );
  return mapOf(solve(objective, start, { precondition }, warn));
}
