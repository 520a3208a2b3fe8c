import type { Estimator, Features, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, checkValue, rule } from "@tabwise/core/toolkit";
import type { OutputFor, Targets, TuningMetric } from "@tabwise/rfm";
import { readTargets } from "@tabwise/rfm/internal";
import { type XRFMLoadOptions, xrfmFitRules } from "./base-estimator.js";
import { XRFMEstimator } from "./estimator.js";
import { type IntervalOptions, type PredictionInterval, predictInterval } from "./intervals.js";
import { fitModel, type XRFMFitOptions } from "./model.js";
import { resolveSettings, type XRFMOptions, xrfmRules } from "./options.js";
import { type RegressorParts, readRegressorParts, regressionRequest } from "./regressor-parts.js";

const KIND = "XRFMRegressor";

/**
 * Predicts one number or several from a table: a tree of recursive feature machines (Beaglehole, Holzmüller,
 * Radhakrishnan and Belkin, 2025). Fitting takes O(n · maxLeafSize) time.
 * @example
 * const model = await new XRFMRegressor().fit(table.drop("price"), table.column("price"));
 * const prices = await model.predict(newRows);
 */
export class XRFMRegressor<Output extends Float64Array | Matrix = Float64Array | Matrix>
  extends XRFMEstimator<XRFMOptions, RegressorParts>
  implements Estimator<XRFMOptions>
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = KIND;

  constructor(options: XRFMOptions = {}) {
    super(KIND, resolveSettings(KIND, "regression", options, xrfmRules));
  }

  /** Opens what `save` wrote. A file cannot tell the compiler its shape: for several outputs, write `load<Matrix>(bytes)`. */
  static load<Output extends Float64Array | Matrix = Float64Array>(
    bytes: Uint8Array,
    options: XRFMLoadOptions = {},
  ): XRFMRegressor<Output> {
    return XRFMEstimator.open(
      KIND,
      bytes,
      options,
      (saved) => new XRFMRegressor<Output>(saved),
      readRegressorParts,
    );
  }

  /** An unfitted copy, with these options changed. */
  with(options: XRFMOptions): XRFMRegressor {
    checkValue(KIND, "the options", options, rule.object);
    return new XRFMRegressor({ ...this.options, ...options });
  }

  /** Fits in place. y is a number for each row, or a row of numbers for each. */
  async fit<Y extends Targets>(
    X: Features,
    y: Y,
    options: XRFMFitOptions<Targets> = {},
  ): Promise<XRFMRegressor<OutputFor<Y>>> {
    const checked = checkOptions(`${KIND}.fit`, options, xrfmFitRules) as XRFMFitOptions<Targets>;
    const { request, parts } = regressionRequest(X, y, checked);
    this.fitted = { model: await fitModel(request, this.options), own: parts() };
    return this as XRFMRegressor as XRFMRegressor<OutputFor<Y>>;
  }

  /** A Float64Array, or a Matrix if y was given as rows. */
  async predict(X: Features, options: RunOptions = {}): Promise<Output> {
    const { fitted } = this;
    const { values } = await this.predictWith(fitted, X, options);
    return (fitted.own.isVector ? values.data : values) as Output;
  }

  /** Predictions with an interval around each, whose width comes from the errors on the validation rows. */
  async predictWithIntervals(
    X: Features,
    options: IntervalOptions = {},
  ): Promise<PredictionInterval<Output>> {
    const { fitted } = this;
    return predictInterval(
      KIND,
      fitted.own,
      options,
      async (run) => (await this.predictWith(fitted, X, run)).values,
    );
  }

  /** Any metric, on labelled rows; by default the tuning metric. */
  async score(
    X: Features,
    y: Targets,
    metric: TuningMetric = this.options.tuningMetric,
    options: RunOptions = {},
  ): Promise<number> {
    return this.scoreWith(this.fitted, X, readTargets("y", y), metric, options);
  }

  /** The fitted model as the bytes of one file, for `load`. */
  save(): Uint8Array {
    return this.write(this.options, this.fitted.own);
  }
}
