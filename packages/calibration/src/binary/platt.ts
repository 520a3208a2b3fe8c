import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule, zeros } from "@tabwise/core/toolkit";
import { sigmoid } from "@tabwise/tensor/toolkit";
import { Calibrator, type NoOptions } from "../calibrator.js";
import { classWeights, type Outcomes } from "../input/outcomes.js";
import { LEAST_LOGIT, logitGaps, type Scores } from "../input/scores.js";
import { type CalibratorOperation, complemented, log, scale, weightedSum } from "../operations.js";
import type { Steps } from "../steps.js";
import { fitLogistic, ones } from "./logistic-regression.js";
import {
  applyPresent,
  describePresent,
  fitPresent,
  type PresentFit,
  readPresent,
} from "./present-classes.js";
import { applyOneVsRest, describeOneVsRest, fitOneVsRest, readOneVsRest } from "./reductions.js";

/** The options of {@link PlattScaling}. */
export interface PlattOptions {
  /** What the sigmoid takes: p, or ln(p + 1e-10). @defaultValue "probability" */
  readonly score?: "probability" | "logProbability";
}

/** σ(intercept + slope·(score − centre)). Centring keeps scores that barely vary from looking constant. */
type Sigmoid = { readonly centre: number; readonly intercept: number; readonly slope: number };

const LOG_OFFSET = 1e-10;

const rules: Rules<PlattOptions> = { score: rule.oneOf(["probability", "logProbability"]) };

/** Platt's targets, a little inside 0 and 1, keep the slope finite on separable data. */
function* fitSigmoid(scores: Float64Array, outcomes: Outcomes): Steps<Sigmoid> {
  const [negatives, positives] = classWeights(outcomes, 2);
  const softened = [1 / (negatives + 2), (positives + 1) / (positives + 2)];
  const centre = scores.reduce((sum, score) => sum + score, 0) / scores.length;
  const features = [ones(scores.length), scores.map((score) => score - centre)];
  const [intercept, slope] = yield* fitLogistic(features, outcomes, softened);
  return { centre, intercept, slope };
}

function describeSigmoid({ centre, intercept, slope }: Sigmoid): CalibratorOperation[] {
  return [scale(1, -centre), scale(slope, intercept), { kind: "sigmoid" }];
}

function applySigmoid({ centre, intercept, slope }: Sigmoid, scores: Float64Array): Float64Array {
  return scores.map((score) => sigmoid(intercept + slope * (score - centre)));
}

function readSigmoid(field: Field): Sigmoid {
  const [centre, intercept, slope] = ["centre", "intercept", "slope"].map((name) => field.get(name).number());
  return { centre, intercept, slope };
}

/** A sigmoid of each class's probability, one against the rest (Platt, 1999). */
export class PlattScaling extends Calibrator<Required<PlattOptions>, PresentFit<Sigmoid>> {
  /** Names the class in a model file. */
  static readonly kind: string = "PlattScaling";

  constructor(options: PlattOptions = {}) {
    super(PlattScaling.kind, { score: "probability", ...checkOptions(PlattScaling.kind, options, rules) });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): PlattScaling {
    return Calibrator.open(PlattScaling.kind, bytes, (options: object) => new PlattScaling(options));
  }

  #score(probabilities: Float64Array): Float64Array {
    return this.options.score === "probability"
      ? probabilities
      : probabilities.map((p) => Math.log(p + LOG_OFFSET));
  }

  protected learn(scores: Scores, outcomes: Outcomes): Steps<PresentFit<Sigmoid>> {
    return fitPresent(scores, outcomes, (column, targets) => fitSigmoid(this.#score(column), targets));
  }

  protected transform(fit: PresentFit<Sigmoid>, scores: Scores): Matrix {
    return applyPresent(fit, scores, (part, column) => applySigmoid(part, this.#score(column)));
  }

  protected operations(fit: PresentFit<Sigmoid>, classCount: number): CalibratorOperation[] {
    const score = this.options.score === "probability" ? [] : [scale(1, LOG_OFFSET), log(LEAST_LOGIT)];
    return describePresent(fit, classCount, (part) => [...score, ...describeSigmoid(part)]);
  }

  protected readState(field: Field, classCount: number): PresentFit<Sigmoid> {
    return readPresent(field, classCount, readSigmoid);
  }
}

/** The logits as they are; of two classes, their difference in the second column. */
function decisionValues(scores: Scores): Matrix {
  const logits = scores.finiteLogits();
  if (logits.columns > 2) return logits;
  const values = zeros(logits.rows, 2);
  for (const [row, gap] of logitGaps(logits).entries()) values.data[2 * row + 1] = gap;
  return values;
}

/** Platt's sigmoid on raw decision values, such as an SVM's, which are passed as `logits`. */
export class SigmoidCalibration extends Calibrator<NoOptions, Sigmoid[]> {
  /** Names the class in a model file. */
  static readonly kind: string = "SigmoidCalibration";

  constructor(options: NoOptions = {}) {
    super(SigmoidCalibration.kind, checkOptions(SigmoidCalibration.kind, options, {}));
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): SigmoidCalibration {
    return Calibrator.open(
      SigmoidCalibration.kind,
      bytes,
      (options: NoOptions) => new SigmoidCalibration(options),
    );
  }

  protected learn(scores: Scores, outcomes: Outcomes): Steps<Sigmoid[]> {
    return fitOneVsRest(decisionValues(scores), outcomes, fitSigmoid);
  }

  protected transform(parts: Sigmoid[], scores: Scores): Matrix {
    return applyOneVsRest(parts, decisionValues(scores), applySigmoid);
  }

  protected operations(parts: Sigmoid[], classCount: number): CalibratorOperation[] {
    const gap = classCount === 2 ? [weightedSum([-1, 1]), complemented()] : [];
    return [log(LEAST_LOGIT), ...gap, ...describeOneVsRest(parts, classCount, describeSigmoid)];
  }

  protected readState(field: Field, classCount: number): Sigmoid[] {
    return readOneVsRest(field, classCount, readSigmoid);
  }
}
