import { type Column, Table } from "@tabwise/core";

/** A number for each cell, equal where the cells are. A missing one is NaN. */
export const numbersOf = (column: Column): Float64Array =>
  "codes" in column
    ? Float64Array.from(column.codes, (code) => (code < 0 ? Number.NaN : code))
    : column.values;

export const isSame = (a: number, b: number): boolean => a === b || (Number.isNaN(a) && Number.isNaN(b));

/** A column like this one, with the cells that `numbersOf` would give these numbers for. */
export const withNumbers = (column: Column, values: Float64Array): Column =>
  "codes" in column
    ? { ...column, codes: Int32Array.from(values, (code) => (Number.isNaN(code) ? -1 : code)) }
    : { ...column, values };

function stack(upper: Column, lower: Column): Column {
  const values = new Float64Array([...numbersOf(upper), ...numbersOf(lower)]);
  if (!("codes" in upper && "codes" in lower)) return withNumbers(upper, values);
  const levels = [...new Set([...upper.levels, ...lower.levels])];
  const positions = new Map(levels.map((level, code) => [level, code]));
  for (const [row, code] of lower.codes.entries())
    values[upper.codes.length + row] = positions.get(lower.levels[code]) ?? Number.NaN;
  return withNumbers({ ...lower, levels }, values);
}

/** The rows of two tables that have the same columns. */
export const stackTables = (upper: Table, lower: Table): Table =>
  new Table(upper.columns.map((column, position) => stack(column, lower.columns[position])));

/** Each column takes its cells from its own rows of the table. */
export const mixRows = (table: Table, rowsOf: (column: number) => Int32Array): Table =>
  new Table(table.columns.map((column, position) => new Table([column]).take(rowsOf(position)).columns[0]));

/** From 0 to 1. Equal values share their mean rank, and missing ones come last. */
export function ranksOf(values: Float64Array): Float64Array {
  const sorted = values.toSorted();
  const ranks = new Map<number, number>();
  for (let start = 0, end = 1; start < sorted.length; end++) {
    if (end < sorted.length && isSame(sorted[end], sorted[start])) continue;
    ranks.set(sorted[start], (start + end) / 2 / sorted.length);
    start = end;
  }
  return values.map((value) => ranks.get(value) ?? 0);
}

/** Centred, and with a sum of squares of 1. Zeros stay zeros. */
export function normalised(values: Float64Array): Float64Array {
  const centre = values.reduce((sum, value) => sum + value, 0) / values.length;
  const length = Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2, 0));
  return values.map((value) => (length > 1e-9 ? (value - centre) / length : 0));
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}
