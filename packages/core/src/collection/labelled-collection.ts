import { brand } from "../brand.js";
import { TabwiseError } from "../errors.js";
import { assertLabels, classIndexes, type Label, sortedClasses } from "../labels.js";
import { describeList, plural } from "../messages.js";
import { checkOptions, checkValue, type Rule, type Rules, rule } from "../options.js";
import { Rng } from "../rng.js";
import { randomSplit, type Split, type SplitOptions, stratifiedFolds, stratifiedSplit } from "../splits.js";
import {
  featureCount,
  type InstanceKind,
  type Instances,
  instanceCount,
  instanceKind,
  joinInstances,
  takeInstances,
  withoutArrow,
} from "./instances.js";
import { prevalenceGrid, readPrevalence, sharesOf } from "./prevalence.js";
import { type Replacement, Sampler, shuffleInPlace } from "./sampler.js";

/** How a sample is drawn. */
export interface SamplingOptions {
  /** "auto" repeats rows only where more are asked for than there are. @defaultValue "auto" */
  readonly replacement?: Replacement;
  /** Without it, a sample at a given prevalence lists class after class. @defaultValue true */
  readonly shuffle?: boolean;
  /** Decides which rows are drawn. @defaultValue 0 */
  readonly seed?: number;
}

/** How a series of samples is drawn. */
export interface GeneratorOptions extends SamplingOptions {
  /** How many samples to draw; on a grid, at each point. @defaultValue 1 on a grid, otherwise 100 */
  readonly repeats?: number;
}

/** How samples are drawn over a grid of prevalences. */
export interface GridGeneratorOptions extends GeneratorOptions {
  /** The number of evenly spaced shares from 0 to 1 that each class takes. @defaultValue 101 */
  readonly nPrevalences?: number;
}

/** The options of `kFCV`. */
export interface CrossValidationOptions {
  /** The number of folds. @defaultValue 5 */
  readonly folds?: number;
  /** Rounds of folds, each shuffled anew. @defaultValue 1 */
  readonly repeats?: number;
  /** Decides the shuffles. @defaultValue 0 */
  readonly seed?: number;
}

/** A summary of a collection. */
export interface CollectionStats<L extends Label = Label> {
  /** The number of instances. */
  readonly size: number;
  /** The form that the instances have. */
  readonly type: InstanceKind;
  /** Undefined where the instances have no common width. */
  readonly features: number | undefined;
  /** The sorted classes. */
  readonly classes: readonly L[];
  /** The share of each of `classes`. */
  readonly prevalence: Float64Array;
}

/** Reads a file, or anything else, as instances and their labels. */
export type Loader<L extends Label, X extends Instances, Source = string> = (
  source: Source,
) => { instances: X; labels: ArrayLike<L> } | Promise<{ instances: X; labels: ArrayLike<L> }>;

/** The two parts of a collection. */
export interface CollectionSplit<L extends Label, X extends Instances> {
  /** The part to fit on. */
  readonly training: LabelledCollection<L, X>;
  /** The part that is held out. */
  readonly test: LabelledCollection<L, X>;
}

export const collectionRule: Rule = rule.implementing(
  "a LabelledCollection",
  "samplingFromIndex",
  "splitStratified",
);

const samplingRules: Rules<SamplingOptions> = {
  replacement: rule.oneOf(["auto", "always"]),
  shuffle: rule.boolean,
  seed: rule.seed,
};

/**
 * Instances with their labels, and the ways to sample and split them. It never changes, and every collection
 * that is derived from it keeps its classes.
 * @example new LabelledCollection(rows, labels).sampling(500, [0.9, 0.1], { seed: 1 });
 */
export class LabelledCollection<L extends Label = Label, X extends Instances = Instances> {
  static {
    brand(LabelledCollection, "tabwise.LabelledCollection");
  }

  /** As they were given, not a copy. What is derived from an Arrow table holds a Table. */
  readonly instances: X;
  /** One for each instance. */
  readonly labels: readonly L[];
  /** Sorted. */
  readonly classes: readonly L[];
  /** The number of instances. */
  readonly length: number;
  readonly #codes: Int32Array;
  #sampler?: Sampler;
  /** An Arrow table is decoded once, for all samples. */
  #decoded?: X;

