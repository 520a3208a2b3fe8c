import { TabwiseError } from "../errors.js";
import { isList, isMatrix, Matrix, type MatrixLike, toMatrix } from "../matrix.js";
import { describe, plural } from "../messages.js";
import type { Cell } from "../table/column.js";

/** A number for each row, or a row of numbers for each. The cells of a table's column are checked to be numbers. */
export type Targets = ArrayLike<number> | readonly Cell[] | MatrixLike;

/** Whether targets were given as rows, rather than as one number for each. */
export const isTwoDimensional = (y: unknown): boolean => isMatrix(y) || (isList(y) && isList(y[0]));

/** Finite numbers, as a matrix with a column for each output. It may share the caller's array. */
export function readTargets(name: string, y: Targets): Matrix {
  if (!isList(y) && !isMatrix(y)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} must be an array of numbers, an array of rows or a Matrix, but it is ${describe(y)}.`,
    );
  }
  const table = isTwoDimensional(y) ? toMatrix(name, y as MatrixLike) : undefined;
  if (table?.columns === 0) throw new TabwiseError("INVALID_INPUT", `${name} has no columns.`);
  const values: ArrayLike<unknown> = table?.data ?? (y as ArrayLike<unknown>);
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) continue;
    const where = table ? `row ${Math.floor(i / table.columns)}, column ${i % table.columns}` : `row ${i}`;
    const advice =
      typeof values[i] === "number" || values[i] == null
        ? "Drop the rows that have no target."
        : "For labels, use a classifier.";
    throw new TabwiseError(
      typeof values[i] === "number" ? "NON_FINITE" : "INVALID_INPUT",
      `${name} has ${describe(values[i])} at ${where}, where a finite number belongs. ${advice}`,
    );
  }
  return table ?? new Matrix(Float64Array.from(values as ArrayLike<number>), values.length, 1);
}

/** Refuses features and targets of different lengths, or with no rows. `prefix` is "" or "validation.". */
export function checkRowCounts(prefix: string, features: number, targets: number): void {
  if (features !== targets) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `${prefix}X has ${plural(features, "row")}, but ${prefix}y has ${targets}.`,
    );
  }
  if (features === 0) throw new TabwiseError("INVALID_INPUT", `${prefix}X has no rows.`);
}
