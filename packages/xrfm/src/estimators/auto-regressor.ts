import type { Estimator, Features, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, checkValue, rule } from "@tabwise/core/toolkit";
import type { OutputFor, Targets } from "@tabwise/rfm";
import { readNumberOutput } from "../ensemble/saved-ensemble.js";
import { type Trial, trialOf } from "../ensemble/trials.js";
import {
  type AutoSettings,
  type AutoXRFMOptions,
  autoRules,
  resolveAutoSettings,
} from "../family/options.js";
import { searchMembers } from "../family/search-members.js";
import type { XRFMLoadOptions } from "./base.js";
import { BaseRegressor } from "./base-regressor.js";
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

const KIND = "AutoXRFMRegressor";

/**
 * Predicts one number or several from a table. It searches for the settings of xRFM, and averages the best models.
 * @example
 * const model = await new AutoXRFMRegressor().fit(table.drop("price"), table.column("price"));
 * const { estimate, low, high } = await model.predictWithIntervals(newRows, { level: 0.9 });
 */
export class AutoXRFMRegressor<Output extends Float64Array | Matrix = Float64Array | Matrix>
  extends BaseRegressor<AutoXRFMOptions & AutoSettings, Output>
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
    return openTuned([KIND, "regression"], bytes, options, ({ options: saved, members, state }) => {
      const opened = new AutoXRFMRegressor<Output>(saved);
      opened.fitted = { ...members, output: readNumberOutput(state, members) };
      return opened;
    });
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
    await this.learn(X, y, checkOptions(`${KIND}.fit`, options, autoFitRules), searchMembers(this.options));
    return this as AutoXRFMRegressor as AutoXRFMRegressor<OutputFor<Y>>;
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
   * A row for each row of X: the slope of each output in turn by each of `features`, in their units, under hard routing.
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