  /** `labels` may be a table's column, if none is missing or a date. `classes` may name classes that have no instance. */
  constructor(instances: X, labels: ArrayLike<L | Date | null>, classes?: ArrayLike<L>) {
    this.length = instanceCount("instances", instances);
    assertLabels("labels", labels);
    if (classes !== undefined) assertLabels("classes", classes);
    if (labels.length !== this.length) {
      throw new TabwiseError(
        "SHAPE_MISMATCH",
        `There are ${plural(this.length, "instance")}, but ${plural(labels.length, "label")}. Give each instance one label.`,
      );
    }
    this.instances = instances;
    this.labels = Array.from(labels as ArrayLike<L>);
    this.classes = Object.freeze(sortedClasses(classes ?? this.labels));
    this.#codes = classIndexes("labels", this.labels, this.classes);
  }

  /** Reads a collection with a loader, such as `fromText` of `@tabwise/datasets`. */
  static async load<L extends Label, X extends Instances, Source>(
    source: Source,
    loader: Loader<L, X, Source>,
    classes?: ArrayLike<L>,
  ): Promise<LabelledCollection<L, X>> {
    checkValue("load", "loader", loader, rule.callback);
    const loaded = await loader(source);
    checkValue("load", "the loader's result, { instances, labels },", loaded, rule.object);
    return new LabelledCollection(loaded.instances, loaded.labels, classes);
  }

  /** The number of instances of each of `classes`. */
  get counts(): Float64Array {
    return this.prevalence.map((share) => Math.round(share * this.length));
  }

