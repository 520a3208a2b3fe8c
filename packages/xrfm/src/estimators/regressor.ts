import type { Estimator, Features, Matrix, RunOptions } from "@tabwise/core";
import { checkOptions } from "@tabwise/core/toolkit";
import type { OutputFor, Targets } from "@tabwise/rfm";
import type { XRFMFitOptions } from "../ensemble/fit-ensemble.js";
import { readLoneMember, readNumberOutput } from "../ensemble/saved-ensemble.js";
import { fixedMember } from "../fixed/fixed-member.js";
import { slopesByEncodedColumns } from "../model/slopes.js";
import type { LeafInfo } from "../model/xrfm-model.js";
import { resolveSettings, type Settings, type XRFMOptions, xrfmRules } from "../options.js";
import { type XRFMLoadOptions, xrfmFitRules } from "./base.js";
import { BaseRegressor } from "./base-regressor.js";
import { agopsOf, changedOptions, modelOf, openFixed } from "./fixed.js";

const KIND = "XRFMRegressor";

/**
 * Predicts one number or several from a table: a tree of recursive feature machines (Beaglehole, Holzmüller,
 * Radhakrishnan and Belkin, 2025). Fitting takes O(n · maxLeafSize) time.
 * @example
 * const model = await new XRFMRegressor().fit(table.drop("price"), table.column("price"));
 * const prices = await model.predict(newRows);
 */
export class XRFMRegressor<Output extends Float64Array | Matrix = Float64Array | Matrix>
  extends BaseRegressor<XRFMOptions & Settings, Output>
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
    const { state, kinds, construct } = openFixed(KIND, bytes, options);
    return construct((saved) => {
      const opened = new XRFMRegressor<Output>(saved);
      const members = readLoneMember(state, { task: "regression", kinds }, opened.options);
      opened.fitted = { ...members, output: readNumberOutput(state, members) };
      return opened;
    });
  }

  /** An unfitted copy, with these options changed. */
  with(options: XRFMOptions): XRFMRegressor {
    return new XRFMRegressor(changedOptions([KIND, "regression"], this.options, options));
  }

  /** Fits in place. y is a number for each row, or a row of numbers for each. */
  async fit<Y extends Targets>(
    X: Features,
    y: Y,
    options: XRFMFitOptions<Targets> = {},
  ): Promise<XRFMRegressor<OutputFor<Y>>> {
    await this.learn(X, y, checkOptions(`${KIND}.fit`, options, xrfmFitRules), fixedMember(this.options));
    return this as XRFMRegressor as XRFMRegressor<OutputFor<Y>>;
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
   * A row for each row of X: the slope of each output in turn by each of `encodedColumns`, under hard routing. Columns
   * and targets are in their original units, unless they are encoded by a curve.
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
