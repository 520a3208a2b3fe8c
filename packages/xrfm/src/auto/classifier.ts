import type { Cell, Classifier, Features, Label, Matrix, RunOptions } from "@tabwise/core";
import { assertLabels, checkOptions, checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import type { TuningMetric } from "@tabwise/rfm";
import type { XRFMLoadOptions } from "../base-estimator.js";
import {
  calibrated,
  calibrationRule,
  checkCalibration,
  type ProbabilityOptions,
  readProbabilityOptions,
} from "../calibrating.js";
import {
  type ClassifierParts,
  classifierState,
  finishClassifier,
  readClassifierParts,
  withoutOwnCalibrator,
} from "../classifier-parts.js";
import { type LabelOf, likeliest, readLabels, truthOf } from "../labels.js";
import { AutoXRFMEstimator, type AutoXRFMFitOptions, autoFitRules } from "./estimator.js";
import { fitEnsemble } from "./fit-ensemble.js";
import { type AutoXRFMClassifierOptions, autoRules, resolveAutoSettings } from "./options.js";

const KIND = "AutoXRFMClassifier";

const rules: Rules<AutoXRFMClassifierOptions> = {
  ...autoRules,
  calibration: calibrationRule,
};

/**
 * Predicts a class from a table. It searches for the settings of xRFM, averages the best models, and calibrates
 * their probabilities.
 * @example
 * const model = await new AutoXRFMClassifier().fit(records, labels);
 * const probabilities = await model.predictProba(newRecords);
 */
export class AutoXRFMClassifier<L extends Label = Label>
  extends AutoXRFMEstimator<AutoXRFMClassifierOptions, ClassifierParts>
  implements Classifier<L>
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = KIND;

  constructor(options: AutoXRFMClassifierOptions = {}) {
    super(KIND, resolveAutoSettings(KIND, "classification", options, rules, { calibration: true }));
    checkCalibration(this.options.calibration);
  }

  /** Opens what `save` wrote. */
  static load<L extends Label = Label>(
    bytes: Uint8Array,
    options: XRFMLoadOptions = {},
  ): AutoXRFMClassifier<L> {
    return AutoXRFMEstimator.open(
      [KIND, "classification"],
      bytes,
      options,
      (saved, { calibrator }: ClassifierParts) =>
        new AutoXRFMClassifier<L>({ calibration: calibrator?.with({}), ...saved }),
      (state, { members }) => readClassifierParts(KIND, state, members[0].model, options),
    );
  }

  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly L[] {
    return [...this.fitted.own.classes] as L[];
  }

  /** An unfitted copy, with these options changed. */
  with(options: AutoXRFMClassifierOptions): AutoXRFMClassifier<L> {
    checkValue(KIND, "the options", options, rule.object);
    return new AutoXRFMClassifier({ ...this.options, ...options });
  }

  /** Fits in place. Labels are strings, numbers or booleans, all of one type. */
  async fit<Y extends Cell>(
    X: Features,
    y: ArrayLike<Y>,
    options: AutoXRFMFitOptions<ArrayLike<Cell>> = {},
  ): Promise<AutoXRFMClassifier<LabelOf<Y>>> {
    const { validation: given, ...rest } = checkOptions(`${KIND}.fit`, options, autoFitRules);
    const { classes, ...rows } = readLabels(X, y, given);
    const { finish, parts } = finishClassifier(classes, this.options.calibration);
    const ensemble = await fitEnsemble(
      { ...rows, classCount: classes.length, options: rest, finish },
      this.options,
    );
    this.fitted = { ensemble, own: parts() };
    return this as AutoXRFMClassifier as AutoXRFMClassifier<LabelOf<Y>>;
  }

  /** The class with the largest probability. */
  async predict(X: Features, options: RunOptions = {}): Promise<L[]> {
    const { fitted } = this;
    return likeliest(await this.predictWith(fitted, X, options), fitted.own) as L[];
  }

  /** A column for each of `classes`. */
  async predictProba(X: Features, options: ProbabilityOptions = {}): Promise<Matrix> {
    const { fitted } = this;
    const { run, calibrator } = readProbabilityOptions(KIND, options, fitted.own.calibrator);
    return calibrated((await this.predictWith(fitted, X, run)).values, calibrator);
  }

  /** Any metric, on labelled rows; by default the tuning metric. */
  async score(
    X: Features,
    y: ArrayLike<Cell>,
    metric: TuningMetric = this.options.tuningMetric,
    options: RunOptions = {},
  ): Promise<number> {
    const { fitted } = this;
    assertLabels("y", y);
    const finish = (values: Matrix): Matrix => calibrated(values, fitted.own.calibrator);
    return this.scoreWith(fitted, X, truthOf("y", y, fitted.own.classes), metric, options, finish);
  }

  /** The fitted model as the bytes of one file, for `load`. */
  save(): Uint8Array {
    return this.write(withoutOwnCalibrator(this.options), classifierState(this.fitted.own));
  }
}
