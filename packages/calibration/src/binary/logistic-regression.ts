import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { dot, semidefiniteSolver, sigmoid } from "@tabwise/tensor/toolkit";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import { type CalibratorOperation, join, scale, weightedSum } from "../operations.js";
import type { Steps } from "../steps.js";

/** Where the classes are separable, the loss falls by a constant factor at each step, and this ends it too. */
const LEAST_GAIN = 1e-15;
const MOST_STEPS = 200;

/** Targets from 0 to 1, and the share of the loss that each row has. */
interface Goal {
  readonly targets: Float64Array;
  readonly shares: Float64Array;
}

interface Local {
  readonly weights: Float64Array;
  readonly loss: number;
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;
}

/** The weighted sum of the features, for each row. */
export function combine(features: readonly Float64Array[], weights: Float64Array): Float64Array {
  const sums = new Float64Array(features[0].length);
  for (const [i, feature] of features.entries()) {
    for (let row = 0; row < sums.length; row++) sums[row] += weights[i] * feature[row];
  }
  return sums;
}

function expand(features: readonly Float64Array[], { targets, shares }: Goal, weights: Float64Array): Local {
  const rows = targets.length;
  const logits = combine(features, weights);
  const residuals = new Float64Array(rows);
  const variances = new Float64Array(rows);
  let loss = 0;
  for (let row = 0; row < rows; row++) {
    const logit = logits[row];
    const tail = Math.exp(-Math.abs(logit));
    const smaller = tail / (1 + tail);
    // Seen from the likelier class, so that nothing cancels when the logit is large.
    const miss = logit > 0 ? 1 - targets[row] : targets[row];
    loss += shares[row] * (Math.log1p(tail) + miss * Math.abs(logit));
    residuals[row] = (logit > 0 ? miss - smaller : smaller - miss) * shares[row];
    variances[row] = smaller * (1 - smaller) * shares[row];
  }
  const size = features.length;
  const hessian = new Float64Array(size * size);
  for (const [i, first] of features.entries()) {
    for (let j = 0; j <= i; j++) {
      const second = features[j];
      let sum = 0;
      for (let row = 0; row < rows; row++) sum += variances[row] * first[row] * second[row];
      hessian[i * size + j] = sum;
    }
  }
  const gradient = Float64Array.from(features, (feature) => dot(feature, residuals));
  return { weights, loss, gradient, hessian };
}

/**
 * The weights of a few features that minimise the cross-entropy of σ(Σ wᵢxᵢ) against each label's target,
 * by damped Newton steps. A feature that repeats earlier ones gets 0, so put the intercept first.
 */
export function* fitLogistic(
  features: readonly Float64Array[],
  outcomes: Outcomes,
  targetOfLabel: readonly number[] = [0, 1],
): Steps<Float64Array> {
  const { labels } = outcomes;
  const total = effectiveRows(outcomes);
  const goal = {
    targets: new Float64Array(labels).map((label) => targetOfLabel[label]),
    shares: (outcomes.weights ?? ones(labels.length)).map((weight) => weight / total),
  };
  let here = expand(features, goal, new Float64Array(features.length));
  for (let step = 0; step < MOST_STEPS; step++) {
    const direction = here.gradient.slice();
    semidefiniteSolver(here.hessian, features.length)(direction);
    const gain = dot(direction, here.gradient);
    const from = here;
    for (let length = 1; here === from; length /= 2) {
      if (!(length * gain > LEAST_GAIN && Number.isFinite(gain))) return here.weights;
      const weights = from.weights.map((weight, i) => weight - length * direction[i]);
      yield;
      const next = expand(features, goal, weights);
      if (next.loss <= from.loss - 1e-4 * length * gain) here = next;
    }
  }
  return here.weights;
}

export function ones(length: number): Float64Array {
  return new Float64Array(length).fill(1);
}

/** The rows (σ(−t), σ(t)), each exact even where the other rounds to 1. */
export function probabilitiesOfLogOdds(logOdds: Float64Array): Matrix {
  const result = zeros(logOdds.length, 2);
  for (let row = 0; row < logOdds.length; row++) {
    result.data[2 * row] = sigmoid(-logOdds[row]);
    result.data[2 * row + 1] = sigmoid(logOdds[row]);
  }
  return result;
}

/** From the features, side by side, to {@link probabilitiesOfLogOdds}. The intercept is not among them. */
export function describeLogistic(weights: Float64Array, hasIntercept: boolean): CalibratorOperation[] {
  const logOdds = hasIntercept ? weightedSum(weights.subarray(1), weights[0]) : weightedSum(weights);
  return [logOdds, join([[scale(-1)], []]), { kind: "sigmoid" }];
}