  /** The share of each of `classes`. All are 0 in an empty collection. */
  get prevalence(): Float64Array {
    return sharesOf(this.#codes, this.classes.length);
  }

  /** Whether there are exactly two classes. */
  get binary(): boolean {
    return this.classes.length === 2;
  }

  /** A summary of the collection. */
  stats(): CollectionStats<L> {
    const { instances, classes, prevalence, length: size } = this;
    return { size, type: instanceKind(instances), features: featureCount(instances), classes, prevalence };
  }

  /** The rows of a sample with these class shares, of which the last may be left out. Without any, rows are drawn evenly. */
  samplingIndex(size: number, prevalence?: ArrayLike<number>, options: SamplingOptions = {}): Int32Array {
    const { replacement = "auto", shuffle = true, seed } = checkOptions("sampling", options, samplingRules);
    checkValue("sampling", "size", size, rule.integer(0, 2 ** 31 - 1));
    this.#sampler ??= new Sampler(this.#codes, this.classes);
    const rng = new Rng(seed);
    if (prevalence === undefined) return this.#sampler.uniform(size, replacement, rng);
    const shares = readPrevalence("prevalence", prevalence, this.classes.length);
    const rows = this.#sampler.atPrevalence(size, shares, replacement, rng);
    return shuffle ? shuffleInPlace(rows, rng) : rows;
  }

  /** A sample with these class shares, of which the last may be left out. Without any, rows are drawn evenly. */
  sampling(
    size: number,
    prevalence?: ArrayLike<number>,
    options?: SamplingOptions,
  ): LabelledCollection<L, X> {
    return this.samplingFromIndex(this.samplingIndex(size, prevalence, options));
  }

  /** The rows of a sample that ignores the labels. */
  uniformSamplingIndex(size: number, options?: SamplingOptions): Int32Array {
    return this.samplingIndex(size, undefined, options);
  }

  /** A sample that ignores the labels. */
  uniformSampling(size: number, options?: SamplingOptions): LabelledCollection<L, X> {
    return this.sampling(size, undefined, options);
  }

  /** These rows, in this order, repeats included. */
  samplingFromIndex(rows: ArrayLike<number>): LabelledCollection<L, X> {
    this.#decoded ??= withoutArrow(this.instances) as X;
    const instances = takeInstances(this.#decoded, rows);
    return new LabelledCollection(instances, takeInstances(this.labels, rows), this.classes);
  }

  /** The rows of samples at every point of a grid of prevalences. */
  *artificialSamplingIndexGenerator(size: number, options: GridGeneratorOptions = {}): Generator<Int32Array> {
    const rules = { ...samplingRules, repeats: rule.integer(1), nPrevalences: rule.integer(2) };
    const { nPrevalences = 101, repeats = 1, ...sampling } = checkOptions("sampling", options, rules);
    const rng = new Rng(sampling.seed);
    for (const prevalence of prevalenceGrid(this.classes.length, nPrevalences)) {
      for (let repeat = 0; repeat < repeats; repeat++) {
        yield this.samplingIndex(size, prevalence, { ...sampling, seed: rng.nextSeed() });
      }
    }
  }

  /** Samples at every point of a grid of prevalences. */
  *artificialSamplingGenerator(
    size: number,
    options?: GridGeneratorOptions,
  ): Generator<LabelledCollection<L, X>> {
    for (const rows of this.artificialSamplingIndexGenerator(size, options))
      yield this.samplingFromIndex(rows);
  }

  /** The rows of samples that ignore the labels. */
  *naturalSamplingIndexGenerator(size: number, options: GeneratorOptions = {}): Generator<Int32Array> {
    const rules = { ...samplingRules, repeats: rule.integer(1) };
    const { repeats = 100, ...sampling } = checkOptions("sampling", options, rules);
    const rng = new Rng(sampling.seed);
    for (let repeat = 0; repeat < repeats; repeat++) {
      yield this.uniformSamplingIndex(size, { ...sampling, seed: rng.nextSeed() });
    }
  }

  /** Samples that ignore the labels. */
  *naturalSamplingGenerator(size: number, options?: GeneratorOptions): Generator<LabelledCollection<L, X>> {
    for (const rows of this.naturalSamplingIndexGenerator(size, options)) yield this.samplingFromIndex(rows);
  }

  #parts({ train, test }: Split): CollectionSplit<L, X> {
    return { training: this.samplingFromIndex(train), test: this.samplingFromIndex(test) };
  }

  /** Two random parts that keep the class shares. */
  splitStratified(options?: SplitOptions): CollectionSplit<L, X> {
    return this.#parts(stratifiedSplit(this.labels, options));
  }

  /** Two random parts. A `trainProp` of 1 or more is a number of rows. */
  splitRandom(options: SplitOptions = {}): CollectionSplit<L, X> {
    const count = options?.trainProp;
    const isCount = count !== undefined && Number.isInteger(count) && count < this.length;
    return this.#parts(
      randomSplit(this.length, isCount ? { ...options, trainProp: count / this.length } : options),
    );
  }

  /** Stratified k-fold cross-validation. */
  *kFCV(options: CrossValidationOptions = {}): Generator<CollectionSplit<L, X>> {
    const rules = { folds: rule.integer(2), repeats: rule.integer(1), seed: rule.seed };
    const { folds, repeats = 1, seed } = checkOptions("kFCV", options, rules);
    const rng = new Rng(seed);
    for (let round = 0; round < repeats; round++) {
      for (const split of stratifiedFolds(this.labels, { folds, seed: rng.nextSeed() }))
        yield this.#parts(split);
    }
  }

  /** This collection, followed by others with the same classes and the same kind of instance. */
  join(...others: LabelledCollection<L, X>[]): LabelledCollection<L, X> {
    for (const other of others) {
      checkValue("join", "each argument", other, collectionRule);
      assertSameClasses("The collections", this.classes, other.classes);
    }
    const parts = [this, ...others];
    const instances = joinInstances(parts.map((part) => part.instances));
    const labels = parts.flatMap((part) => part.labels);
    return new LabelledCollection(instances, labels, this.classes);
  }
}

export function assertSameClasses(owners: string, first: readonly Label[], second: readonly Label[]): void {
  if (first.length === second.length && first.every((label, k) => label === second[k])) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${owners} have different classes: ${describeList(first)} against ${describeList(second)}. Pass the full list to each LabelledCollection as its third argument.`,
  );
}
