import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule } from "@tabwise/core/toolkit";
import { assertBinary, Calibrator } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { LEAST_LOGIT, logitGaps, type Scores } from "../input/scores.js";
import { type CalibratorOperation, join, log, weightedSum } from "../operations.js";
import type { Steps } from "../steps.js";
import {
  combine,
  describeLogistic,
  fitLogistic,
  ones,
  probabilitiesOfLogOdds,
} from "./logistic-regression.js";

export const BINARY_TYPES = ["linear", "affine", "quadratic"] as const;
/** The form of the map from the log-odds. */
export type BinaryScalingType = (typeof BINARY_TYPES)[number];

/** The options of {@link BinaryScaling}. */
export interface BinaryScalingOptions {
  /** With t the log-odds: σ(wt), σ(b + wt) or σ(b + w₁t + w₂t²). @defaultValue "quadratic" */
  readonly type?: BinaryScalingType;
}

const rules: Rules<BinaryScalingOptions> = { type: rule.oneOf(BINARY_TYPES) };

function features(type: BinaryScalingType, scores: Scores): Float64Array[] {
  // From both columns: 1 − p would lose the digits of a confident prediction.
  const logOdds = logitGaps(scores.logProbabilities(LEAST_LOGIT));
  if (type === "linear") return [logOdds];
  const affine = [ones(scores.rows), logOdds];
  return type === "affine" ? affine : [...affine, logOdds.map((value) => value * value)];
}

export function fitBinaryScaling(
  type: BinaryScalingType,
  scores: Scores,
  outcomes: Outcomes,
): Steps<Float64Array> {
  return fitLogistic(features(type, scores), outcomes);
}

export function applyBinaryScaling(type: BinaryScalingType, weights: Float64Array, scores: Scores): Matrix {
  return probabilitiesOfLogOdds(combine(features(type, scores), weights));
}

export function describeBinaryScaling(type: BinaryScalingType, weights: Float64Array): CalibratorOperation[] {
  const square: CalibratorOperation = { kind: "multiply", branches: [[], []] };
  const powers = type === "quadratic" ? [join([[], [square]])] : [];
  return [log(LEAST_LOGIT), weightedSum([-1, 1]), ...powers, ...describeLogistic(weights, type !== "linear")];
}

export function readBinaryScaling(type: BinaryScalingType, field: Field): Float64Array {
  return field.vector(BINARY_TYPES.indexOf(type) + 1);
}

/** Logistic regression on the log-odds of two classes, without a penalty. */
export class BinaryScaling extends Calibrator<Required<BinaryScalingOptions>, Float64Array> {
  /** Names the class in a model file. */
  static readonly kind: string = "BinaryScaling";

  constructor(options: BinaryScalingOptions = {}) {
    super(BinaryScaling.kind, { type: "quadratic", ...checkOptions(BinaryScaling.kind, options, rules) });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): BinaryScaling {
    return Calibrator.open(BinaryScaling.kind, bytes, (options: object) => new BinaryScaling(options));
  }

  protected learn(scores: Scores, outcomes: Outcomes): Steps<Float64Array> {
    assertBinary(this.kind, scores.classCount);
    return fitBinaryScaling(this.options.type, scores, outcomes);
  }

  protected transform(weights: Float64Array, scores: Scores): Matrix {
    return applyBinaryScaling(this.options.type, weights, scores);
  }

  protected operations(weights: Float64Array): CalibratorOperation[] {
    return describeBinaryScaling(this.options.type, weights);
  }

  protected readState(field: Field): Float64Array {
    return readBinaryScaling(this.options.type, field);
  }
}
