import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule, type Serialisable } from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import type { CalibratorLike, LoadOptions, Warn } from "../calibrator.js";
import { Scores } from "../input/scores.js";
import { knownKinds } from "../load.js";
import { keepWinners, mixWithUniform } from "../probabilities.js";
import { fitCopy, predictWith, writePart } from "./inner.js";
import { Wrapper } from "./wrapper.js";

/** With n rows to fit on, a constant c moves the share c/(n + 1) of each row to the uniform distribution. */
export interface MixtureOptions {
  /** For the calibrated probabilities. @defaultValue 1 */
  readonly outputConstant?: number;
  /** For what the calibrator gets, in `fit` and afterwards. @defaultValue 0 */
  readonly inputConstant?: number;
}

interface MixtureFit {
  readonly inner: CalibratorLike;
  readonly rows: number;
}

const rules: Rules<MixtureOptions> = { outputConstant: rule.nonNegative, inputConstant: rule.nonNegative };

const shareOf = (constant: number, rows: number): number => Math.min(1, constant / (rows + 1));

/**
 * Laplace smoothing around any calibrator, so that no probability is surer than the number of rows can justify.
 * @example new Mixture(new IsotonicCalibration()).fit({ labels, probabilities });
 */
export class Mixture extends Wrapper<Required<MixtureOptions>, MixtureFit> {
  /** Names the class in a model file. */
  static readonly kind: string = "Mixture";

  constructor(calibrator: CalibratorLike, options: MixtureOptions = {}) {
    const given = checkOptions(Mixture.kind, options, rules);
    super(Mixture.kind, calibrator, { outputConstant: 1, inputConstant: 0, ...given });
  }

  /** Opens what `save` gave. A calibrator of your own inside it needs its class in `kinds`. */
  static load(bytes: Uint8Array, options: LoadOptions = {}): Mixture {
    return Wrapper.openWrapper(Mixture, bytes, knownKinds("Mixture.load", options));
  }

  #mixInput(scores: Scores, rows: number): Scores {
    const share = shareOf(this.options.inputConstant, rows);
    return share === 0 ? scores : new Scores("probabilities", mixWithUniform(scores.probabilities, share));
  }

  protected learn(scores: Scores, labels: Int32Array, warn: Warn): MixtureFit {
    const { rows } = scores;
    return { inner: fitCopy(this.calibrator, this.#mixInput(scores, rows), labels, warn), rows };
  }

  protected transform({ inner, rows }: MixtureFit, scores: Scores): Matrix {
    const calibrated = predictWith(inner, this.#mixInput(scores, rows));
    return keepWinners(
      mixWithUniform(calibrated, shareOf(this.options.outputConstant, rows)),
      rowArgmax(calibrated),
    );
  }

  protected override writeState({ inner, rows }: MixtureFit): Serialisable {
    return { parts: [writePart(inner)], rows };
  }

  protected readState(field: Field): MixtureFit {
    const [inner] = field.get("parts").list((part) => this.readInner(part));
    return { inner, rows: field.get("rows").integer(1) };
  }
}
