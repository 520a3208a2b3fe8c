// Another program may store a column's values as another type. These are tried only where an earlier file gave the type.
import type { Selected } from "../names.js";
import { parseBoolean } from "./booleans.js";
import { midnightOf } from "./dates.js";
import type { MissingCells } from "./missing.js";
import type { Spelling } from "./spellings.js";

const DAY = 86_400_000;
/** A spreadsheet's number for 1 January 1970. */
const EPOCH_SERIAL = 25_569;

function compactDay(value: number): number | undefined {
  const [, year, month, day] = /^(\d{4})(\d\d)(\d\d)$/.exec(String(value)) ?? [];
  return year ? midnightOf([year, Number(month), day]) : undefined;
}

/**
 * The ways to count time, each with the range of a column's largest number. They do not overlap, and leave out the days
 * since 1960 or 1970 that SAS and R count, which could be a spreadsheet's.
 */
const COUNTS: readonly (readonly [
  low: number,
  high: number,
  toTime: (value: number) => number | undefined,
])[] = [
  [30_000, 60_000, (days) => Math.round((days - EPOCH_SERIAL) * DAY)],
  [19_000_101, 21_001_231, compactDay],
  [4e8, 4e9, (seconds) => Math.round(1000 * seconds)],
  [4e11, 4e12, Math.round],
  [4e14, 4e15, (microseconds) => Math.round(microseconds / 1e3)],
  [4e17, 4e18, (nanoseconds) => Math.round(nanoseconds / 1e6)],
];

function numberedDates(levels: readonly string[]): Spelling["parse"] | undefined {
  const numberIn = (cell: string): number =>
    /^-?\d+([.,]\d+)?$/.test(cell) ? Number(cell.replace(",", ".")) : Number.NaN;
  const largest = levels.reduce((most, text) => Math.max(most, numberIn(text) || 0), 0);
  const toTime = COUNTS.find(([low, high]) => largest >= low && largest <= high)?.[2];
  return toTime && ((cell) => (Number.isNaN(numberIn(cell)) ? undefined : toTime(numberIn(cell))));
}

/** Reads dates that have become numbers, or zeros and ones that have become flags. */
export function standInFor(
  { type, saved }: Selected,
  levels: readonly string[],
  missing: MissingCells,
): Spelling | undefined {
  if (type !== "date" && !(type === "number" && saved?.booleans)) return undefined;
  const parse = type === "date" ? numberedDates(levels) : parseBoolean;
  return (
    parse && {
      type,
      parse: (cell) => (missing.amongValues(cell) ? Number.NaN : parse(cell)),
      suits: () => true,
    }
  );
}
