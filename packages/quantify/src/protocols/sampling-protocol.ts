import {
  type Instances,
  type Label,
  type LabelledCollection,
  Rng,
  type Sample,
  type SamplingOptions,
  TabwiseError,
} from "@tabwise/core";
import { checkOptions, checkValue, classIndexes, type Rules, rule } from "@tabwise/core/toolkit";
import { collectionRule, sharesOf, takeInstances } from "@tabwise/core/toolkit/collections";
import { nullRule } from "../contract.js";

/** What all protocols over a collection take. */
export interface ProtocolOptions {
  /** The rows in each sample. */
  readonly sampleSize: number;
  /** "auto" repeats rows only where more are asked for than there are. @defaultValue "auto" */
  readonly replacement?: SamplingOptions["replacement"];
  /** Every pass gives the same samples; with null, every pass gives new ones. @defaultValue 0 */
  readonly seed?: number | null;
}

export const protocolRules: Rules<ProtocolOptions> = {
  sampleSize: rule.integer(1, 2 ** 31 - 1),
  replacement: rule.oneOf(["auto", "always"]),
  seed: rule.either(rule.seed, nullRule),
};

/** Draws one sample's rows from a collection: at these class shares, or without any, evenly. */
export type DrawRows = (from: LabelledCollection, size: number, prevalence?: ArrayLike<number>) => Int32Array;

/** Samples from one labelled collection, so evaluation can classify each of its rows once. */
export abstract class SamplingProtocol<
  L extends Label = Label,
  X extends Instances = Instances,
  Options extends ProtocolOptions = ProtocolOptions,
> implements Iterable<Sample<X>>
{
  /** What the samples are drawn from. */
  readonly collection: LabelledCollection<L, X>;
  /** As they were given. */
  readonly options: Readonly<Options>;
  /** The number of samples. */
  abstract readonly total: number;
  readonly #codes: Int32Array;

  protected constructor(
    name: string,
    collection: LabelledCollection<L, X>,
    options: Options,
    rules: Rules<Options>,
  ) {
    checkValue(name, "the first argument", collection, collectionRule);
    this.options = Object.freeze(checkOptions(name, options ?? ({} as Options), rules));
    checkValue(name, "sampleSize", this.options.sampleSize, protocolRules.sampleSize);
    if (collection.length === 0)
      throw new TabwiseError("INVALID_INPUT", `${name}: the collection has no rows.`);
    this.collection = collection;
    this.#codes = classIndexes("labels", collection.labels, collection.classes);
  }

  /** @internal */
  protected abstract generate(draw: DrawRows, rng: Rng): Generator<Int32Array>;

  /** In the order of each sample's shares. */
  get classes(): readonly L[] {
    return this.collection.classes;
  }

  /** The rows of `collection` in each sample. */
  indexes(): Generator<Int32Array> {
    const { seed, replacement } = this.options;
    const rng = new Rng(seed === null ? Math.floor(Math.random() * 2 ** 53) : seed);
    return this.generate(
      (from, size, prevalence) => from.samplingIndex(size, prevalence, { replacement, seed: rng.nextSeed() }),
      rng,
    );
  }

  /** The class shares that these rows really have, which rounding moves a little from those asked for. */
  prevalenceOf(rows: ArrayLike<number>): Float64Array {
    return sharesOf(this.#codes, this.classes.length, rows);
  }

  /** The samples with their labels. */
  *collections(): Generator<LabelledCollection<L, X>> {
    for (const rows of this.indexes()) yield this.collection.samplingFromIndex(rows);
  }

  /** The samples, each with the shares that it really has. */
  *[Symbol.iterator](): Generator<{ readonly instances: X; readonly prevalence: Float64Array }> {
    for (const rows of this.indexes()) {
      yield {
        instances: takeInstances(this.collection.instances, rows),
        prevalence: this.prevalenceOf(rows),
      };
    }
  }
}
