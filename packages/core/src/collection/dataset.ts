import { brand } from "../brand.js";
import { CsrMatrix, isCsrMatrix } from "../csr-matrix.js";
import { type Label, sortedClasses } from "../labels.js";
import { checkOptions, checkValue, type Rules, rule } from "../options.js";
import { Rng } from "../rng.js";
import type { SplitOptions } from "../splits.js";
import type { Instances } from "./instances.js";
import {
  assertSameClasses,
  type CollectionStats,
  type CrossValidationOptions,
  collectionRule,
  LabelledCollection,
  type Loader,
} from "./labelled-collection.js";

/** What a {@link Dataset} has beside its two parts. */
export interface DatasetOptions {
  /** The column or token id of each term, for vectorised text. */
  readonly vocabulary?: ReadonlyMap<string, number>;
  /** A name for reports. @defaultValue "" */
  readonly name?: string;
}

/** The options of {@link Dataset.reduce}. */
export interface ReduceOptions {
  /** The rows of the training part. @defaultValue 100 */
  readonly nTrain?: number;
  /** The rows of the test part. @defaultValue 100 */
  readonly nTest?: number;
  /** Decides which rows are drawn. @defaultValue 0 */
  readonly seed?: number;
}

const rules: Rules<DatasetOptions> = { vocabulary: rule.implementing("a Map", "get"), name: rule.string };

/** A sparse file does not state its width, so two files of one data set can seem to differ. */
function widened<X extends Instances>(instances: X, other: Instances): X {
  if (!isCsrMatrix(instances) || !isCsrMatrix(other) || instances.columns >= other.columns) return instances;
  return new CsrMatrix({ ...instances, columns: other.columns }) as X;
}

/** A training collection and a test collection with the same classes. */
export class Dataset<L extends Label = Label, X extends Instances = Instances> {
  static {
    brand(Dataset, "tabwise.Dataset");
  }

  /** The part to fit on. */
  readonly training: LabelledCollection<L, X>;
  /** The part to evaluate on. */
  readonly test: LabelledCollection<L, X>;
  /** The column or token id of each term, for vectorised text. */
  readonly vocabulary: ReadonlyMap<string, number> | undefined;
  /** A name for reports, or "". */
  readonly name: string;

  constructor(
    training: LabelledCollection<L, X>,
    test: LabelledCollection<L, X>,
    options: DatasetOptions = {},
  ) {
    checkValue("Dataset", "training", training, collectionRule);
    checkValue("Dataset", "test", test, collectionRule);
    assertSameClasses("The training and test parts", training.classes, test.classes);
    const { vocabulary, name = "" } = checkOptions("Dataset", options, rules);
    this.training = training;
    this.test = test;
    this.vocabulary = vocabulary;
    this.name = name;
  }

  /** Reads both parts. Each gets the classes of both, and sparse parts get the larger width. */
  static async load<L extends Label, X extends Instances, Source>(
    trainSource: Source,
    testSource: Source,
    loader: Loader<L, X, Source>,
    options?: DatasetOptions,
  ): Promise<Dataset<L, X>> {
    const training = await LabelledCollection.load(trainSource, loader);
    const test = await LabelledCollection.load(testSource, loader);
    const classes = sortedClasses([...training.classes, ...test.classes]);
    return new Dataset(
      new LabelledCollection(widened(training.instances, test.instances), training.labels, classes),
      new LabelledCollection(widened(test.instances, training.instances), test.labels, classes),
      options,
    );
  }

  /** Splits a collection at random, so that both parts keep the class shares. */
  static splitStratified<L extends Label, X extends Instances>(
    collection: LabelledCollection<L, X>,
    options?: SplitOptions,
  ): Dataset<L, X> {
    checkValue("splitStratified", "the first argument", collection, collectionRule);
    const { training, test } = collection.splitStratified(options);
    return new Dataset(training, test);
  }

  /** One data set for each fold of each round of cross-validation. */
  static *kFCV<L extends Label, X extends Instances>(
    collection: LabelledCollection<L, X>,
    options: CrossValidationOptions = {},
  ): Generator<Dataset<L, X>> {
    checkValue("kFCV", "the first argument", collection, collectionRule);
    let done = 0;
    for (const { training, test } of collection.kFCV(options)) {
      const { folds = 5 } = options;
      const name = `fold ${(done % folds) + 1}/${folds} (round ${Math.floor(done / folds) + 1})`;
      yield new Dataset(training, test, { name });
      done++;
    }
  }

  /** The sorted classes of both parts. */
  get classes(): readonly L[] {
    return this.training.classes;
  }

  /** Whether there are exactly two classes. */
  get binary(): boolean {
    return this.training.binary;
  }

  /** The number of terms, if there is a vocabulary. */
  get vocabularySize(): number | undefined {
    return this.vocabulary?.size;
  }

  /** A summary of each part. */
  stats(): { readonly training: CollectionStats<L>; readonly test: CollectionStats<L> } {
    return { training: this.training.stats(), test: this.test.stats() };
  }

  /** A smaller data set for quick trials. Each part keeps its class shares. */
  reduce(options: ReduceOptions = {}): Dataset<L, X> {
    const sizes = { nTrain: rule.integer(1), nTest: rule.integer(1), seed: rule.seed };
    const { nTrain = 100, nTest = 100, seed } = checkOptions("reduce", options, sizes);
    const { training, test, vocabulary, name } = this;
    const rng = new Rng(seed);
    return new Dataset(
      training.sampling(nTrain, training.prevalence, { seed: rng.nextSeed() }),
      test.sampling(nTest, test.prevalence, { seed: rng.nextSeed() }),
      { vocabulary, name },
    );
  }
}
