import {
  type CsrMatrix,
  Dataset,
  type Instances,
  type Label,
  LabelledCollection,
  type Matrix,
  type MatrixLike,
} from "@tabwise/core";
import { checkValue, rule } from "@tabwise/core/toolkit";
import { ColumnReducer } from "./column-reducer.js";
import { IndexTransformer, type MinDfOptions } from "./index-transformer.js";
import { Standardizer } from "./standardizer.js";
import { type TfidfOptions, TfidfVectorizer } from "./tfidf-vectorizer.js";

/** A data set, with the fitted object that made it. That one treats new instances alike, and can be saved. */
export type Transformed<L extends Label, X extends Instances, T> = Dataset<L, X> & {
  readonly transformer: T;
};

interface Step<Input, Output> {
  readonly kind: string;
  fit(X: Input): unknown;
  transform(X: Input): Output;
}

/** Learns from the training part alone, and changes both. */
function apply<L extends Label, Input extends Instances, Output extends Instances, T>(
  dataset: Dataset<L, Input>,
  transformer: T & Step<Input, Output>,
  vocabulary: (fitted: T) => Dataset["vocabulary"],
): Transformed<L, Output, T> {
  checkValue(
    transformer.kind,
    "the first argument",
    dataset,
    rule.implementing("a Dataset", "stats", "reduce"),
  );
  transformer.fit(dataset.training.instances);
  const [training, test] = [dataset.training, dataset.test].map(
    ({ instances, labels, classes }) =>
      new LabelledCollection(transformer.transform(instances), labels, classes),
  );
  const result = new Dataset(training, test, { name: dataset.name, vocabulary: vocabulary(transformer) });
  return Object.assign(result, { transformer });
}

/**
 * Turns the documents into sparse rows of tf-idf weights.
 * @example const { training, test, transformer } = text2tfidf(await fetchReviews("kindle"), { minDf: 5 });
 */
export function text2tfidf<L extends Label>(
  dataset: Dataset<L, readonly string[]>,
  options?: TfidfOptions,
): Transformed<L, CsrMatrix, TfidfVectorizer> {
  return apply(dataset, new TfidfVectorizer(options), ({ vocabulary }) => vocabulary);
}

/** Turns each document into its list of token ids, for neural classifiers. */
export function index<L extends Label>(
  dataset: Dataset<L, readonly string[]>,
  options?: MinDfOptions,
): Transformed<L, number[][], IndexTransformer> {
  return apply(dataset, new IndexTransformer(options), ({ vocabulary }) => vocabulary);
}

/** Drops the columns that are positive in fewer than `minDf` training rows, and renumbers any vocabulary. */
export function reduceColumns<L extends Label>(
  dataset: Dataset<L, CsrMatrix>,
  options?: MinDfOptions,
): Transformed<L, CsrMatrix, ColumnReducer> {
  return apply(dataset, new ColumnReducer(options), ({ keptColumns }) => {
    if (!dataset.vocabulary) return undefined;
    const termOf = new Map(Array.from(dataset.vocabulary, ([term, column]) => [column, term]));
    const terms = Array.from(keptColumns, (column) => termOf.get(column));
    return new Map(terms.flatMap((term, position) => (term === undefined ? [] : [[term, position]])));
  });
}

/** Gives each dense column mean 0 and variance 1 over the training rows. */
export function standardize<L extends Label>(
  dataset: Dataset<L, MatrixLike>,
): Transformed<L, Matrix, Standardizer> {
  return apply(dataset, new Standardizer(), () => dataset.vocabulary);
}
