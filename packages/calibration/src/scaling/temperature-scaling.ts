import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field } from "@tabwise/core/toolkit";
import { softmax } from "@tabwise/tensor/toolkit";
import { Calibrator, type NoOptions } from "../calibrator.js";
import type { Scores } from "../input/scores.js";
import { keepWinners } from "../probabilities.js";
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

  protected learn(scores: Scores, labels: Int32Array): number {
    return fitInverseTemperature(scores.logits, labels);
  }

  protected transform(beta: number, scores: Scores): Matrix {
    return keepWinners(softmax(scores.logits, beta).probabilities, scores.winners);
  }

  protected readState(field: Field): number {
    return field.positive();
  }
}
