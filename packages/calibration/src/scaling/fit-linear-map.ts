import { Matrix, TabwiseError } from "@tabwise/core";
import { transpose, zeros } from "@tabwise/core/toolkit";
import { minimiseInSteps, softmax } from "@tabwise/tensor/toolkit";
import type { Warn } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import type { Steps } from "../steps.js";
import { classBlockPreconditioner } from "./class-blocks.js";
import { centringPreconditioner, diagonalPreconditioner } from "./class-moments.js";
import { fitInverseTemperature } from "./inverse-temperature.js";
import type { LinearMap, Ridge } from "./linear-map.js";
import { meanLogLoss, roughMeanLogLoss } from "./log-loss.js";

interface Problem {
  readonly ridge?: Ridge;
  /** The probabilities, none of them 0, whose logarithms the features are, if those are known to be tempered. */
  readonly tempered?: Matrix;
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

/** From here on, the penalty keeps the weights between classes small, so that float32 and a cheap preconditioner will do. */
const STRONG_RIDGE = 0.05;
const MANY_CLASSES = 16;
/** The gain in the mean log loss that is not worth a step with many classes. It lies above float32's noise. */
const ROUGH_TOLERANCE = 1e-6;

function checkRidge({ diagonal, offDiagonal, bias }: Ridge): void {
  const largest = Math.max(diagonal, offDiagonal, bias);
  if (largest <= LARGEST_RIDGE) return;
  throw new TabwiseError(
    "INVALID_OPTION",
    `The calibrator's penalty comes to ${largest}, which is too large to compute with. Lower the options that set it.`,
  );
}

/** Huge logits would start the search where the loss is all but piecewise linear. */
function* scaleToStartFrom(features: Matrix, outcomes: Outcomes, { tempered }: Problem): Steps<number> {
  return tempered ? 1 : Math.min(1, yield* fitInverseTemperature(features, outcomes));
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

/** Divides by the Hessian's diagonal where the predictions are uniform. */
function uniformPreconditioner(
  { data: x, columns }: Matrix,
  weightCount: number,
  ridge: Ridge,
): (vector: Float64Array) => void {
  const curvatures = new Float64Array(weightCount + columns).fill(1 / columns + 2 * ridge.bias);
  curvatures.fill(2 * ridge.diagonal + Number.EPSILON, 0, weightCount);
  for (let at = 0; at < x.length; at++) curvatures[at % weightCount] += (x[at] * x[at]) / x.length;
  return (vector) => {
    for (let i = 0; i < vector.length; i++) vector[i] /= curvatures[i];
  };
}

/** Fits softmax(w ⊙ x + b). The parameters are the weights, then the biases. */
export function* fitDiagonalMap(
  features: Matrix,
  outcomes: Outcomes,
  problem: DiagonalProblem,
  warn: Warn,
): Steps<LinearMap> {
  const { tied, withoutBias, nonNegative, tempered, ridge = NO_RIDGE } = problem;
  checkRidge(ridge);
  const { columns } = features;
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
    const { weights, bias } = mapOf(point);
    const found = yield* meanLogLoss({ own: weights.data, bias }, features, outcomes);
    let { loss } = found;
    for (let k = 0; k < columns; k++) gradient[tied ? 0 : k] += found.gradient.own[k];
    gradient.set(found.gradient.bias, weightCount);
    for (let i = 0; i < point.length; i++) {
      const [factor, offset] =
        i < weightCount ? [ridge.diagonal, point[i] - ridge.anchor] : [ridge.bias, point[i]];
      loss += factor * offset * offset;
      gradient[i] += 2 * factor * offset;
    }
    if (withoutBias) gradient.fill(0, weightCount);
    return loss;
  };

  const precondition = tempered
    ? yield* diagonalPreconditioner(features, tempered, outcomes, ridge)
    : uniformPreconditioner(features, weightCount, ridge);
  const start = new Float64Array(weightCount + columns).fill(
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
  const { pinLast, tempered, ridge = NO_RIDGE } = problem;
  checkRidge(ridge);
  const { columns } = features;
  const size = columns + 1;
  const isRough = tempered !== undefined && columns >= MANY_CLASSES && ridge.offDiagonal >= STRONG_RIDGE;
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
    const { weights, bias } = mapOf(point);
    const own = bias.map((_, k) => weights.data[k * size]);
    const cross = transpose(weights).data;
    for (let k = 0; k < columns; k++) cross[k * size] = 0;
    const found = yield* (isRough ? roughMeanLogLoss : meanLogLoss)({ own, bias, cross }, features, outcomes);
    let { loss } = found;
    for (let k = 0; k < freeClasses; k++) {
      for (let j = 0; j < columns; j++) gradient[k * size + j] = found.gradient.cross[j * columns + k];
      gradient[k * size + k] = found.gradient.own[k];
      gradient[k * size + columns] = found.gradient.bias[k];
    }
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
  if (isRough) {
    const precondition = yield* centringPreconditioner(features, tempered, outcomes, ridge);
    return mapOf(yield* solve(objective, start, { precondition, tolerance: ROUGH_TOLERANCE }, warn));
  }
  const predictions = tempered ?? softmax(features, scale).probabilities;
  const precondition = yield* classBlockPreconditioner(features, predictions, outcomes, penalty);
  return mapOf(yield* solve(objective, start, { precondition }, warn));
}
