// A spreadsheet, pandas or a database may spell a known level or label in another way.
import { foldText, parseBoolean, possibleValues } from "@tabwise/datasets/toolkit";

const NUMBER = /^[-+]?(\d+([.,]\d+)?|\.\d+)$/;

/** Two texts share one if they may mean the same: "Yes." and "yes", "007" and "7.0", or "10%" and "0.1". */
function looseKeys(text: string): string[] {
  return [
    ...new Set([
      foldText(text).replace(/(?<=\p{L})\.$|\0+$/u, ""),
      ...possibleValues(text).map((value) => `=${value}`),
    ]),
  ];
}

function positionsBy<Key>(known: readonly string[], keysOf: (text: string) => Key[]): Map<Key, number[]> {
  const positions = new Map<Key, number[]>();
  for (const [position, text] of known.entries()) {
    for (const key of keysOf(text)) {
      const alike = positions.get(key) ?? [];
      alike.push(position);
      positions.set(key, alike);
    }
  }
  return positions;
}

/** For each text, the positions of the `known` texts that it may stand for. With just one, its reading is certain. */
export function readingsOf(texts: readonly string[], known: readonly string[]): (readonly number[])[] {
  const exact = new Map(known.map((text, position) => [text, [position]]));
  if (texts.every((text) => exact.has(text))) return texts.map((text) => exact.get(text) ?? []);
  const loose = positionsBy(known, looseKeys);
  const flags = positionsBy(known, (text) => [parseBoolean(text)]);
  // Among "F" and "M", or 0, 1 and 2, nothing is a flag.
  const onlyFlags = (list: readonly string[]): boolean =>
    list.every((text) => parseBoolean(text) !== undefined || !NUMBER.test(text));
  const hasFlags = flags.has(0) && flags.has(1) && onlyFlags(known) && onlyFlags(texts);
  const asLoose = (text: string): number[] | undefined => {
    const positions = new Set(looseKeys(text).flatMap((key) => loose.get(key) ?? []));
    return positions.size > 0 ? [...positions] : undefined;
  };
  const asFlag = (text: string): number[] | undefined => {
    const flag = hasFlags ? parseBoolean(text) : undefined;
    return flag === undefined ? undefined : flags.get(flag);
  };
  return texts.map((text) => exact.get(text) ?? asLoose(text) ?? asFlag(text) ?? []);
}
