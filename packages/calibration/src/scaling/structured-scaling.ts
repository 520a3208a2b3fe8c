import { Matrix } from "@tabwise/core";
import { checkOptions, type Field, optionIgnored, type Rules, rule } from "@tabwise/core/toolkit";
import { passes, softmax } from "@tabwise/tensor/toolkit";
import { Calibrator, type Warn } from "../calibrator.js";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import { LEAST_LOGIT, type Scores } from "../input/scores.js";
import { type CalibratorOperation, log, SOFTMAX, scale, uniformMix } from "../operations.js";
import { mixWithUniform } from "../probabilities.js";
import type { Steps } from "../steps.js";
import { fitDiagonalMap, fitFullMap } from "./fit-linear-map.js";
import { fitInverseTemperature } from "./inverse-temperature.js";
import { describeMap, type LinearMap, mapToProbabilities, readLinearMap } from "./linear-map.js";

/** A group of m parameters is penalised by its lambda · m^rho / n^tau times its sum of squares. */
export interface StructuredScalingOptions {
  /** "matrix" is SMS. "vector" is SVS, which has no off-diagonal part. @defaultValue "matrix" */
  readonly structure?: "matrix" | "vector";
  /** How the penalty grows with the number of parameters. @defaultValue 1 */
  readonly rho?: number;
  /** How the penalty falls with the number of rows. @defaultValue 1 */
  readonly tau?: number;
  /** For the biases. @defaultValue 1 */
  readonly lambdaIntercept?: number;
  /** For the diagonal's distance from 1. @defaultValue 1 */
  readonly lambdaDiagonal?: number;
  /** For the other weights, which only "matrix" has. @defaultValue 1 */
  readonly lambdaOffDiagonal?: number;
}

type Settings = Required<StructuredScalingOptions>;

export type StructuredFit = LinearMap & {
  readonly inverseTemperature: number;
  readonly uniformShare: number;
};

const rules: Rules<StructuredScalingOptions> = {
  structure: rule.oneOf(["matrix", "vector"]),
  rho: rule.nonNegative,
  tau: rule.nonNegative,
  lambdaIntercept: rule.nonNegative,
  lambdaDiagonal: rule.nonNegative,
  lambdaOffDiagonal: rule.nonNegative,
};

export const structuredDefaults: Settings = {
  structure: "matrix",
  rho: 1,
  tau: 1,
  lambdaIntercept: 1,
  lambdaDiagonal: 1,
  lambdaOffDiagonal: 1,
};

/** What "ts-mix" predicts. */
function temper(scores: Scores, inverseTemperature: number, uniformShare: number): Matrix {
  return mixWithUniform(softmax(scores.logits, inverseTemperature).probabilities, uniformShare);
}

const logOf = ({ data, rows, columns }: Matrix): Matrix =>
  new Matrix(passes().flooredLog(data, LEAST_LOGIT), rows, columns);

export function* fitStructured(
  scores: Scores,
  outcomes: Outcomes,
  settings: Settings,
  warn: Warn,
): Steps<StructuredFit> {
  const { classCount } = scores;
  const rows = effectiveRows(outcomes);
  const penalty = (lambda: number, parameters: number): number =>
    (lambda * parameters ** settings.rho) / rows ** settings.tau;
  const ridge = {
    bias: penalty(settings.lambdaIntercept, classCount),
    diagonal: penalty(settings.lambdaDiagonal, classCount),
    offDiagonal: penalty(settings.lambdaOffDiagonal, classCount * (classCount - 1)),
    anchor: 1,
  };
  const inverseTemperature = yield* fitInverseTemperature(scores.logits, outcomes);
  const uniformShare = 1 / (rows + 1);
  const fitMap = settings.structure === "matrix" ? fitFullMap : fitDiagonalMap;
  const tempered = temper(scores, inverseTemperature, uniformShare);
  const map = yield* fitMap(logOf(tempered), outcomes, { ridge, tempered }, warn);
  return { ...map, inverseTemperature, uniformShare };
}

export function applyStructured(fit: StructuredFit, scores: Scores): Matrix {
  return mapToProbabilities(fit, logOf(temper(scores, fit.inverseTemperature, fit.uniformShare)));
}

export function describeStructured(fit: StructuredFit): CalibratorOperation[] {
  const tempered = [log(LEAST_LOGIT), scale(fit.inverseTemperature), SOFTMAX];
  return [...tempered, uniformMix(fit.uniformShare, fit.bias.length), log(LEAST_LOGIT), ...describeMap(fit)];
}

export function readStructured(
  field: Field,
  classCount: number,
  structure: Settings["structure"],
): StructuredFit {
  return {
    ...readLinearMap(field, classCount, structure === "matrix" ? "full" : "diagonal"),
    inverseTemperature: field.get("inverseTemperature").positive(),
    uniformShare: field.get("uniformShare").positive(),
  };
}

/**
 * Structured matrix or vector scaling (Berta, Holzmüller, Jordan and Bach, 2025): temperature scaling, then a
 * linear map that a ridge penalty holds near the identity as far as the rows are few.
 */
export class StructuredScaling extends Calibrator<Settings, StructuredFit> {
  /** Names the class in a model file. */
  static readonly kind: string = "StructuredScaling";

  constructor(options: StructuredScalingOptions = {}) {
    const given = checkOptions(StructuredScaling.kind, options, rules);
    super(StructuredScaling.kind, { ...structuredDefaults, ...given });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): StructuredScaling {
    return Calibrator.open(
      StructuredScaling.kind,
      bytes,
      (options: object) => new StructuredScaling(options),
    );
  }

  protected learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<StructuredFit> {
    if (this.options.structure === "vector" && this.options.lambdaOffDiagonal !== 1) {
      warn(optionIgnored("lambdaOffDiagonal", 'the matrix of "sms"'));
    }
    return fitStructured(scores, outcomes, this.options, warn);
  }

  protected transform(fit: StructuredFit, scores: Scores): Matrix {
    return applyStructured(fit, scores);
  }

  protected operations(fit: StructuredFit): CalibratorOperation[] {
    return describeStructured(fit);
  }

  protected readState(field: Field, classCount: number): StructuredFit {
    return readStructured(field, classCount, this.options.structure);
  }
}
