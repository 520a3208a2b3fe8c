import type { Cell, Classifier, Features, Label, Matrix, RunOptions } from "@tabwise/core";
import { assertLabels, checkOptions, checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import type { TuningMetric } from "@tabwise/rfm";
import { type XRFMLoadOptions, xrfmFitRules } from "./base-estimator.js";
import {
  calibrated,
  calibrationRule,
  checkCalibration,
  type ProbabilityOptions,
  readCalibrator,
  readProbabilityOptions,
} from "./calibrating.js";
import {
  type ClassifierParts,
  classifierState,
  finishClassifier,
  readClassifierParts,
  withoutOwnCalibrator,
} from "./classifier-parts.js";
import { XRFMEstimator } from "./estimator.js";
import { type LabelOf, likeliest, readLabels, truthOf } from "./labels.js";
import { fitModel, type XRFMFitOptions } from "./model.js";
import { resolveSettings, type XRFMClassifierOptions, xrfmRules } from "./options.js";

const KIND = "XRFMClassifier";

const rules: Rules<XRFMClassifierOptions> = { ...xrfmRules, calibration: calibrationRule };

/**
 * Predicts a class from a table: a tree of recursive feature machines (Beaglehole, Holzmüller, Radhakrishnan and
 * Belkin, 2025). Fitting takes O(n · maxLeafSize) time.
 * @example
 * const model = await new XRFMClassifier().fit(records, labels);
 * const probabilities = await model.predictProba(newRecords);
 */
export class XRFMClassifier<L extends Label = Label>
  extends XRFMEstimator<XRFMClassifierOptions, ClassifierParts>
  implements Classifier<L>
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = KIND;

  constructor(options: XRFMClassifierOptions = {}) {
    super(KIND, resolveSettings(KIND, "classification", options, rules));
    checkCalibration(this.options.calibration);
  }

  /** Opens what `save` wrote. */
  static load<L extends Label = Label>(bytes: Uint8Array, options: XRFMLoadOptions = {}): XRFMClassifier<L> {
    return XRFMEstimator.open(
      KIND,
      bytes,
      options,
      (saved, state) =>
        new XRFMClassifier<L>({ calibration: readCalibrator(KIND, state, options)?.with({}), ...saved }),
      (state, model) => readClassifierParts(KIND, state, model, options),
    );
  }

  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly L[] {
    return [...this.fitted.own.classes] as L[];
  }

  /** An unfitted copy, with these options changed. */
  with(options: XRFMClassifierOptions): XRFMClassifier<L> {
    checkValue(KIND, "the options", options, rule.object);
    return new XRFMClassifier({ ...this.options, ...options });
  }

  /** Fits in place. Labels are strings, numbers or booleans, all of one type. */
  async fit<Y extends Cell>(
    X: Features,
    y: ArrayLike<Y>,
    options: XRFMFitOptions<ArrayLike<Cell>> = {},
  ): Promise<XRFMClassifier<LabelOf<Y>>> {
    const { validation: given, ...rest } = checkOptions(`${KIND}.fit`, options, xrfmFitRules);
    const { classes, ...rows } = readLabels(X, y, given);
    const { finish, parts } = finishClassifier(classes, this.options.calibration);
    const model = await fitModel(
      { ...rows, classCount: classes.length, options: rest, finish },
      this.options,
    );
    this.fitted = { model, own: parts() };
    return this as XRFMClassifier as XRFMClassifier<LabelOf<Y>>;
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
    return this.scoreWith(fitted, X, truthOf("y", y, fitted.own.classes), metric, options, (values) =>
      calibrated(values, fitted.own.calibrator),
    );
  }

  /** The fitted model as the bytes of one file, for `load`. */
  save(): Uint8Array {
    return this.write(withoutOwnCalibrator(this.options), classifierState(this.fitted.own));
  }
}
