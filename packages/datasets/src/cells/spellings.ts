import type { ColumnType } from "@tabwise/core";
import type { DurationUnit } from "../column-spelling.js";
import { parseBoolean } from "./booleans.js";
import { type DateOrder, parseDate } from "./dates.js";
import { areDurations, parseDuration, parseShortClock } from "./durations.js";
import type { MissingCells } from "./missing.js";
import { type DecimalMark, isInfinite, parseNumber } from "./numbers.js";
import { areSeasons, parsePeriod } from "./periods.js";

export type NumericType = Exclude<ColumnType, "category">;

/** A habit of the file's author, on which the meaning of some cells depends. */
export type Convention = DecimalMark | DateOrder;

/** One way to write the values of one type. */
export interface Spelling {
  readonly type: NumericType;
  readonly convention?: Convention;
  /** NaN for a missing value, and undefined for a cell that is not written this way. */
  parse(cell: string): number | undefined;
  /** Lets `scanNumber` go first, with this mark. */
  readonly plainMark?: number;
  /** Values that may stand for a missing one, so that only `parse` can judge their cells. */
  readonly sentinels?: ReadonlySet<number>;
  readonly duration?: DurationUnit;
  /** For a spelling that labels have too: whether a column with these texts, all of which it reads, holds values. */
  suits?(texts: readonly string[]): boolean;
}

/** The rival spellings of each type. One of the `lookalikes` is taken only if it reads a whole column. */
export type Spellings = Readonly<Record<NumericType | "lookalikes", readonly Spelling[]>>;

/** Some 45 years of days. */
const MOST_REMEMBERED = 2 ** 14;

/** Days repeat, and looking one up is several times quicker than reading it. */
function remembering(parse: Spelling["parse"]): Spelling["parse"] {
  const known = new Map<string, number>();
  return (cell) => {
    // Longer cells carry a time, and seldom repeat.
    if (cell.length > 12) return parse(cell);
    const remembered = known.get(cell);
    if (remembered !== undefined) return remembered;
    const value = parse(cell);
    if (value !== undefined && known.size < MOST_REMEMBERED) known.set(cell, value);
    return value;
  };
}

export function allSpellings(missing: MissingCells): Spellings {
  const orMissing =
    (parse: Spelling["parse"]): Spelling["parse"] =>
    (cell) =>
      missing.amongValues(cell) ? Number.NaN : parse(cell);
  const number = (mark: DecimalMark): Spelling => ({
    type: "number",
    convention: mark,
    plainMark: mark.charCodeAt(0),
    sentinels: missing.numbers,
    parse: orMissing((cell) => {
      const value = parseNumber(cell, mark);
      if (value === undefined) return isInfinite(cell) ? Number.NaN : undefined;
      return missing.numbers.has(value) ? Number.NaN : value;
    }),
  });
  const date = (order: DateOrder): Spelling => ({
    type: "date",
    convention: order,
    sentinels: missing.dates,
    parse: remembering(orMissing((cell) => parseDate(cell, order))),
  });
  return {
    number: [number("."), number(",")],
    date: [date("dmy"), date("mdy")],
    boolean: [{ type: "boolean", parse: orMissing(parseBoolean) }],
    lookalikes: [
      { type: "date", parse: orMissing(parsePeriod), suits: (texts) => !areSeasons(texts) },
      { type: "number", duration: "s", parse: orMissing(parseShortClock), suits: () => true },
      {
        type: "number",
        duration: "s",
        parse: orMissing(parseDuration),
        suits: areDurations,
      },
    ],
  };
}
