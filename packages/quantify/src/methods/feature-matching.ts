import {
  type Instances,
  type Label,
  type LabelledCollection,
  Matrix,
  type RowOptions,
  type RunOptions,
} from "@tabwise/core";
import { checkValue, rule } from "@tabwise/core/toolkit";
import { TableEncoder } from "@tabwise/core/toolkit/columns";
import { prepareOutputs } from "../aggregative/aggregator.js";
import { assertTwoClasses, BaseQuantifier } from "../base-quantifier.js";
import { PREPARE, type PreparedBatch } from "../batch.js";
import type { QuantifierLoadOptions, WithClasses } from "../contract.js";
import { Bins } from "../numeric/histogram.js";
import { binary } from "../numeric/simplex.js";
import { column, median } from "../numeric/vectors.js";
import { readQuantifier, writeQuantifier } from "../saving.js";
import { BIN_COUNTS } from "./binary-mixtures.js";
import { histogramMatcher, type MatchingOptions, matchingRules } from "./distribution-matching.js";
import { encodeBatch, encodeClasses } from "./features.js";
import { Histograms } from "./histograms.js";

interface State {
  readonly encoder: TableEncoder;
  /** The lowest and the highest training value of each column. */
  readonly ranges: Matrix;
  /** For each of the method's settings, a row of histograms for each class. */
  readonly ofClasses: readonly Matrix[];
}

function rangeOf(values: Float64Array): number[] {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  return low < high ? [low, high] : [low - 0.5, high + 0.5];
}

function histogramsOf(ranges: Matrix, { nBins = 8, cdf }: MatchingOptions): Histograms {
  return new Histograms(
    ranges.toArray().map(([low, high], column) => ({ column, bins: new Bins(nBins, low, high) })),
    cdf,
  );
}

/** Distribution matching on the columns themselves, with no classifier. Tables and records are encoded first. */
abstract class FeatureMatching<Options extends object> extends BaseQuantifier<Options, State> {
  /** Each gives an estimate; of several, the median is taken. */
  protected abstract get settings(): readonly MatchingOptions[];

  protected static open<Model extends FeatureMatching<object>>(
    Method: { readonly kind: string; new (options: never): Model },
    bytes: Uint8Array,
    options: QuantifierLoadOptions,
  ): Model {
    const { state, classes, warnings, construct } = readQuantifier(Method.kind, bytes, options);
    const model = construct((own: never) => new Method(own));
    const encoder = TableEncoder.read(state.get("encoder"));
    const saved = state.get("ofClasses").list((field) => field);
    if (saved.length !== model.settings.length) throw state.get("ofClasses").invalid("a list of histograms");
    const ofClasses = model.settings.map(({ nBins = 8 }, i) =>
      saved[i].matrix(classes.length, nBins * encoder.width),
    );
    model.fitted = {
      classes,
      warnings,
      state: { encoder, ofClasses, ranges: state.get("ranges").matrix(encoder.width, 2) },
    };
    return model;
  }

  /** An unfitted copy, with these options changed. */
  with(options: Partial<Options>): this {
    checkValue(this.kind, "the options", options, rule.object);
    return new (this.constructor as new (options: object) => this)({ ...this.options, ...options });
  }

  fit<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & RowOptions = {},
  ): Promise<WithClasses<L> & this> {
    return this.train(data, options, async (run) => {
      const { classes } = data;
      const { search = "optim_minimize" } = this.settings[0];
      if (search !== "optim_minimize") assertTwoClasses(`${this.kind} with "${search}"`, classes);
      const { encoder, features, groups } = await encodeClasses(this.kind, data, { standardise: false }, run);
      const ranges = Matrix.from(
        Array.from({ length: encoder.width }, (_, j) => rangeOf(column(features, j))),
      );
      const ofClasses = this.settings.map((settings) => {
        const histograms = histogramsOf(ranges, settings);
        return Matrix.from(groups.map((rows) => histograms.of(rows)));
      });
      return { encoder, ranges, ofClasses };
    });
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const { classes, state } = this.fitted;
    const features = await encodeBatch(state.encoder, batch, run);
    const estimators: ((rows?: Int32Array) => Float64Array)[] = [];
    for (const [position, settings] of this.settings.entries()) {
      const ofClasses = classes.map((_, k) => state.ofClasses[position].row(k));
      const matcher = histogramMatcher(histogramsOf(state.ranges, settings), ofClasses, classes, settings);
      estimators.push(await prepareOutputs(matcher, features, classes.length, run));
    }
    if (estimators.length === 1) return estimators[0];
    return (rows) => binary(median(Float64Array.from(estimators, (estimate) => estimate(rows)[1])));
  }

  save(): Uint8Array {
    const { encoder, ranges, ofClasses } = this.fitted.state;
    return writeQuantifier(this, this.fitted, { encoder: encoder.state, ranges, ofClasses });
  }
}

/** Matches a histogram of each column, binned on its training range. It needs no classifier. */
export class DMx extends FeatureMatching<MatchingOptions> {
  static readonly kind: string = "DMx";

  constructor(options: MatchingOptions = {}) {
    super(DMx.kind, options, matchingRules);
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): DMx {
    return FeatureMatching.open(DMx, bytes, options);
  }

  protected get settings(): readonly MatchingOptions[] {
    return [this.options];
  }
}

/** HDy's counterpart on the columns themselves (González-Castro, Alaiz-Rodríguez and Alegre, 2013). Two classes. */
export class HDx extends FeatureMatching<Record<never, never>> {
  static readonly kind: string = "HDx";

  constructor(options: Record<never, never> = {}) {
    super(HDx.kind, options, {});
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): HDx {
    return FeatureMatching.open(HDx, bytes, options);
  }

  protected get settings(): readonly MatchingOptions[] {
    return BIN_COUNTS.map((nBins) => ({ nBins, search: "linear_search" }));
  }
}
