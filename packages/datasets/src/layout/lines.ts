import { parseDate } from "../cells/dates.js";
import { parseDuration, parseShortClock } from "../cells/durations.js";
import { isSymbol } from "../cells/marks.js";
import { MissingCells } from "../cells/missing.js";
import { isInfinite, parseNumber } from "../cells/numbers.js";
import { parsePeriod } from "../cells/periods.js";
import type { Reader } from "../reader.js";

/** One of the first rows of a text file or a sheet that are not empty. */
export interface Line {
  readonly number: number;
  readonly cells: readonly string[];
  /** How many cells are not empty. */
  readonly filled: number;
}

/** What a row has in the columns that hold values. The rest of them are empty or marked as missing. */
export interface Fit {
  readonly values: number;
  readonly texts: readonly string[];
}

export const LINES_TO_JUDGE = 200;
const BODY_LINES = 30;
const COLUMNS_TO_JUDGE = 64;
const VALUE_SHARE = 0.7;

export function lineOf(number: number, cells: readonly string[]): Line {
  return { number, cells, filled: cells.filter((cell) => cell !== "").length };
}

export const numberIn = (cell: string): number | undefined =>
  parseNumber(cell, ".") ?? parseNumber(cell, ",");
export const isNumber = (cell: string): boolean => numberIn(cell) !== undefined;
export const isComment = (cell: string): boolean => /^(#(\s|#|$)|(\/\/|%)\s)/.test(cell);
export const widthOf = ({ cells }: Line): number => cells.findLastIndex((cell) => cell !== "") + 1;

/** The commonest value; of several, the largest. */
export function mode(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

const timeIn = (cell: string): number | undefined =>
  parseDate(cell, "dmy") ?? parseDate(cell, "mdy") ?? parsePeriod(cell);

function isValue(cell: string): boolean {
  return (
    /\d/.test(cell) &&
    (numberIn(cell) ?? timeIn(cell) ?? parseShortClock(cell) ?? parseDuration(cell)) !== undefined
  );
}

const isYearOrDate = (cell: string): boolean =>
  /^(18|19|20|21)\d\d$/.test(cell) || timeIn(cell) !== undefined;

/** What the rows of a table look like, judged well below any title. It tells them from the lines around them. */
export class Body {
  /** Up to the last column that is commonly filled. */
  readonly width: number;
  /** The columns of numbers, dates or times. */
  readonly valueColumns: readonly number[];
  readonly #lines: readonly Line[];
  readonly #missing: MissingCells;

  constructor(lines: readonly Line[], { missing }: Pick<Reader, "missing">) {
    this.#missing = new MissingCells(missing);
    const usual = mode(lines.slice(Math.floor(lines.length / 3)).map(widthOf));
    const wide = lines.filter((line) => line.filled >= Math.min(2, usual) && 2 * widthOf(line) > usual);
    this.#lines = wide.slice(Math.ceil(wide.length / 2)).slice(0, BODY_LINES);
    const widths = this.#lines.map(widthOf).sort((a, b) => a - b);
    this.width = widths[Math.floor(0.75 * widths.length)] ?? usual;
    this.valueColumns = [...Array(Math.min(this.width, COLUMNS_TO_JUDGE)).keys()].filter((position) =>
      this.mostly(position, isValue),
    );
  }

  #isPresent(cell = ""): boolean {
    return !this.#missing.amongValues(cell) && !isSymbol(cell) && !isInfinite(cell);
  }

  /** Whether most of the cells of a column that are not missing are of this kind. */
  mostly(position: number, holds: (cell: string) => boolean): boolean {
    const present = this.#lines.map(({ cells }) => cells[position]).filter((cell) => this.#isPresent(cell));
    return present.length > 0 && present.filter(holds).length >= VALUE_SHARE * present.length;
  }

  isEmpty(position: number): boolean {
    return this.#lines.every(({ cells }) => !cells[position]);
  }

  fitOf(cells: readonly string[]): Fit {
    const present = this.valueColumns
      .map((position) => cells[position])
      .filter((cell) => this.#isPresent(cell));
    const texts = present.filter((cell) => !isValue(cell));
    return { values: present.length - texts.length, texts };
  }

  /** Whether its only values are years or dates, above columns that hold something else. */
  namesPeriods({ cells }: Line): boolean {
    const valued = this.valueColumns.filter((position) => isValue(cells[position] ?? ""));
    return (
      valued.length > 1 &&
      valued.every((position) => isYearOrDate(cells[position]) && !this.mostly(position, isYearOrDate))
    );
  }

  /** Whether one of its texts occurs further down in the same column. */
  sharesText(line: Line): boolean {
    const below = this.#lines.filter(
      ({ number, cells }) => number > line.number && this.fitOf(cells).values > 0,
    );
    return line.cells
      .slice(0, COLUMNS_TO_JUDGE)
      .some(
        (cell, at) =>
          this.#isPresent(cell) && !isValue(cell) && below.some(({ cells }) => cells[at] === cell),
      );
  }
}
