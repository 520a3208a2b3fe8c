import type { Texts } from "./texts.js";

// Statistics offices put a mark where a number is unknown or secret, and a flag beside one that is provisional.

const anyOf = (patterns: readonly string[], flags: string): RegExp =>
  new RegExp(`^(?:${patterns.join("|")})$`, flags);

const SYMBOL = anyOf(
  [
    // Eurostat's colon, and the dots, stars and slashes of most others.
    ": ?@?[a-z]{0,3}|[.·…‥*†‡/_~–—―－-]{1,5}",
    // The bracketed letters of the British and American offices, and the dotted ones of Stata and SAS.
    String.raw`\[(?:[a-z]|low)\]|\((?:[a-z]|na|nm)\)|\.[a-z_]|n[./] ?[acdprsv]\.?|k\. ?A\.`,
    "(?:privacy)?suppressed|unreliable|confidential|withheld|no data|not (?:available|applicable|reported|published)",
    // A spreadsheet's errors in any language, and its cell that is too narrow.
    String.raw`#[¡¿]?[\p{L}/0]{2,9}[!?]|#{3,}`,
  ],
  "iu",
);
/** These are labels too, as in the results 1, X and 2. */
const LETTER = /^([xXＸFsSDNWczε]|n[cdprs]|N[CDPRS]|so)$/;
const FLAGS = [
  " [bcdefnprsuz]{1,3}|[Eepr]",
  " ?[*†‡]{1,3}|(?<=[.,]\\d+)[¹²³⁴-⁹]",
  String.raw` ?\[(?:[a-z]{1,2}|note \d+)\]| ?\([a-zA-Z]\)`,
];
/** A bound, as in <5 or 250,000+, is the nearest number that is known. */
const FLAGGED = new RegExp(String.raw`^(?:[<>≤≥] ?(?=\d))?([-+]?\d[\d.,]*)(?:${FLAGS.join("|")}|\+)?$`);
const WITH_UNIT = /^(-?\d[\d.,]*) ?(\p{L}{1,8}|°[CF]?)$/u;
const LONGEST_MARK = 20;
/** More than there are chromosomes, grades or sizes. */
const MANY_NUMBERS = 30;

/** A column without some of what was written in it. */
export interface Stripped {
  readonly texts: Texts;
  /** The positions of the levels that were changed. */
  readonly changed: readonly number[];
}

export function isSymbol(cell: string): boolean {
  return cell.length <= LONGEST_MARK && SYMBOL.test(cell);
}

function areMeasurements(levels: readonly string[]): boolean {
  return levels.length > MANY_NUMBERS || levels.filter((text) => /\d[.,]\d/.test(text)).length > 2;
}

/** Empties the marks and takes off the flags. Undefined if there are none. */
export function withoutMarks(texts: Texts, isKnownNumeric: boolean): Stripped | undefined {
  const { levels } = texts;
  const firstPlain = levels.slice(0, 1000).find((text) => /^[-+]?\d[\d.,/ -]*$/.test(text));
  if (firstPlain === undefined && !isKnownNumeric) return undefined;
  const takesLetters = isKnownNumeric || areMeasurements(levels);
  const changed: number[] = [];
  const bare = levels.map((text, level) => {
    const isMark = isSymbol(text) || (takesLetters && LETTER.test(text));
    const rest = isMark ? "" : ((takesLetters ? FLAGGED.exec(text)?.[1] : undefined) ?? text);
    if (rest !== text) changed.push(level);
    return rest;
  });
  return changed.length > 0 ? { texts: { ...texts, levels: bare }, changed } : undefined;
}

export function unitOf(cell: string): string | undefined {
  return WITH_UNIT.exec(cell)?.[2];
}

/** Takes off the unit, if every cell that starts with a number has the same one. */
export function withoutUnit(texts: Texts): { readonly texts: Texts; readonly unit: string } | undefined {
  const amounts = texts.levels.filter((text) => /^-?\d/.test(text));
  const unit = unitOf(amounts[0] ?? "");
  if (unit === undefined || amounts.some((text) => unitOf(text) !== unit)) return undefined;
  return { texts: { ...texts, levels: texts.levels.map((text) => WITH_UNIT.exec(text)?.[1] ?? text) }, unit };
}
