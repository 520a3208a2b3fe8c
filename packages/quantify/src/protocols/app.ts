import { type Instances, type Label, type LabelledCollection, TabwiseError } from "@tabwise/core";
import { type Rules, rule } from "@tabwise/core/toolkit";
import { gridSize, prevalenceGrid } from "@tabwise/core/toolkit/collections";
import { nullRule } from "../contract.js";
import { normalised, sum } from "../numeric/vectors.js";
import {
  assertSmoothing,
  getNprevpointsApproximation,
  numPrevalenceCombinations,
  smoothLimit,
} from "../prevalence-sampling.js";
import { type DrawRows, type ProtocolOptions, protocolRules, SamplingProtocol } from "./sampling-protocol.js";

/** The options of {@link APP}. */
export interface APPOptions extends ProtocolOptions {
  /** The number of evenly spaced shares from 0 to 1 that each class takes. @defaultValue 21, or what `evalBudget` allows */
  readonly nPrevalences?: number;
  /** Samples at each point of the grid. @defaultValue 10 */
  readonly repeats?: number;
  /** The most samples in all. The grid is made coarser until it fits. */
  readonly evalBudget?: number;
  /** Moves the shares 0 and 1 inwards by this much. @defaultValue 0 */
  readonly smoothLimitsEpsilon?: number;
  /** Without a budget, more samples than this are taken for a mistake; null allows any number. @defaultValue 10000 */
  readonly sanityCheck?: number | null;
}

const rules: Rules<APPOptions> = {
  ...protocolRules,
  nPrevalences: rule.integer(2),
  repeats: rule.integer(1),
  evalBudget: rule.integer(1),
  smoothLimitsEpsilon: rule.nonNegative,
  sanityCheck: rule.either(rule.integer(1), nullRule),
};

function smoothed(point: Float64Array, epsilon: number): Float64Array {
  if (epsilon === 0) return point;
  const shares = point.map((share) => smoothLimit(share, epsilon));
  const last = shares.length - 1;
  shares[last] = Math.max(0, 1 - sum(shares.subarray(0, last)));
  return normalised(shares);
}

/**
 * The artificial prevalence protocol: samples at every point of a grid of class shares.
 * @example await evaluate(quantifier, new APP(test, { sampleSize: 500 }), "mae");
 */
export class APP<L extends Label = Label, X extends Instances = Instances> extends SamplingProtocol<
  L,
  X,
  APPOptions
> {
  readonly total: number;
  /** The shares that each class takes, after `evalBudget` has had its say. */
  readonly nPrevalences: number;

  constructor(collection: LabelledCollection<L, X>, options: APPOptions) {
    super("APP", collection, options, rules);
    const { nPrevalences, repeats = 10, evalBudget, smoothLimitsEpsilon = 0 } = this.options;
    const { sanityCheck = evalBudget ?? 10_000 } = this.options;
    const { length } = collection.classes;
    const affordable = evalBudget && getNprevpointsApproximation(evalBudget, length, repeats);
    this.nPrevalences = affordable ? Math.min(nPrevalences ?? affordable, affordable) : (nPrevalences ?? 21);
    assertSmoothing("APP", smoothLimitsEpsilon, this.nPrevalences);
    const count = gridSize(length, this.nPrevalences) * BigInt(repeats);
    if (sanityCheck !== null && count > sanityCheck) {
      throw new TabwiseError(
        "LIMIT_EXCEEDED",
        `APP would draw ${count} samples for ${length} classes, more than sanityCheck (${sanityCheck}). Set evalBudget, use UPP, or set sanityCheck to null.`,
      );
    }
    this.total = numPrevalenceCombinations(this.nPrevalences, length, repeats);
  }

  protected *generate(draw: DrawRows): Generator<Int32Array> {
    const { sampleSize, repeats = 10, smoothLimitsEpsilon = 0 } = this.options;
    for (const point of prevalenceGrid(this.classes.length, this.nPrevalences)) {
      const prevalence = smoothed(point, smoothLimitsEpsilon);
      for (let repeat = 0; repeat < repeats; repeat++) yield draw(this.collection, sampleSize, prevalence);
    }
  }
}
