// A spreadsheet, pandas or a database may spell a known level or label in another way.
import { foldText, parseBoolean } from "@tabwise/datasets/toolkit";

const NUMBER = /^[-+]?(\d+([.,]\d+)?|\.\d+)$/;

/** The same for "Yes" and "yes", or for "007", "7" and "7.0". */
function looseKey(text: string): string {
  const folded = foldText(text);
  // "1,000" may be a thousand.
  const value =
    NUMBER.test(folded) && !/,\d{3}$/.test(folded) ? Number(folded.replace(",", ".")) : Number.NaN;
  return Math.abs(value) < Number.MAX_SAFE_INTEGER ? String(value) : folded;
}

function positionsBy<Key>(known: readonly string[], keyOf: (text: string) => Key): Map<Key, number[]> {
  const positions = new Map<Key, number[]>();
  for (const [position, text] of known.entries()) {
    const key = keyOf(text);
    const alike = positions.get(key) ?? [];
    alike.push(position);
    positions.set(key, alike);
  }
  return positions;
}

/** For each text, the positions of the `known` texts that it may stand for. With just one, its reading is certain. */
export function readingsOf(texts: readonly string[], known: readonly string[]): (readonly number[])[] {
  const exact = new Map(known.map((text, position) => [text, [position]]));
  if (texts.every((text) => exact.has(text))) return texts.map((text) => exact.get(text) ?? []);
  const loose = positionsBy(known, looseKey);
  const flags = positionsBy(known, parseBoolean);
  // Among "F" and "M", or 0, 1 and 2, nothing is a flag.
  const onlyFlags = (list: readonly string[]): boolean =>
    list.every((text) => parseBoolean(text) !== undefined || !NUMBER.test(text));
  const hasFlags = flags.has(0) && flags.has(1) && onlyFlags(known) && onlyFlags(texts);
  const asFlag = (text: string): number[] | undefined => {
    const flag = hasFlags ? parseBoolean(text) : undefined;
    return flag === undefined ? undefined : flags.get(flag);
  };
  return texts.map((text) => exact.get(text) ?? loose.get(looseKey(text)) ?? asFlag(text) ?? []);
}
