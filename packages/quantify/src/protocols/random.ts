import type { Instances, Label, LabelledCollection, Rng } from "@tabwise/core";
import { type Rules, rule } from "@tabwise/core/toolkit";
import { drawPrevalence } from "../prevalence-sampling.js";
import { type DrawRows, type ProtocolOptions, protocolRules, SamplingProtocol } from "./sampling-protocol.js";

/** The options of {@link NPP} and {@link UPP}. */
export interface RandomProtocolOptions extends ProtocolOptions {
  /** The number of samples. @defaultValue 100, or `evalBudget` */
  readonly repeats?: number;
  /** The most samples. */
  readonly evalBudget?: number;
}

export const randomRules: Rules<RandomProtocolOptions> = {
  ...protocolRules,
  repeats: rule.integer(1),
  evalBudget: rule.integer(1),
};

export const totalOf = ({ evalBudget, repeats = evalBudget ?? 100 }: RandomProtocolOptions): number =>
  Math.min(repeats, evalBudget ?? repeats);

/** The natural prevalence protocol: random samples, whose shares stay near the collection's. */
export class NPP<L extends Label = Label, X extends Instances = Instances> extends SamplingProtocol<
  L,
  X,
  RandomProtocolOptions
> {
  readonly total: number;

  constructor(collection: LabelledCollection<L, X>, options: RandomProtocolOptions) {
    super("NPP", collection, options, randomRules);
    this.total = totalOf(this.options);
  }

  protected *generate(draw: DrawRows): Generator<Int32Array> {
    for (let sample = 0; sample < this.total; sample++) yield draw(this.collection, this.options.sampleSize);
  }
}

/** The uniform prevalence protocol: each sample's shares are drawn evenly from all possible ones. It suits many classes. */
export class UPP<L extends Label = Label, X extends Instances = Instances> extends SamplingProtocol<
  L,
  X,
  RandomProtocolOptions
> {
  readonly total: number;

  constructor(collection: LabelledCollection<L, X>, options: RandomProtocolOptions) {
    super("UPP", collection, options, randomRules);
    this.total = totalOf(this.options);
  }

  protected *generate(draw: DrawRows, rng: Rng): Generator<Int32Array> {
    for (let sample = 0; sample < this.total; sample++) {
      yield draw(this.collection, this.options.sampleSize, drawPrevalence(this.classes.length, rng));
    }
  }
}
