import { calibratorChoice, resolveCalibrator, writePart } from "@tabwise/calibration/internal";
import type { Cell, Classifier, Features, Label, Matrix, RunOptions } from "@tabwise/core";
import { assertLabels, checkOptions, checkValue, type Rules, rule } from "@tabwise/core/internal";
import type { TuningMetric } from "@tabwise/rfm";
import {
  calibrated,
  type ProbabilityOptions,
  readCalibrator,
  readProbabilityOptions,
} from "./calibrating.js";
import { type ClassifierParts, finishClassifier, readClassifierParts } from "./classifier-parts.js";
import { XRFMEstimator, type XRFMLoadOptions, xrfmFitRules } from "./estimator.js";
import { type LabelOf, likeliest, readLabels, truthOf } from "./labels.js";
import { fitModel, type XRFMFitOptions } from "./model.js";
import { resolveSettings, type XRFMClassifierOptions, xrfmRules } from "./options.js";

const KIND = "XRFMClassifier";

const rules: Rules<XRFMClassifierOptions> = { ...xrfmRules, calibration: calibratorChoice };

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
  static readonly kind: string = KIND;

  constructor(options: XRFMClassifierOptions = {}) {
    super(KIND, resolveSettings(KIND, "classification", options, rules));
    // Refuses an unknown name now, rather than after the fit.
    if (this.options.calibration) resolveCalibrator(this.options.calibration);
  }

  static load<L extends Label = Label>(bytes: Uint8Array, options: XRFMLoadOptions = {}): XRFMClassifier<L> {
    return XRFMEstimator.open(
      KIND,
      bytes,
      options,
      // A calibrator that was given as an object is saved only as its fitted copy.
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
    const { model, own } = this.fitted;
    return likeliest(await this.predictWith(model, X, options), own) as L[];
  }

  /** A column for each of `classes`. */
  async predictProba(X: Features, options: ProbabilityOptions = {}): Promise<Matrix> {
    const { model, own } = this.fitted;
    const { run, calibrator } = readProbabilityOptions(KIND, options, own.calibrator);
    return calibrated((await this.predictWith(model, X, run)).values, calibrator);
  }

  async score(
    X: Features,
    y: ArrayLike<Cell>,
    metric: TuningMetric = this.options.tuningMetric,
    options: RunOptions = {},
  ): Promise<number> {
    const { model, own } = this.fitted;
    assertLabels("y", y);
    return this.scoreWith(model, X, truthOf("y", y, own.classes), metric, options, (values) =>
      calibrated(values, own.calibrator),
    );
  }

  save(): Uint8Array {
    const { classes, calibrator } = this.fitted.own;
    const { calibration, ...others } = this.options;
    return this.write(typeof calibration === "string" ? this.options : others, {
      classes,
      calibrator: calibrator && writePart(calibrator),
    });
  }
}
