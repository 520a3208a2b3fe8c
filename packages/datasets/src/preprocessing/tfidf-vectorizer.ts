import type { CsrMatrix } from "@tabwise/core";
import { rule } from "@tabwise/core/toolkit";
import { inverseFrequency, tfidfRows } from "@tabwise/core/toolkit/columns";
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
      idf: Float64Array.from(counts, (count) => inverseFrequency(count, documents.length)),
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
    const columns = documents.map((document) =>
      Int32Array.from(tokensOf(document), (token) => vocabulary.get(token) ?? -1),
    );
    return tfidfRows(columns, state.idf, options.sublinearTf);
  }
}
