import type { Cell, Classifier, Features, Label, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import { calibrationRule, checkCalibration, readCalibrator } from "../ensemble/calibrating.js";
import { readClassOutput } from "../ensemble/saved-ensemble.js";
import { type Trial, trialOf } from "../ensemble/trials.js";
import {
  type AutoSettings,
  type AutoXRFMClassifierOptions,
  autoRules,
  resolveAutoSettings,
} from "../family/options.js";
import { searchMembers } from "../family/search-members.js";
import type { XRFMLoadOptions } from "./base.js";
import { BaseClassifier } from "./base-classifier.js";
import type { LabelOf } from "./labels.js";
import {
  type AutoXRFMFitOptions,
  autoFitRules,
  gradientsOf,
  type MemberInfo,
  membersOf,
  openTuned,
  plainOptions,
  type SearchSummary,
  summaryOf,
} from "./tuned.js";

const KIND = "AutoXRFMClassifier";

const rules: Rules<AutoXRFMClassifierOptions> = { ...autoRules, calibration: calibrationRule };

/**
 * Predicts a class from a table. It searches for the settings of xRFM, averages the best models, and calibrates
 * their probabilities.
 * @example
 * const model = await new AutoXRFMClassifier().fit(records, labels);
 * const probabilities = await model.predictProba(newRecords);
 */
export class AutoXRFMClassifier<L extends Label = Label>
  extends BaseClassifier<AutoXRFMClassifierOptions & AutoSettings, L>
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
    return openTuned(
      [KIND, "classification"],
      bytes,
      options,
      ({ options: saved, members, state, kinds }) => {
        const calibrator = readCalibrator(KIND, state, kinds);
        const opened = new AutoXRFMClassifier<L>({ calibration: calibrator?.with({}), ...saved });
        opened.fitted = { ...members, output: readClassOutput(state, members, calibrator) };
        return opened;
      },
    );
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
    await this.learn(X, y, checkOptions(`${KIND}.fit`, options, autoFitRules), searchMembers(this.options));
    return this as AutoXRFMClassifier as AutoXRFMClassifier<LabelOf<Y>>;
  }

  /** Every candidate that was tried, in order. */
  get trials(): Trial[] {
    return this.fitted.trials.map(trialOf);
  }

  /** The xRFMs among the models whose weighted mean is the prediction, heaviest first. */
  get members(): MemberInfo[] {
    return membersOf(this.fitted);
  }

  /** What the search tried and kept, in all families. */
  get search(): SearchSummary {
    return summaryOf(this.fitted);
  }

  /**
   * A row for each row of X: the slope of each class's score in turn by each of `features`, in their units, under hard
   * routing, before clamping and calibration. For two classes it is only the second's.
   * Categories, missing cells and the members of other families add nothing.
   */
  async gradients(X: Features, options: RunOptions = {}): Promise<Matrix> {
    return gradientsOf(await this.reading(X, options));
  }

  /** The fitted model as the bytes of one file, for `load`. */
  save(): Uint8Array {
    return this.write(plainOptions(this.options));
  }
}
