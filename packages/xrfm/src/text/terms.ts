import { inSlices } from "@tabwise/core/toolkit";
import type { CategoryCells } from "@tabwise/core/toolkit/columns";
import { hashWord, inverseFrequency, isCharacter, wordsOf } from "@tabwise/core/toolkit/columns";

/** A word's first letters stand for its other forms too. */
const STEM_LETTERS = 5;
const STEM_SEED = 1;
/** A term of one text or one group teaches nothing about the others, and may identify a person. */
const FEWEST_OWNERS = 2;
const TEXTS_AT_ONCE = 100;

/** One text, as a model reads it. */
export interface Document {
  readonly words: number;
  /** Hashes of its words, their stems and their pairs, and of three characters in a row where those are the words. */
  readonly terms: Int32Array;
}

const BLANK: Document = { words: 0, terms: new Int32Array() };

function documentOf(text: string): Document {
  const words = wordsOf(text);
  const terms: number[] = [];
  let [previous, previousPair] = [-1, -1];
  for (const word of words) {
    const own = hashWord(word);
    const pair = previous < 0 ? -1 : hashWord(word, previous);
    terms.push(own);
    if (pair >= 0) terms.push(pair);
    if (word.length >= STEM_LETTERS) terms.push(hashWord(word.slice(0, STEM_LETTERS), STEM_SEED));
    else if (previousPair >= 0 && isCharacter(word)) terms.push(hashWord(word, previousPair));
    previous = own;
    previousPair = pair;
  }
  return { words: words.length, terms: Int32Array.from(terms) };
}

/** One for each row. Rows with the same text share theirs. */
export async function documentsOf(
  { codes, levels }: CategoryCells,
  signal?: AbortSignal,
): Promise<Document[]> {
  const known = new Map([[-1, BLANK]]);
  const documents: Document[] = [];
  await inSlices(codes.length, TEXTS_AT_ONCE, signal, (start, end) => {
    for (const code of codes.subarray(start, end)) {
      const document = known.get(code) ?? documentOf(levels[code]);
      known.set(code, document);
      documents.push(document);
    }
  });
  return documents;
}

/** The terms that a model knows. */
export interface Vocabulary {
  /** Their hashes. */
  readonly terms: Int32Array;
  readonly idf: Float64Array;
}

/** The commonest `most` terms. `owners` has each document's group. */
export async function learnVocabulary(
  documents: readonly Document[],
  owners: Int32Array,
  most: number,
  signal?: AbortSignal,
): Promise<Vocabulary> {
  const places = new Map<number, number>();
  const [counts, ownerCounts, lastRows, lastOwners]: number[][] = [[], [], [], []];
  await inSlices(documents.length, TEXTS_AT_ONCE, signal, (start, end) => {
    for (let row = start; row < end; row++) {
      for (const term of documents[row].terms) {
        const place = places.get(term);
        if (place === undefined) {
          places.set(term, counts.length);
          counts.push(1);
          ownerCounts.push(1);
          lastRows.push(row);
          lastOwners.push(owners[row]);
        } else if (lastRows[place] !== row) {
          counts[place]++;
          if (lastOwners[place] !== owners[row]) ownerCounts[place]++;
          lastRows[place] = row;
          lastOwners[place] = owners[row];
        }
      }
    }
  });
  const shared: { term: number; count: number }[] = [];
  for (const [term, place] of places)
    if (ownerCounts[place] >= FEWEST_OWNERS) shared.push({ term, count: counts[place] });
  // The order must not tell which terms came together.
  const kept = shared.sort((a, b) => b.count - a.count || a.term - b.term).slice(0, most);
  return {
    terms: Int32Array.from(kept, ({ term }) => term),
    idf: Float64Array.from(kept, ({ count }) => inverseFrequency(count, documents.length)),
  };
}
