import type { ColumnTyper } from "../cells/column-typer.js";
import type { Decoration } from "../cells/decoration.js";
import type { NumericType } from "../cells/spellings.js";
import { FIRST_CAPACITY, grown, type TextBudget, TextTally } from "../cells/text-tally.js";
import type { Selected } from "../names.js";
import type { Reader } from "../reader.js";

const toJson = (_: string, value: unknown): unknown => (typeof value === "bigint" ? String(value) : value);

/** A cell as a CSV file would hold it. Lists and the like become JSON. */
export function textOf(cell: unknown, { decimal = "." }: Pick<Reader, "decimal">): string {
  if (typeof cell === "string") return cell.trim();
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  if (typeof cell === "number") return String(cell).replace(".", decimal);
  if (cell instanceof Date) return cell.toJSON()?.replace("T00:00:00.000Z", "") ?? "an invalid date";
  if (typeof cell !== "object") return String(cell);
  return JSON.stringify(ArrayBuffer.isView(cell) ? Array.from(cell as Uint8Array) : cell, toJson);
}

/** Undefined for what has to be judged as text. */
function typeOf(cell: unknown): NumericType | undefined {
  if (typeof cell === "number") return Number.isFinite(cell) ? "number" : undefined;
  if (typeof cell === "bigint") return Number.isSafeInteger(Number(cell)) ? "number" : undefined;
  if (typeof cell === "boolean") return "boolean";
  return cell instanceof Date && !Number.isNaN(cell.getTime()) ? "date" : undefined;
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
  length = 0;
  /** What the stored type or the format says of its numbers. */
  decoration: Decoration = {};
  readonly #shared: Collecting;
  #type: NumericType | undefined;
  #values = new Float64Array(FIRST_CAPACITY);
  #tally: TextTally | undefined;
  #hasFractions = false;

  constructor(shared: Collecting) {
    this.#shared = shared;
  }

  add(cell: unknown): void {
    if (typeof cell === "number" && Number.isFinite(cell)) {
      this.#hasFractions ||= !Number.isInteger(cell);
      // The commonest case. A column that has become text has no room for values.
      if (this.#type === "number" && this.length < this.#values.length) {
        this.#values[this.length++] = cell;
        return;
      }
    }
    if (!this.#tally) {
      const isMissing = cell === null || cell === undefined || cell === "" || Number.isNaN(cell);
      const type = isMissing ? undefined : typeOf(cell);
      this.#type ??= type;
      if (isMissing || (type && type === this.#type)) {
        if (this.length === this.#values.length) this.#values = grown(this.#values);
        this.#values[this.length++] = isMissing ? Number.NaN : Number(cell);
        return;
      }
      this.#tally = this.#valuesAsText();
      this.#values = new Float64Array();
    }
    this.#tally.add(textOf(cell, this.#shared.reader), this.#shared.lineOf(this.length++));
  }

  #valuesAsText(): TextTally {
    const { reader, budget, lineOf } = this.#shared;
    const restore = { number: Number, boolean: Boolean, date: (time: number): Date => new Date(time) };
    const tally = new TextTally(budget);
    for (let row = 0; row < this.length; row++) {
      const value = this.#values[row];
      const cell = this.#type && !Number.isNaN(value) ? restore[this.#type](value) : null;
      tally.add(textOf(cell, reader), lineOf(row));
    }
    return tally;
  }

  /** May be called more than once. */
  handTo(typer: ColumnTyper, column: Selected): void {
    const { decimal = "." } = this.#shared.reader;
    const { decoration } = this;
    const type = this.#type ?? "number";
    if (this.#tally || (column.type ?? type) !== type) {
      const texts = (this.#tally ?? this.#valuesAsText()).finish();
      typer.addTexts(column, { ...texts, decoration, convention: this.#hasFractions ? decimal : undefined });
    } else typer.addStored(column, type, this.#values.slice(0, this.length), decoration);
  }
}
