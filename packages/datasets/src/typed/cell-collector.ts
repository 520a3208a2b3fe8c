import type { ColumnType } from "@tabwise/core";
import { describe, plural } from "@tabwise/core/toolkit";
import { nestedText } from "@tabwise/core/toolkit/columns";
import type { Decoration } from "../cells/decoration.js";
import type { NumericType } from "../cells/spellings.js";
import { FIRST_CAPACITY, grown, type TextBudget, TextTally } from "../cells/text-tally.js";
import type { Texts } from "../cells/texts.js";
import type { Gathered } from "../gathered.js";
import type { Selected } from "../names.js";
import { lineName, type Reader, warn } from "../reader.js";

const LONGEST_KEPT_GAP = 8;
/** A damaged file may promise any number of rows. */
const MOST_RESERVED = 2 ** 22;

/** A cell as a CSV file would hold it. Lists and the like become JSON. */
export function textOf(cell: unknown, { decimal = "." }: Pick<Reader, "decimal">): string {
  if (typeof cell === "string") return cell.trim();
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  if (typeof cell === "number") return String(cell).replace(".", decimal);
  if (cell instanceof Date) return cell.toJSON()?.replace("T00:00:00.000Z", "") ?? "an invalid date";
  return typeof cell === "object" ? nestedText(cell) : String(cell);
}

/** Undefined for what has to be judged as text. */
function typeOf(cell: unknown): NumericType | undefined {
  if (typeof cell === "number") return "number";
  if (typeof cell === "bigint") return Number.isSafeInteger(Number(cell)) ? "number" : undefined;
  if (typeof cell === "boolean") return "boolean";
  return cell instanceof Date ? "date" : undefined;
}

/** What a file's schema, or the format of a sheet's cells, says of a column. */
export interface StoredType {
  /** That of a column without a single value. */
  readonly type?: ColumnType;
  readonly decoration?: Decoration;
}

/** What the collectors of one file share. */
export interface Collecting {
  readonly reader: Reader;
  readonly budget: TextBudget;
  /** The number by which messages know the row at this position. */
  lineOf(row: number): number;
}

/**
 * Gathers a column of a format whose cells have types. While they all have the same one, they are kept as values.
 * Otherwise the column becomes text, and is judged by the same rules as one of a CSV file.
 */
export class CellCollector {
  /** In rows. */
  length = 0;
  readonly #shared: Collecting;
  readonly #stored: StoredType;
  #type: NumericType | undefined;
  #values: Float64Array;
  #tally: TextTally | undefined;
  /** How many cells are kept. The other rows are in `#gaps`. */
  #kept = 0;
  /** Pairs of a first row and a number of rows. They take no room, so records with keys of their own cost little. */
  readonly #gaps: number[] = [];
  #hasFractions = false;
  /** Numbers that are infinite, and dates beyond those that a Date can hold. */
  #infinite: { readonly row: number; count: number } | undefined;

