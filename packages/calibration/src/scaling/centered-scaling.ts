import { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule } from "@tabwise/core/toolkit";
import { Calibrator, type Warn } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import type { Scores } from "../input/scores.js";
import { type CalibratorOperation, log, weightedSum } from "../operations.js";
import { keepWinners } from "../probabilities.js";
import type { Steps } from "../steps.js";
import { fitDiagonalMap } from "./fit-linear-map.js";
import { fitInverseTemperature } from "./inverse-temperature.js";
import { describeMap, type LinearMap, mapToProbabilities, readLinearMap } from "./linear-map.js";

const CENTERED_METHODS = ["ts", "bcts", "nbvs", "vs"] as const;

/** The options of {@link CenteredScaling}. */
export interface CenteredScalingOptions {
  /** "ts": z/T. "bcts": z/T + b. "nbvs": w ⊙ z. "vs": w ⊙ z + b. @defaultValue "bcts" */
  readonly method?: (typeof CENTERED_METHODS)[number];
}

const FLOOR = /* @__PURE__ */ Math.log(1e-300);

const rules: Rules<CenteredScalingOptions> = { method: rule.oneOf(CENTERED_METHODS) };

function centredLogits(scores: Scores): Matrix {
  const logits = scores.logProbabilities(FLOOR);
  const { data, columns } = logits;
  for (let start = 0; start < data.length; start += columns) {
    let sum = 0;
    for (let at = start; at < start + columns; at++) sum += data[at];
    for (let at = start; at < start + columns; at++) data[at] -= sum / columns;
  }
  return logits;
}

/**
 * The four calibrators that Alexandari, Kundaje and Shrikumar (2020) use against label shift. They scale ln p minus
 * its row mean, by weights that are never negative. With a bias, the mean output equals the class shares.
 */
export class CenteredScaling extends Calibrator<Required<CenteredScalingOptions>, LinearMap> {
  /** Names the class in a model file. */
  static readonly kind: string = "CenteredScaling";

  constructor(options: CenteredScalingOptions = {}) {
    super(CenteredScaling.kind, { method: "bcts", ...checkOptions(CenteredScaling.kind, options, rules) });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): CenteredScaling {
    return Calibrator.open(CenteredScaling.kind, bytes, (options: object) => new CenteredScaling(options));
  }

  protected *learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<LinearMap> {
    const { method } = this.options;
    const logits = centredLogits(scores);
    if (method !== "ts") {
      const problem = { tied: method === "bcts", withoutBias: method === "nbvs", nonNegative: true };
      return yield* fitDiagonalMap(logits, outcomes, problem, warn);
    }
    const weights = new Float64Array(scores.classCount).fill(yield* fitInverseTemperature(logits, outcomes));
    return { weights: new Matrix(weights, 1, weights.length), bias: new Float64Array(weights.length) };
  }

  protected transform(map: LinearMap, scores: Scores): Matrix {
    const probabilities = mapToProbabilities(map, centredLogits(scores));
    return this.options.method === "ts" ? keepWinners(probabilities, scores.winners) : probabilities;
  }

  protected operations(map: LinearMap, classCount: number): CalibratorOperation[] {
    const minusMean = weightedSum(new Float64Array(classCount).fill(-1 / classCount));
    return [log(FLOOR), { kind: "add", branches: [[], [minusMean]] }, ...describeMap(map)];
  }

  protected readState(field: Field, classCount: number): LinearMap {
    return readLinearMap(field, classCount, "diagonal");
  }
}
