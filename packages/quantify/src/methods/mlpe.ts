import type { Label, LabelledCollection, RowOptions, RunOptions } from "@tabwise/core";
import { BaseQuantifier } from "../base-quantifier.js";
import { PREPARE, type PreparedBatch } from "../batch.js";
import type { QuantifierLoadOptions, WithClasses } from "../contract.js";
import { readPrevalenceField, readQuantifier, writeQuantifier } from "../saving.js";

/** The baseline that ignores the batch, and always answers with the training data's shares. */
export class MLPE extends BaseQuantifier<Record<never, never>, Float64Array> {
  static readonly kind: string = "MLPE";

  constructor(options: Record<never, never> = {}) {
    super(MLPE.kind, options, {});
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): MLPE {
    const { state, classes, warnings } = readQuantifier(MLPE.kind, bytes, options);
    const model = new MLPE();
    model.fitted = { classes, warnings, state: readPrevalenceField(state.get("prevalence"), classes.length) };
    return model;
  }

  with(options: Record<never, never>): this {
    return new MLPE(options) as this;
  }

  fit<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & RowOptions = {},
  ): Promise<WithClasses<L> & this> {
    return this.train(data, options, async () => data.prevalence);
  }

  /** @internal */
  async [PREPARE](): Promise<PreparedBatch> {
    const { state } = this.fitted;
    return () => state.slice();
  }

  save(): Uint8Array {
    return writeQuantifier(this, this.fitted, { prevalence: this.fitted.state });
  }
}
