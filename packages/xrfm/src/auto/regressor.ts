import type { Estimator, Features, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, checkValue, rule } from "@tabwise/core/toolkit";
import type { OutputFor, Targets, TuningMetric } from "@tabwise/rfm";
import { readTargets } from "@tabwise/rfm/internal";
import type { XRFMLoadOptions } from "../base-estimator.js";
import { type IntervalOptions, type PredictionInterval, predictInterval } from "../intervals.js";
import { type RegressorParts, readRegressorParts, regressionRequest } from "../regressor-parts.js";
import { AutoXRFMEstimator, type AutoXRFMFitOptions, autoFitRules } from "./estimator.js";
import { fitEnsemble } from "./fit-ensemble.js";
import { type AutoXRFMOptions, autoRules, resolveAutoSettings } from "./options.js";

const KIND = "AutoXRFMRegressor";

/**
 * Predicts one number or several from a table. It searches for the settings of xRFM, and averages the best models.
 * @example
 * const model = await new AutoXRFMRegressor().fit(table.drop("price"), table.column("price"));
 * const { estimate, low, high } = await model.predictWithIntervals(newRows, { level: 0.9 });
 */
export class AutoXRFMRegressor<Output extends Float64Array | Matrix = Float64Array | Matrix>
  extends AutoXRFMEstimator<AutoXRFMOptions, RegressorParts>
  implements Estimator<AutoXRFMOptions>
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = KIND;

  constructor(options: AutoXRFMOptions = {}) {
    super(KIND, resolveAutoSettings(KIND, "regression", options, autoRules));
  }

  /** Opens what `save` wrote. A file cannot tell the compiler its shape: for several outputs, write `load<Matrix>(bytes)`. */
  static load<Output extends Float64Array | Matrix = Float64Array>(
    bytes: Uint8Array,
    options: XRFMLoadOptions = {},
  ): AutoXRFMRegressor<Output> {
    return AutoXRFMEstimator.open(
      [KIND, "regression"],
      bytes,
      options,
      (saved) => new AutoXRFMRegressor<Output>(saved),
      (state, { members }) => readRegressorParts(state, members[0].model),
    );
  }

  /** An unfitted copy, with these options changed. */
  with(options: AutoXRFMOptions): AutoXRFMRegressor {
    checkValue(KIND, "the options", options, rule.object);
    return new AutoXRFMRegressor({ ...this.options, ...options });
  }

  /** Fits in place. y is a number for each row, or a row of numbers for each. */
  async fit<Y extends Targets>(
    X: Features,
    y: Y,
    options: AutoXRFMFitOptions<Targets> = {},
  ): Promise<AutoXRFMRegressor<OutputFor<Y>>> {
    const checked = checkOptions(`${KIND}.fit`, options, autoFitRules) as AutoXRFMFitOptions<Targets>;
    const { request, parts } = regressionRequest(X, y, checked);
    this.fitted = { ensemble: await fitEnsemble(request, this.options), own: parts() };
    return this as AutoXRFMRegressor as AutoXRFMRegressor<OutputFor<Y>>;
  }

  /** A Float64Array, or a Matrix if y was given as rows. */
  async predict(X: Features, options: RunOptions = {}): Promise<Output> {
    const { fitted } = this;
    const { values } = await this.predictWith(fitted, X, options);
    return (fitted.own.isVector ? values.data : values) as Output;
  }

  /** Predictions with an interval around each, whose width comes from the errors on the held-out rows. */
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
