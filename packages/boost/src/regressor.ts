import type { Estimator, Features, Matrix, MatrixLike, RunOptions } from "@tabwise/core";
import {
  assertWidth,
  checkOptions,
  checkRowCounts,
  checkValue,
  isTwoDimensional,
  type Rules,
  readTargets,
  rule,
  type Targets,
  TrainingRows,
} from "@tabwise/core/toolkit";
import { Metric, type MetricName } from "@tabwise/metrics";
import { BoostEstimator, type BoostFitOptions, type BoostLoadOptions, fitRules } from "./estimator.js";
import { fitTrees } from "./fit.js";
import { type BoostOptions, boostRules } from "./options.js";

const KIND = "BoostRegressor";

/** The options of {@link BoostRegressor}. */
export interface BoostRegressorOptions extends BoostOptions {
  /** Predict this quantile of the target, such as 0.5 for the median or 0.9 for an upper bound. @defaultValue the mean */
  readonly quantile?: number;
}

const rules: Rules<BoostRegressorOptions> = {
  ...boostRules,
  quantile: rule.number("a number between 0 and 1", (value) => value > 0 && value < 1),
};

/**
 * Predicts one number or several from a table, or a quantile of them, by histogram gradient boosting. It takes missing
 * cells and categories as they are, and fits in O(rows · columns · rounds) time.
 * @example
 * const model = await new BoostRegressor().fit(table.drop("price"), table.column("price"));
 * const prices = await model.predict(newRows);
 */
export class BoostRegressor<Output extends Float64Array | Matrix = Float64Array | Matrix>
  extends BoostEstimator<BoostRegressorOptions, { readonly isVector: boolean }>
  implements Estimator<BoostRegressorOptions>
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = KIND;

  constructor(options: BoostRegressorOptions = {}) {
    super(KIND, checkOptions(KIND, options, rules));
  }

  /** Opens what `save` wrote. A file cannot tell the compiler its shape: for several outputs, write `load<Matrix>(bytes)`. */
  static load<Output extends Float64Array | Matrix = Float64Array>(
    bytes: Uint8Array,
    options: BoostLoadOptions = {},
  ): BoostRegressor<Output> {
    return BoostEstimator.open(
      KIND,
      bytes,
      options,
      (saved: BoostRegressorOptions) => new BoostRegressor<Output>(saved),
      (own, { forest }) => {
        const isVector = own.get("isVector").boolean();
        if (forest.link !== "identity" || (isVector && forest.base.length > 1))
          throw own.invalid("the outputs of the trees");
        return { isVector };
      },
    );
  }

  /** An unfitted copy, with these options changed. */
  with(options: BoostRegressorOptions): BoostRegressor {
    checkValue(KIND, "the options", options, rule.object);
    return new BoostRegressor({ ...this.options, ...options });
  }

  /** Fits in place. y is a number for each row, or a row of numbers for each. */
  async fit<Y extends Targets>(
    X: Features,
    y: Y,
    options: BoostFitOptions<Targets> = {},
  ): Promise<BoostRegressor<Y extends MatrixLike ? Matrix : Float64Array>> {
    const start = performance.now();
    const checked = checkOptions(`${KIND}.fit`, options, fitRules) as BoostFitOptions<Targets>;
    const rows = await TrainingRows.ofTargets(X, y, checked);
    const given = checked.validation;
    const validation = given && { X: given.X, truth: readTargets("validation.y", given.y) };
    const request = { rows, validation, goal: { quantile: this.options.quantile }, start };
    this.fitted = {
      ...(await fitTrees(request, this.options, checked)),
      own: { isVector: !isTwoDimensional(y) },
    };
    return this as BoostRegressor as BoostRegressor<Y extends MatrixLike ? Matrix : Float64Array>;
  }

  /** A Float64Array, or a Matrix if y was given as rows. */
  async predict(X: Features, options: RunOptions = {}): Promise<Output> {
    const { model, own } = this.fitted;
    const values = await this.valuesOf(model, X, options);
    return (own.isVector ? values.data : values) as Output;
  }

  /** Any metric, on labelled rows. */
  async score(
    X: Features,
    y: Targets,
    metric: MetricName | Metric = "rmse",
    options: RunOptions = {},
  ): Promise<number> {
    const { model } = this.fitted;
    const targets = readTargets("y", y);
    const predictions = await this.valuesOf(model, X, options);
    checkRowCounts("", predictions.rows, targets.rows);
    assertWidth("y", targets.columns, predictions.columns);
    return Metric.fromName(metric).compute({ targets, predictions });
  }
}
