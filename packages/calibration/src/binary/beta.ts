import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import { assertBinary, Calibrator } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { columnOf, LEAST_LOGIT, type Scores } from "../input/scores.js";
import { type CalibratorOperation, join, log, pick, scale, weightedSum } from "../operations.js";
import type { Steps } from "../steps.js";
import {
  combine,
  describeLogistic,
  fitLogistic,
  ones,
  probabilitiesOfLogOdds,
} from "./logistic-regression.js";

const FORMS = ["abm", "am", "ab", "a"] as const;
/** The spacing of float32 numbers at 1, as in the betacal package. */
const MARGIN = 2 ** -23;

/** The options of {@link BetaCalibration}. */
export interface BetaOptions {
  /** Which of the shapes a and b, and the midpoint m, are free. @defaultValue "abm" */
  readonly parameters?: (typeof FORMS)[number];
}

const rules: Rules<BetaOptions> = { parameters: rule.oneOf(FORMS) };

const logOdds = (p: number): number => Math.log(p / (1 - p));

function features(form: (typeof FORMS)[number], scores: Scores): Float64Array[] {
  const clipped = columnOf(scores.probabilities, 1).map((p) => Math.min(1 - MARGIN, Math.max(MARGIN, p)));
  const of = (feature: (p: number) => number): Float64Array => clipped.map(feature);
  return match(form)
    .with("abm", () => [ones(scores.rows), of(Math.log), of((p) => -Math.log1p(-p))])
    .with("am", () => [ones(scores.rows), of(logOdds)])
    .with("ab", () => [of((p) => Math.log(2 * p)), of((p) => -Math.log(2 * (1 - p)))])
    .with("a", () => [of(logOdds)])
    .exhaustive();
}

/** σ(a·ln p − b·ln(1 − p) + c) for two classes (Kull, Silva Filho and Flach, 2017). */
export class BetaCalibration extends Calibrator<Required<BetaOptions>, Float64Array> {
  /** Names the class in a model file. */
  static readonly kind: string = "BetaCalibration";

  constructor(options: BetaOptions = {}) {
    super(BetaCalibration.kind, { parameters: "abm", ...checkOptions(BetaCalibration.kind, options, rules) });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): BetaCalibration {
    return Calibrator.open(BetaCalibration.kind, bytes, (options: object) => new BetaCalibration(options));
  }

  protected *learn(scores: Scores, outcomes: Outcomes): Steps<Float64Array> {
    assertBinary(this.kind, scores.classCount);
    const terms = features(this.options.parameters, scores);
    const weights = yield* fitLogistic(terms, outcomes);
    // A negative shape would bend the map back on itself, so that term is left out.
    const negative = weights.findIndex((weight, term) => term > 0 && weight < 0);
    if (this.options.parameters !== "abm" || negative < 0) return weights;
    return yield* fitLogistic(terms.with(negative, new Float64Array(scores.rows)), outcomes);
  }

  protected transform(weights: Float64Array, scores: Scores): Matrix {
    return probabilitiesOfLogOdds(combine(features(this.options.parameters, scores), weights));
  }

  protected operations(weights: Float64Array): CalibratorOperation[] {
    const form = this.options.parameters;
    const logs = join([[log(LEAST_LOGIT)], [scale(-1, 1), log(LEAST_LOGIT), scale(-1)]]);
    const terms = match(form)
      .returnType<CalibratorOperation[]>()
      .with("abm", () => [logs])
      .with("ab", () => [logs, { kind: "scale", factor: 1, offset: Float64Array.of(Math.LN2, -Math.LN2) }])
      .with("am", "a", () => [logs, weightedSum([1, 1])])
      .exhaustive();
    return [
      pick(1),
      { kind: "clip", low: MARGIN, high: 1 - MARGIN },
      ...terms,
      ...describeLogistic(weights, form.endsWith("m")),
    ];
  }

  protected readState(field: Field): Float64Array {
    // One weight for each letter.
    return field.vector(this.options.parameters.length);
  }
}
