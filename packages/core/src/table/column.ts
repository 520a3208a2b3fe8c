import { match } from "ts-pattern";
import { TabwiseError } from "../errors.js";
import { isList } from "../matrix.js";
import { describe } from "../messages.js";
import { isObject } from "../options.js";

/** One value of a table; null is a missing one. */
export type Cell = number | string | boolean | Date | null;

/** What the cells of a column are. */
export type ColumnType = "number" | "boolean" | "date" | "category";

/** Numbers, booleans as 0 and 1, or dates as milliseconds since 1970 UTC. NaN is missing. */
export interface NumericColumn {
  readonly name: string;
  readonly type: "number" | "boolean" | "date";
  /** One for each row. */
  readonly values: Float64Array;
}

/** Text, stored as positions in `levels`. -1 is missing. */
export interface CategoryColumn {
  readonly name: string;
  readonly type: "category";
  /** One for each row. */
  readonly codes: Int32Array;
  /** The distinct texts. */
  readonly levels: readonly string[];
  /** Marks free text, whose words the xRFM estimators learn from. See `Table.withText`. */
  readonly isText?: boolean;
}

/** One column of a table, as it is stored. */
export type Column = NumericColumn | CategoryColumn;

export function isColumn(value: unknown): boolean {
  if (!isObject(value) || typeof value.name !== "string") return false;
  if (value.type === "category") return isList(value.codes) && Array.isArray(value.levels);
  return ["number", "boolean", "date"].includes(value.type as string) && isList(value.values);
}

export function columnLength(column: Column): number {
  return column.type === "category" ? column.codes.length : column.values.length;
}

export function cellsOf(column: Column): Cell[] {
  const present = ({ values }: NumericColumn, convert: (value: number) => Cell): Cell[] =>
    Array.from(values, (value) => (Number.isNaN(value) ? null : convert(value)));
  return match(column)
    .with({ type: "category" }, ({ codes, levels }) =>
      Array.from(codes, (code): Cell => levels[code] ?? null),
    )
    .with({ type: "number" }, (numbers) => present(numbers, Number))
    .with({ type: "boolean" }, (flags) => present(flags, Boolean))
    .with({ type: "date" }, (dates) => present(dates, (time) => new Date(time)))
    .exhaustive();
}

export function takeCells(column: Column, rows: ArrayLike<number>): Column {
  if (column.type === "category") {
    const codes = new Int32Array(rows.length);
    for (let i = 0; i < rows.length; i++) codes[i] = column.codes[rows[i]];
    return { ...column, codes };
  }
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = column.values[rows[i]];
  return { ...column, values };
}

function typeOfCell(cell: unknown): ColumnType | "missing" | undefined {
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "missing";
  if (typeof cell === "number" || typeof cell === "bigint") return "number";
  if (typeof cell === "string") return cell === "" ? "missing" : "category";
  if (typeof cell === "boolean") return "boolean";
  return cell instanceof Date && !Number.isNaN(cell.getTime()) ? "date" : undefined;
}

function commonType(name: string, cells: ArrayLike<unknown>): ColumnType {
  let first: { type: ColumnType; row: number } | undefined;
  for (let row = 0; row < cells.length; row++) {
    const type = typeOfCell(cells[row]);
    if (type === "missing") continue;
    if (type === undefined) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `Column ${describe(name)} has ${describe(cells[row])} at row ${row}. A cell is a number, a string, a boolean, a Date or null.`,
      );
    }
    first ??= { type, row };
    if (type !== first.type) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `Column ${describe(name)} mixes types: ${describe(cells[first.row])} at row ${first.row} and ${describe(cells[row])} at row ${row}. Give it one type, with null for a missing value.`,
      );
    }
  }
  return first?.type ?? "number";
}

/** Stores cells of one type. Null, undefined, NaN and the empty string are missing. */
export function columnFromCells(name: string, cells: ArrayLike<unknown>): Column {
  const type = commonType(name, cells);
  if (type !== "category") {
    const values = new Float64Array(cells.length);
    for (let row = 0; row < cells.length; row++) {
      values[row] = typeOfCell(cells[row]) === "missing" ? Number.NaN : Number(cells[row]);
    }
    return { name, type, values };
  }
  const positions = new Map<string, number>();
  const codes = new Int32Array(cells.length).fill(-1);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (typeof cell !== "string" || cell === "") continue;
    codes[row] = positions.get(cell) ?? positions.size;
    positions.set(cell, codes[row]);
  }
  return { name, type, codes, levels: [...positions.keys()] };
}
