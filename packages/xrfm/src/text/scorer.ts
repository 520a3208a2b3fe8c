import type { CsrMatrix, Matrix } from "@tabwise/core";
import { type Field, inSlices } from "@tabwise/core/toolkit";
import { tfidfRows } from "@tabwise/core/toolkit/columns";
import type { Document, Vocabulary } from "./terms.js";

const TEXTS_AT_ONCE = 200;

/** A linear function of tf-idf weights. It is 0 for an average text. */
export type WordWeights = {
  /** A row for each score, and a column for each term. */
  readonly weights: Matrix;
  readonly intercepts: Float64Array;
};

/** Turns one column of text into numbers: its length, and scores that stand for the target. It holds no word. */
export type TextScorer = WordWeights &
  Pick<Vocabulary, keyof Vocabulary> & {
    readonly name: string;
    /** Of the column, in the user's table. */
    readonly position: number;
    /** Stands for a blank text's length. It is the usual length if training had no blanks, which makes a blank neutral. */
    readonly blankLength: number;
  };

export const lengthOf = ({ words }: Document): number => Math.log1p(words);

const columnMaps = new WeakMap<Int32Array, ReadonlyMap<number, number>>();

export function weigh(documents: readonly Document[], { terms, idf }: Vocabulary): CsrMatrix {
  const columns = columnMaps.get(terms) ?? new Map(Array.from(terms, (term, column) => [term, column]));
  columnMaps.set(terms, columns);
  return tfidfRows(
    documents.map((document) => document.terms.map((term) => columns.get(term) ?? -1)),
    idf,
    true,
  );
}

/** For each score, its value in each row. `modelOf` gives the weights for a row, and a blank text scores 0. */
export async function scoresOf(
  documents: readonly Document[],
  scorer: TextScorer,
  modelOf: (row: number) => WordWeights,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const scores = Array.from(scorer.intercepts, () => new Float64Array(documents.length));
  await inSlices(documents.length, TEXTS_AT_ONCE, signal, (start, end) => {
    const { values, columnIndexes, rowStarts, columns } = weigh(documents.slice(start, end), scorer);
    for (let row = start; row < end; row++) {
      if (documents[row].words === 0) continue;
      const { weights, intercepts } = modelOf(row);
      for (let k = 0; k < scores.length; k++) {
        let sum = intercepts[k];
        for (let at = rowStarts[row - start]; at < rowStarts[row - start + 1]; at++)
          sum += values[at] * weights.data[k * columns + columnIndexes[at]];
        scores[k][row] = sum;
      }
    }
  });
  return scores;
}

export function readScorer(field: Field): TextScorer {
  const terms = field.get("terms").integers();
  const intercepts = field.get("intercepts").vector();
  const idf = field.get("idf").vector(terms.length);
  if (idf.some((weight) => weight < 1)) throw field.get("idf").invalid("a list of weights");
  return {
    ...{ terms, idf, intercepts },
    name: field.get("name").string(),
    position: field.get("position").integer(),
    blankLength: field.get("blankLength").number(),
    weights: field.get("weights").matrix(intercepts.length, terms.length),
  };
}
