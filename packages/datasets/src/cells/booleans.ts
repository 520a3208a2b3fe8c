import type { Texts } from "./texts.js";

/** False, then true. The last three are what German, French and Spanish spreadsheets write. */
const WORDS = [
  ["false", "true"],
  ["no", "yes"],
  ["falsch", "wahr"],
  ["faux", "vrai"],
  ["falso", "verdadero"],
];
const LETTERS = [
  ["f", "t"],
  ["n", "y"],
];
const DIGITS = [
  ["0", "1"],
  ["0.0", "1.0"],
];

/** Known only in a column that is known to be boolean: alone, these stay the labels that they are. */
const OTHER_WORDS = [
  ["off", "on"],
  ["nein", "ja"],
  ["non", "oui"],
  ["nee", "sí"],
  ["não", "sim"],
  ["onwaar", "waar"],
  ["0,0", "1,0"],
  ["0.00", "1.00"],
  ["0,00", "1,00"],
  ["falso", "vero"],
  ["falso", "verdadeiro"],
];
const PAIRS = [...WORDS, ...LETTERS, ...DIGITS, ...OTHER_WORDS];

const VALUES = new Map(PAIRS.flatMap((pair) => pair.map((word, value) => [word, value] as const)));

/** 0 or 1, for any spelling that a column known to be boolean may use. */
export function parseBoolean(cell: string): number | undefined {
  return VALUES.get(cell.toLowerCase());
}

/** The commonest spellings of false and of true. */
export function booleanWords({ levels, counts }: Texts): [no: string, yes: string] | undefined {
  const byCount = [...levels.keys()].sort((a, b) => counts[b] - counts[a]).map((level) => levels[level]);
  const [no, yes] = [0, 1].map((value) => byCount.find((text) => parseBoolean(text) === value));
  const pair = PAIRS.find((words) => words.includes((no ?? yes)?.toLowerCase() ?? ""));
  return pair && [no ?? pair[0], yes ?? pair[1]];
}

/** Whether these texts can only be booleans. A lone F may be a sex, and a lone NO a country. */
export function areBooleans(levels: readonly string[]): boolean {
  const texts = new Set(levels.map((level) => level.toLowerCase()));
  const isPair = (pair: readonly string[]): boolean =>
    texts.size === 2 && pair.every((word) => texts.has(word));
  if (texts.size === 1) return texts.has("true") || texts.has("false");
  return [...WORDS, ...LETTERS].some(isPair);
}
