import type { Texts } from "./texts.js";

// Statistics offices put a mark where a number is unknown or secret, and a flag beside one that is provisional.

/** Eurostat's colon, dots, stars and slashes, and the bracketed letters of the British and American offices. */
const SYMBOL =
  /^(: ?[a-z]{0,3}|[.·…*†‡/_–—-]{1,5}|\[([a-z]|low)\]|\(([a-z]|na|nm)\)|n[./] ?[acdpv]\.?|k\. ?A\.)$/i;
/** These are labels too, as in the results 1, X and 2. */
const LETTER = /^([xXFsSDcz]|n[cdp]|N[CDP])$/;
const FLAGGED = /^([-+]?\d[\d.,]*)(?: [bcdefnprsuz]{1,3}| ?\*{1,3}| ?\[[a-z]{1,2}\]| ?\([a-z]\))$/;
const WITH_UNIT = /^(-?\d[\d.,]*) ?(\p{L}{1,8}|°[CF]?)$/u;
const LONGEST_MARK = 6;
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
