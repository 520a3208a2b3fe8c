// A schema knows a text by its length and by its share of uncommon words, so that it copies none.
import type { CategoryColumn } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import { hashWord, wordsOf } from "@tabwise/core/toolkit/columns";
import type { TextSchema } from "../schema/schema.js";
import { quantile } from "../statistics.js";

export type TextBinning = Pick<
  TextSchema,
  "type" | "lengths" | "uncommonShares" | "commonWords" | "marginalWords"
>;

const MOST_COMMON_WORDS = 2000;
const FEWEST_OWNERS = 3;
/** A text with so many words, and such a share of them uncommon, is hardly in the language of training. */
const FEWEST_FOREIGN_WORDS = 4;
const FOREIGN_SHARE = 0.9;

/** Each of the quartiles of the length is cut by those of the share of uncommon words. */
export const QUARTERS = 4;
export const FOREIGN_BIN: number = QUARTERS ** 2;
export const BLANK_BIN: number = FOREIGN_BIN + 1;

const hashesOf = (text: string): number[] => wordsOf(text).map((word) => hashWord(word));

/** The hashes of each row's words. */
function wordsByRow({ codes, levels }: CategoryColumn): number[][] {
  const known = new Map<number, number[]>([[-1, []]]);
  return Array.from(
    codes,
    (code) => known.get(code) ?? known.set(code, hashesOf(levels[code])).get(code) ?? [],
  );
}

const commonSets = new WeakMap<readonly number[], ReadonlySet<number>>();

/** A training text helped to make its own words common. Without the marginal ones, it counts as a new text would. */
function commonSet({ commonWords, marginalWords }: TextBinning, isTraining: boolean): ReadonlySet<number> {
  if (isTraining) return new Set(commonWords);
  const set = commonSets.get(commonWords) ?? new Set([...commonWords, ...marginalWords]);
  commonSets.set(commonWords, set);
  return set;
}

const uncommonShare = (words: readonly number[], common: ReadonlySet<number>): number =>
  words.reduce((count, word) => count + Number(!common.has(word)), 0) / words.length;

const quarterOf = (value: number, quartiles: readonly number[]): number =>
  quartiles.reduce((count, edge) => count + Number(value > edge), 0);

export function textBinsOf(column: CategoryColumn, binning: TextBinning, isTraining: boolean): Uint8Array {
  const common = commonSet(binning, isTraining);
  return Uint8Array.from(wordsByRow(column), (words) => {
    if (words.length === 0) return BLANK_BIN;
    const share = uncommonShare(words, common);
    if (words.length >= FEWEST_FOREIGN_WORDS && share >= FOREIGN_SHARE) return FOREIGN_BIN;
    return QUARTERS * quarterOf(words.length, binning.lengths) + quarterOf(share, binning.uncommonShares);
  });
}

/** Counts a word once for each group, or without groups for each row. */
function commonWordsOf(
  texts: readonly (readonly number[])[],
  groups?: Int32Array,
): Pick<TextSchema, "commonWords" | "marginalWords"> {
  const order = [...texts.keys()];
  if (groups) order.sort((a, b) => groups[a] - groups[b]);
  const seen = new Map<number, { owners: number; last: number }>();
  for (const row of order) {
    const owner = groups ? groups[row] : row;
    for (const word of texts[row]) {
      const entry = seen.get(word);
      if (!entry) seen.set(word, { owners: 1, last: owner });
      else if (entry.last !== owner) [entry.owners, entry.last] = [entry.owners + 1, owner];
    }
  }
  const counts = Int32Array.from(seen.values(), ({ owners }) => owners).sort();
  const least = Math.max(FEWEST_OWNERS, (counts.at(-MOST_COMMON_WORDS - 1) ?? 0) + 1);
  const having = (test: (owners: number) => boolean): number[] =>
    [...seen].flatMap(([word, { owners }]) => (test(owners) ? word : [])).sort((a, b) => a - b);
  return {
    commonWords: having((owners) => owners > least),
    marginalWords: having((owners) => owners === least),
  };
}

export function summariseText(
  column: CategoryColumn,
  groups?: Int32Array,
): Omit<TextSchema, "name" | "spelling" | "counts"> {
  const all = wordsByRow(column);
  const texts = all.filter(({ length }) => length > 0);
  const words = commonWordsOf(all, groups);
  const common = new Set(words.commonWords);
  const quartilesOf = (measure: (text: readonly number[]) => number): [number, number, number] => {
    const sorted = Float64Array.from(texts, measure).sort();
    return [quantile(sorted, 0.25), quantile(sorted, 0.5), quantile(sorted, 0.75)];
  };
  const repeats = new Int32Array(column.levels.length);
  for (const [row, code] of column.codes.entries()) if (all[row].length > 0) repeats[code]++;
  return {
    type: "text",
    missingRate: 1 - texts.length / all.length,
    commonestShare: repeats.reduce((most, count) => Math.max(most, count), 0) / Math.max(1, texts.length),
    lengths: quartilesOf(({ length }) => length),
    uncommonShares: quartilesOf((text) => uncommonShare(text, common)),
    ...words,
  };
}

export function readTextBinning(field: Field): TextBinning {
  const quartiles = (name: string): [number, number, number] => {
    const values = field.get(name).list((value) => value.number());
    if (values.length !== QUARTERS - 1) throw field.get(name).invalid("three quartiles");
    return [values[0], values[1], values[2]];
  };
  const hashes = (name: string): number[] => field.get(name).list((hash) => hash.integer());
  return {
    type: "text",
    lengths: quartiles("lengths"),
    uncommonShares: quartiles("uncommonShares"),
    commonWords: hashes("commonWords"),
    marginalWords: hashes("marginalWords"),
  };
}
