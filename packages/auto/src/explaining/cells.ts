import { type Column, Table } from "@tabwise/core";
import { mean } from "../statistics.js";

/** A number for each cell, equal where the cells are. A missing one is NaN. */
export const numbersOf = (column: Column): Float64Array =>
  "codes" in column
    ? new Float64Array(column.codes).map((code) => (code < 0 ? Number.NaN : code))
    : column.values;

export const isSame = (a: number, b: number): boolean => a === b || (Number.isNaN(a) && Number.isNaN(b));

/** A column like this one, with the cells that `numbersOf` would give these numbers for. */
export const withNumbers = (column: Column, values: Float64Array): Column =>
  "codes" in column
    ? { ...column, codes: Int32Array.from(values, (code) => (Number.isNaN(code) ? -1 : code)) }
    : { ...column, values };

function stack(upper: Column, lower: Column): Column {
  const [first, second] = [upper, lower].map(numbersOf);
  const values = new Float64Array(first.length + second.length);
  values.set(first);
  values.set(second, first.length);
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
  const known = knownOf(sorted);
  const countUpTo = (value: number, isIncluded: boolean): number => {
    let low = 0;
    for (let high = known.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (known[middle] < value || (isIncluded && known[middle] === value)) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  return values.map(
    (value) =>
      (Number.isNaN(value)
        ? known.length + sorted.length
        : countUpTo(value, false) + countUpTo(value, true)) /
      2 /
      sorted.length,
  );
}

/** Sorted values without the missing ones, which are last. */
export function knownOf(sorted: Float64Array): Float64Array {
  let end = sorted.length;
  while (end > 0 && Number.isNaN(sorted[end - 1])) end--;
  return sorted.subarray(0, end);
}

/** Centred, and with a sum of squares of 1. Zeros stay zeros. */
export function normalised(values: Float64Array): Float64Array {
  const centre = mean(values);
  const centred = new Float64Array(values.length);
  for (let at = 0; at < values.length; at++) centred[at] = values[at] - centre;
  const length = Math.sqrt(dot(centred, centred));
  for (let at = 0; at < values.length; at++) centred[at] = length > 1e-9 ? centred[at] / length : 0;
  return centred;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}
