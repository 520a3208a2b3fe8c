import { TabwiseError } from "@tabwise/core";
import { describe, isMatrix, isObject, takeRows } from "@tabwise/core/toolkit";

/** The rows of a classifier's input, whatever they hold. */
export interface Rows<Input> {
  readonly count: number;
  take(rows: Int32Array): Input;
}

/** Takes arrays of anything, a Matrix, and any container that has `take(rows)`, as a Table does. */
export function rowsOf<Input>(X: Input): Rows<Input> {
  if (Array.isArray(X))
    return { count: X.length, take: (rows) => Array.from(rows, (row) => X[row]) as Input };
  if (isMatrix(X)) return { count: X.rows, take: (rows) => takeRows(X, rows) as Input };
  if (isObject(X)) {
    const { rowCount = X.rows, take } = X;
    if (typeof rowCount === "number" && typeof take === "function") {
      return { count: rowCount, take: (rows) => take.call(X, rows) };
    }
  }
  throw new TabwiseError(
    "INVALID_INPUT",
    `X must be an array of rows or of records, a Matrix or a Table, but it is ${describe(X)}.`,
  );
}
