// Turns the columns of weights, groups and times into what estimators take. Errors name rows by their place in the source.
import { type CategoryColumn, type Column, type NumericColumn, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";
import type { Source } from "./source.js";

function checked(
  { name, values }: NumericColumn,
  rows: Int32Array,
  source: Source,
  least: number,
  advice: string,
): Float64Array {
  const bad = rows.find((row) => !(values[row] >= least));
  if (bad === undefined) return Float64Array.from(rows, (row) => values[row]);
  const place = source.isFile ? `data row ${bad + 1}` : `row ${bad}`;
  const found = Number.isNaN(values[bad]) ? "has no value" : `is ${values[bad]}`;
  throw new TabwiseError("INVALID_INPUT", `${source.name}, ${place}: ${describe(name)} ${found}. ${advice}`);
}

export function weightsOf(column: Column, rows: Int32Array, source: Source): Float64Array {
  const weights = checked(column as NumericColumn, rows, source, 0, "A weight is a number of at least 0.");
  if (weights.some((weight) => weight > 0)) return weights;
  throw new TabwiseError("INVALID_INPUT", `Every weight in ${describe(column.name)} is 0, so no row counts.`);
}

export function timesOf(column: Column, rows: Int32Array, source: Source, { hint }: Context): Float64Array {
  if (column.type !== "category")
    return checked(column, rows, source, Number.NEGATIVE_INFINITY, "Fill in the time, or remove the row.");
  throw new TabwiseError(
    "INVALID_INPUT",
    `The time column ${describe(column.name)} holds text, such as ${describe(column.levels[0])}, but needs dates or numbers. ${hint({ types: { [column.name]: "date" } })} shows which cell is not a date.`,
  );
}

/** Numbered from 0, in order of appearance. A row without a value is a group of its own. */
export function groupCodes(
  { codes }: CategoryColumn,
  rows: Int32Array,
): { codes: Int32Array; count: number } {
  const numbers = new Map<number, number>();
  const numbered = rows.map((row) => {
    const key = codes[row] < 0 ? -1 - row : codes[row];
    const number = numbers.get(key) ?? numbers.size;
    numbers.set(key, number);
    return number;
  });
  return { codes: numbered, count: numbers.size };
}
