import { assertDocuments, frequentTerms, minDfRule, readTerms, tokensOf, vocabularyOf } from "./terms.js";
import { type Recipe, Transformer } from "./transformer.js";

/** How rare a term or a column may be. */
export interface MinDfOptions {
  /** The fewest training documents that a term must be in; below 1, their share. @defaultValue 5 */
  readonly minDf?: number;
}

/** In the order of their ids. */
type State = { readonly terms: readonly string[] };

const RESERVED = ["[UNK]", "[PAD]"];

const recipe: Recipe<MinDfOptions, readonly string[], State> = {
  /** Names the class in a model file. */
  kind: "IndexTransformer",
  rules: { minDf: minDfRule },
  defaults: { minDf: 5 },
  learn(documents, { minDf }): State {
    const { terms } = frequentTerms(documents, minDf);
    // QuaPy's numbering: the terms that the reserved ids displace go to the end.
    return { terms: [...RESERVED, ...terms.slice(RESERVED.length), ...terms.slice(0, RESERVED.length)] };
  },
  read(saved): State {
    const terms = readTerms(saved.get("terms"));
    if (RESERVED.some((term, id) => terms[id] !== term)) throw saved.invalid("a vocabulary of token ids");
    return { terms };
  },
};

/** Turns each document into its list of token ids. Id 0 is an unknown token, and id 1 is kept for padding. */
export class IndexTransformer extends Transformer<MinDfOptions, readonly string[], number[][], State> {
  static readonly kind: string = "IndexTransformer";

  constructor(options: MinDfOptions = {}) {
    super(recipe, options);
  }

  /** Opens what `save` returned. */
  static load(bytes: Uint8Array): IndexTransformer {
    return new IndexTransformer().restored(bytes);
  }

  /** The id of each term, and of "[UNK]" and "[PAD]". */
  get vocabulary(): ReadonlyMap<string, number> {
    return vocabularyOf(this.state.terms);
  }

  /** The token ids of each document. */
  transform(documents: readonly string[]): number[][] {
    const { vocabulary } = this;
    assertDocuments(documents);
    return documents.map((document) => tokensOf(document).map((token) => vocabulary.get(token) ?? 0));
  }
}
