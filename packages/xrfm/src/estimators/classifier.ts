import type { Cell, Classifier, Features, Label, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, type Rules } from "@tabwise/core/toolkit";
import { calibrationRule, checkCalibration, readCalibrator } from "../ensemble/calibrating.js";
import type { XRFMFitOptions } from "../ensemble/fit-ensemble.js";
import { readClassOutput, readLoneMember } from "../ensemble/saved-ensemble.js";
import { fixedMember } from "../fixed/fixed-member.js";
import { slopesByEncodedColumns } from "../model/slopes.js";
import type { LeafInfo } from "../model/xrfm-model.js";
import { resolveSettings, type Settings, type XRFMClassifierOptions, xrfmRules } from "../options.js";
import { type XRFMLoadOptions, xrfmFitRules } from "./base.js";
import { BaseClassifier } from "./base-classifier.js";
import { agopsOf, changedOptions, modelOf, openFixed } from "./fixed.js";
import type { LabelOf } from "./labels.js";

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
  extends BaseClassifier<XRFMClassifierOptions & Settings, L>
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
    const { state, kinds, construct } = openFixed(KIND, bytes, options);
    const calibrator = readCalibrator(KIND, state, kinds);
    return construct((saved) => {
      const opened = new XRFMClassifier<L>({ calibration: calibrator?.with({}), ...saved });
      const members = readLoneMember(state, { task: "classification", kinds }, opened.options);
      opened.fitted = { ...members, output: readClassOutput(state, members, calibrator) };
      return opened;
    });
  }

  /** An unfitted copy, with these options changed. */
  with(options: XRFMClassifierOptions): XRFMClassifier<L> {
    return new XRFMClassifier(changedOptions([KIND, "classification"], this.options, options));
  }

  /** Fits in place. Labels are strings, numbers or booleans, all of one type. */
  async fit<Y extends Cell>(
    X: Features,
    y: ArrayLike<Y>,
    options: XRFMFitOptions<ArrayLike<Cell>> = {},
  ): Promise<XRFMClassifier<LabelOf<Y>>> {
    await this.learn(X, y, checkOptions(`${KIND}.fit`, options, xrfmFitRules), fixedMember(this.options));
    return this as XRFMClassifier as XRFMClassifier<LabelOf<Y>>;
  }

  /** The columns after preprocessing, such as "age" and "city=Oslo". M, AGOPs and gradients are over these. */
  get encodedColumns(): string[] {
    return modelOf(this.fitted).encodedColumns;
  }

  /** The routing temperature in use, given or tuned. 0 is hard routing. */
  get splitTemperature(): number {
    return modelOf(this.fitted).temperature;
  }

  /** What each leaf has learned, tree after tree. */
  get leaves(): LeafInfo[] {
    return modelOf(this.fitted).leaves;
  }

  /** The average gradient outer product of each of `leaves`, with 1 as its largest entry. It is one step ahead of M. */
  async agops(options: RunOptions = {}): Promise<Matrix[]> {
    return agopsOf(this.fitted, KIND, this.options, options);
  }

  /**
   * A row for each row of X: the slope of each class's score in turn by each of `encodedColumns`, under hard routing,
   * before clamping and calibration. For two classes it is only the second's. A column is in its original units,
   * unless it is encoded by a curve.
   */
  async gradients(X: Features, options: RunOptions = {}): Promise<Matrix> {
    const { fitted, table, backend, run } = await this.reading(X, options);
    return slopesByEncodedColumns(modelOf(fitted), table, backend, run);
  }

  /** The fitted model as the bytes of one file, for `load`. */
  save(): Uint8Array {
    return this.write(this.options);
  }
}
