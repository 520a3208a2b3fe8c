import { parseNumber } from "../cells/numbers.js";
import { scanDate } from "../cells/quick.js";
import type { NumericType, Spelling } from "../cells/spellings.js";
import { FIRST_CAPACITY, grown, type TextBudget } from "../cells/text-tally.js";
import type { Row } from "./row.js";

/** Gathers one column, a row at a time. */
export interface Collector {
  add(row: Row): void;
}

/** What the collectors of one pass through a file share. */
export interface Pass {
  readonly budget: TextBudget;
  /** How much of the file has been read, which tells how much room a column will need. */
  share: number;
}

/** After this many, a column is no longer worth the time that the full parsers take. */
const MOST_MISFITS = 10_000;

/** Converts cells as they come. Once one has not fitted, its values serve only to find totals. */
export class ValueCollector implements Collector {
  readonly type: NumericType;
  readonly position: number;
  /** What the scanner must be told for this column; 0 for nothing. */
  readonly plainMark: number;
  readonly #pass: Pass;
  readonly #parse: Spelling["parse"];
  readonly #sentinels: ReadonlySet<number> | undefined;
  readonly #mark: "." | ",";
  #misfits = 0;
  #values: Float64Array = new Float64Array(FIRST_CAPACITY);
  #length = 0;

  constructor(position: number, { type, parse, plainMark = 0, sentinels, convention }: Spelling, pass: Pass) {
    this.type = type;
    this.position = position;
    this.plainMark = plainMark;
    this.#pass = pass;
    this.#mark = convention === "," ? "," : ".";
    this.#parse = parse;
    this.#sentinels = sentinels?.size ? sentinels : undefined;
  }

  add(row: Row): void {
    const values = this.#values;
    const { position } = this;
    if (this.plainMark !== 0 && position < row.length && this.#length < values.length) {
      const value = row.numbers[position];
      if (!Number.isNaN(value) && !this.#sentinels?.has(value)) {
        values[this.#length++] = value;
        return;
      }
    }
    this.#addSlowly(row, this.#length < values.length ? values : grown(values, this.#pass.share));
  }

  #addSlowly(row: Row, values: Float64Array): void {
    const { position } = this;
    let value: number | undefined = Number.NaN;
    if (position < row.length && row.ends[position] > row.starts[position]) {
      if (this.type === "date") value = scanDate(row.bytes, row.starts[position], row.ends[position]);
      if (Number.isNaN(value) || this.#sentinels?.has(value)) {
        value = this.#misfits < MOST_MISFITS ? this.#parse(row.cell(position)) : Number.NaN;
      }
    }
    if (value === undefined) this.#misfits++;
    values[this.#length++] = value ?? parseNumber(row.cell(position), this.#mark) ?? Number.NaN;
    this.#values = values;
  }

  get fits(): boolean {
    return this.#misfits === 0;
  }

  /** Valid until `finish`. */
  get numbers(): Float64Array {
    return this.#values.subarray(0, this.#length);
  }

  finish(): Float64Array {
    const { numbers } = this;
    const isSnug = this.#length > 0.9 * this.#values.length;
    this.#values = new Float64Array();
    return isSnug || !this.fits ? numbers : numbers.slice();
  }
}
