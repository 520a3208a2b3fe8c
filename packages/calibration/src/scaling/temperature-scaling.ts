import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field } from "@tabwise/core/toolkit";
import { softmax } from "@tabwise/tensor/toolkit";
import { Calibrator, type NoOptions } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { LEAST_LOGIT, type Scores } from "../input/scores.js";
import { type CalibratorOperation, log, SOFTMAX, scale } from "../operations.js";
import { keepWinners } from "../probabilities.js";
import type { Steps } from "../steps.js";
import { fitInverseTemperature } from "./inverse-temperature.js";

/**
 * softmax(z/T), with the one temperature that minimises the log loss (Guo et al., 2017). It never changes the
 * predicted class. Takes a few passes over the logits.
 * @example new TemperatureScaling().fit({ labels, logits }).predictProba({ logits: unseen });
 */
export class TemperatureScaling extends Calibrator<NoOptions, number> {
  /** Names the class in a model file. */
  static readonly kind: string = "TemperatureScaling";

  constructor(options: NoOptions = {}) {
    super(TemperatureScaling.kind, checkOptions(TemperatureScaling.kind, options, {}));
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): TemperatureScaling {
    return Calibrator.open(
      TemperatureScaling.kind,
      bytes,
      (options: NoOptions) => new TemperatureScaling(options),
    );
  }

  /** 1/T. Below 1, the classifier was overconfident. */
  get inverseTemperature(): number {
    return this.state;
  }

  protected learn(scores: Scores, outcomes: Outcomes): Steps<number> {
    return fitInverseTemperature(scores.logits, outcomes);
  }

  protected transform(beta: number, scores: Scores): Matrix {
    return keepWinners(softmax(scores.logits, beta).probabilities, scores.winners);
  }

  protected operations(beta: number): CalibratorOperation[] {
    return [log(LEAST_LOGIT), scale(beta), SOFTMAX];
  }

  protected readState(field: Field): number {
    return field.positive();
  }
}
