// Tells free text from identifiers, names, addresses and codes, which are also strings that seldom repeat.
import type { CategoryColumn, Column } from "@tabwise/core";
import { isCharacter, wordsOf } from "@tabwise/core/toolkit/columns";
import { mean, sum } from "../statistics.js";

const FEWEST_TEXTS = 20;
/** Up to this many values that repeat are a category, however long they are. */
const FEW_LEVELS = 64;
const MOST_REPEATS = 5;
const SAMPLED_TEXTS = 500;
const SAMPLED_CHARACTERS = 1000;
/** The mean number of words in prose: in lower case, in a script without case, and with the capitals or digits of names and addresses. */
const FEWEST_WORDS = { lower: 3.5, caseless: 5, likeNames: 8 };
const FEWEST_WORDS_IN_PHRASE = 1.5;
/** In a script without spaces, a word has about two ideographs or syllables, or four letters. */
const WORDS_IN_IDEOGRAPH = 0.5;
const WORDS_IN_LETTER = 0.25;
const FIRST_IDEOGRAPH = "\u2e80";
/** Of the pieces between spaces, the share that must be words. */
const LEAST_WORD_SHARE = 0.5;
/** Of the words, the share that must occur in another text too. */
const LEAST_SHARED = 0.15;
const MOSTLY = 0.7;

/** Letters, with any punctuation around them. */
const PLAIN_WORD = /^[^\p{L}\p{N}]*\p{L}[\p{L}\p{M}\p{Cf}'’-]*[^\p{L}\p{N}]*$/u;
/** Between words: spaces, and the marks that Tibetan and Ethiopic use instead. */
const SPACES = /[\s\u0f0b\u1361\u200b]+/u;

interface Measures {
  readonly words: number;
  readonly others: number;
  readonly capitalised: number;
  readonly lower: number;
}

function measure(text: string): Measures {
  let [words, others, capitalised, lower] = [0, 0, 0, 0];
  for (const piece of text.split(SPACES)) {
    const parts = wordsOf(piece);
    const characters = parts.filter(isCharacter);
    if (characters.length > 0) {
      words += sum(characters.map((each) => (each < FIRST_IDEOGRAPH ? WORDS_IN_LETTER : WORDS_IN_IDEOGRAPH)));
    } else if (PLAIN_WORD.test(piece)) {
      words++;
      if (/\p{Lu}/u.test(piece)) capitalised++;
      else if (/\p{Ll}/u.test(piece)) lower++;
    } else if (/[\p{L}\p{N}]/u.test(piece)) others++;
  }
  return { words, others, capitalised, lower };
}

function sharedShare(texts: readonly string[]): number {
  const counts = new Map<string, number>();
  for (const text of texts)
    for (const word of new Set(wordsOf(text))) counts.set(word, (counts.get(word) ?? 0) + 1);
  const all = [...counts.values()];
  return sum(all.filter((count) => count > 1)) / sum(all);
}

/** Its different values, if they seldom repeat. A few may be common, such as "no comment". */
function rareValues({ codes, levels }: CategoryColumn): string[] {
  const counts = new Int32Array(levels.length);
  for (const code of codes) if (code >= 0) counts[code]++;
  const present = counts.filter((count) => count > 0).length;
  const most = present > FEW_LEVELS ? MOST_REPEATS : 1;
  const rare = levels.filter((_, code) => counts[code] > 0 && counts[code] <= most);
  return present >= FEWEST_TEXTS && rare.length >= present / 2 ? rare : [];
}

export function isProse(column: CategoryColumn): boolean {
  const rare = rareValues(column);
  if (rare.length === 0) return false;
  const step = Math.ceil(rare.length / SAMPLED_TEXTS);
  const texts = rare.filter((_, at) => at % step === 0).map((text) => text.slice(0, SAMPLED_CHARACTERS));
  const measures = texts.map(measure);
  const [words, others, capitalised, lower] = (["words", "others", "capitalised", "lower"] as const).map(
    (name) => mean(measures.map((each) => each[name])),
  );
  const withDigits = mean(texts.map((text) => Number(/\p{Nd}/u.test(text))));
  const isCased = capitalised + lower > words / 2;
  const isLikeNames = withDigits > MOSTLY || (isCased && capitalised > MOSTLY * (capitalised + lower));
  const fewest = FEWEST_WORDS[isLikeNames ? "likeNames" : isCased ? "lower" : "caseless"];
  return (
    words >= fewest && words >= LEAST_WORD_SHARE * (words + others) && sharedShare(texts) >= LEAST_SHARED
  );
}

/** Whether its values have several words, as titles and names do, which are not taken for prose unasked. */
export function hasPhrases(column: Column): boolean {
  if (column.type !== "category") return false;
  const texts = column.levels.slice(0, SAMPLED_TEXTS).map((text) => text.slice(0, SAMPLED_CHARACTERS));
  return mean(texts.map((text) => measure(text).words)) > FEWEST_WORDS_IN_PHRASE;
}