  constructor(shared: Collecting, stored: StoredType = {}, expectedRows = 0) {
    const isValues = stored.type !== "category";
    this.#values = new Float64Array(
      Math.max(FIRST_CAPACITY, isValues ? Math.min(expectedRows, MOST_RESERVED) : 0),
    );
    this.#shared = shared;
    this.#stored = stored;
  }

  get startsWithNumber(): boolean {
    return this.#type === "number";
  }

  /** Counts the cells up to this row as missing. */
  skipTo(row: number): void {
    const count = row - this.length;
    if (count > LONGEST_KEPT_GAP) {
      this.#gaps.push(this.length, count);
      this.length = row;
    } else for (let i = 0; i < count; i++) this.add(null);
  }

  add(cell: unknown): void {
    if (typeof cell === "number" && Number.isFinite(cell)) {
      this.#hasFractions ||= !Number.isInteger(cell);
      // The commonest case. A column that has become text has no room for values.
      if (this.#type === "number" && this.#kept < this.#values.length) {
        this.#values[this.#kept++] = cell;
        this.length++;
        return;
      }
    }
    if (typeof cell === "string" && this.#tally) {
      this.#kept++;
      this.#tally.add(cell.trim(), this.#shared.lineOf(this.length++));
    } else this.#addSlowly(cell);
  }

  #addSlowly(given: unknown): void {
    const isInfinite =
      given instanceof Date
        ? Number.isNaN(given.getTime())
        : typeof given === "number" && Math.abs(given) > Number.MAX_VALUE;
    if (isInfinite) {
      this.#infinite ??= { row: this.length, count: 0 };
      this.#infinite.count++;
    }
    const cell = isInfinite ? null : given;
    if (!this.#tally) {
      const isMissing = cell === null || cell === undefined || cell === "" || Number.isNaN(cell);
      const type = isMissing ? undefined : typeOf(cell);
      this.#type ??= type;
      if (isMissing || (type && type === this.#type)) {
        if (this.#kept === this.#values.length) this.#values = grown(this.#values);
        this.#values[this.#kept++] = isMissing ? Number.NaN : Number(cell);
        this.length++;
        return;
      }
      this.#tally = this.#valuesAsText();
      this.#values = new Float64Array();
    }
    this.#kept++;
    this.#tally.add(textOf(cell, this.#shared.reader), this.#shared.lineOf(this.length++));
  }

  #valuesAsText(): TextTally {
    const { reader, budget, lineOf } = this.#shared;
    const restore = { number: Number, boolean: Boolean, date: (time: number): Date => new Date(time) };
    const tally = new TextTally(budget);
    for (let at = 0, row = 0, gap = 0; at < this.#kept; at++, row++) {
      for (; this.#gaps[gap] === row; gap += 2) row += this.#gaps[gap + 1];
      const value = this.#values[at];
      const cell = this.#type && !Number.isNaN(value) ? restore[this.#type](value) : null;
      tally.add(textOf(cell, reader), lineOf(row));
    }
    return tally;
  }

  /** Writes the kept cells to their rows in `all`. */
  #spread<List extends Float64Array | Int32Array>(kept: List, all: List): List {
    let [at, row] = [0, 0];
    for (let gap = 0; gap <= this.#gaps.length; gap += 2) {
      const count = (this.#gaps[gap] ?? this.length) - row;
      all.set(kept.subarray(at, at + count), row);
      at += count;
      row += count + this.#gaps[gap + 1];
    }
    return all;
  }

  #allValues(): Float64Array {
    if (this.#gaps.length === 0) {
      return this.#values.length === this.length ? this.#values : this.#values.slice(0, this.length);
    }
    return this.#spread(this.#values, new Float64Array(this.length).fill(Number.NaN));
  }

  /** Undefined if it holds anything else. They must not be changed. */
  numbers(): Float64Array | undefined {
    if (this.#tally || (this.#type ?? "number") !== "number") return undefined;
    return this.#gaps.length === 0 ? this.#values.subarray(0, this.length) : this.#allValues();
  }

  texts(): Texts {
    const texts = (this.#tally ?? this.#valuesAsText()).finish(this.length - this.#kept);
    const { decimal = "." } = this.#shared.reader;
    const { codes, levels } = texts;
    return {
      ...texts,
      codes:
        this.#gaps.length === 0
          ? codes
          : this.#spread(codes, new Int32Array(this.length).fill(levels.indexOf(""))),
      decoration: this.#stored.decoration,
      convention: this.#hasFractions ? decimal : undefined,
    };
  }

  /** May be called more than once. */
  gathered({ name, type: forced }: Selected, reader: Reader): Gathered {
    if (this.#infinite) {
      const { row, count } = this.#infinite;
      const what = this.#stored.type === "date" ? "out-of-range date" : "infinite number";
      const problem = `column ${describe(name)} has ${plural(count, what)}`;
      const place = `${count > 1 ? "the first " : ""}on ${lineName(reader, this.#shared.lineOf(row))}`;
      const facts = { column: name, count, total: this.length };
      warn(reader, "INFINITE_CELLS", `${problem}, ${place}. Such cells count as missing.`, facts);
    }
    const { type: stored, decoration = {} } = this.#stored;
    const type = this.#type ?? (stored === "date" || stored === "boolean" ? stored : "number");
    return this.#tally || (forced ?? type) !== type
      ? this.texts()
      : { type, values: this.#allValues(), decoration };
  }
}
