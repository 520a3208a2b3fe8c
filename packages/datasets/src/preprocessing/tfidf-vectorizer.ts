import type { CsrMatrix } from "@tabwise/core";
import { rule } from "@tabwise/core/toolkit";
import { SparseRows } from "../sparse-rows.js";
import { assertDocuments, frequentTerms, minDfRule, readTerms, tokensOf, vocabularyOf } from "./terms.js";
import { type Recipe, Transformer } from "./transformer.js";

/** The options of a {@link TfidfVectorizer}. */
export interface TfidfOptions {
  /** The fewest training documents that a term must be in; below 1, their share. @defaultValue 3 */
  readonly minDf?: number;
  /** Weighs a term by 1 + ln(count), rather than by its count. @defaultValue true */
  readonly sublinearTf?: boolean;
}

type State = { readonly terms: readonly string[]; readonly idf: Float64Array };

const recipe: Recipe<TfidfOptions, readonly string[], State> = {
  /** Names the class in a model file. */
  kind: "TfidfVectorizer",
  rules: { minDf: minDfRule, sublinearTf: rule.boolean },
  defaults: { minDf: 3, sublinearTf: true },
  learn(documents, { minDf }): State {
    const { terms, counts } = frequentTerms(documents, minDf);
    return {
      terms,
      idf: Float64Array.from(counts, (count) => Math.log((1 + documents.length) / (1 + count)) + 1),
    };
  },
  read(saved): State {
    const terms = readTerms(saved.get("terms"));
    const idf = saved.get("idf").vector(terms.length);
    if (idf.some((weight) => weight < 1)) throw saved.get("idf").invalid("a list of weights");
    return { terms, idf };
  },
};

/**
 * Turns documents into sparse rows of tf-idf weights, each of length 1, as scikit-learn does.
 * @example
 * const vectorizer = new TfidfVectorizer().fit(documents);
 * const rows = TfidfVectorizer.load(vectorizer.save()).transform(newDocuments);
 */
export class TfidfVectorizer extends Transformer<TfidfOptions, readonly string[], CsrMatrix, State> {
  static readonly kind: string = "TfidfVectorizer";

  constructor(options: TfidfOptions = {}) {
    super(recipe, options);
  }

  /** Opens what `save` returned. */
  static load(bytes: Uint8Array): TfidfVectorizer {
    return new TfidfVectorizer().restored(bytes);
  }

  /** The column of each term. */
  get vocabulary(): ReadonlyMap<string, number> {
    return vocabularyOf(this.state.terms);
  }

  /** Unknown terms are dropped. A document without a known one gives a row of zeros. */
  transform(documents: readonly string[]): CsrMatrix {
    const { vocabulary, state, options } = this;
    assertDocuments(documents);
    const rows = new SparseRows();
    const counts = new Int32Array(vocabulary.size);
    for (const document of documents) {
      const present: number[] = [];
      for (const token of tokensOf(document)) {
        const column = vocabulary.get(token);
        if (column !== undefined && counts[column]++ === 0) present.push(column);
      }
      present.sort((a, b) => a - b);
      const weights = present.map(
        (column) => state.idf[column] * (options.sublinearTf ? 1 + Math.log(counts[column]) : counts[column]),
      );
      const norm = Math.sqrt(weights.reduce((sum, weight) => sum + weight * weight, 0));
      for (const [i, column] of present.entries()) {
        rows.add(column, weights[i] / norm);
        counts[column] = 0;
      }
      rows.endRow();
    }
    return rows.finish(vocabulary.size);
  }
}
