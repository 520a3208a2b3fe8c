import { readColumns } from "@tabwise/calibration/toolkit";
import { Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { assertFinite, isList } from "@tabwise/core/toolkit";

/** One vector, or a vector in each row. */
export type Vectors = ArrayLike<number> | MatrixLike;

export const isVector = (input: Vectors): input is ArrayLike<number> => isList(input) && !isList(input[0]);

/** Finite rows; a single vector is one row. The result may share the caller's array. */
export function readVectors(name: string, input: Vectors): Matrix {
  const given = readColumns(name, input);
  const rows = isVector(input) ? new Matrix(given.data, 1, given.rows) : given;
  if (rows.data.length === 0) throw new TabwiseError("INVALID_INPUT", `${name} is empty.`);
  assertFinite(name, rows, "Each entry must be a finite number.");
  return rows;
}

export function assertNonNegative(name: string, { data, columns }: Matrix, advice = ""): void {
  const at = data.findIndex((value) => value < 0);
  if (at < 0) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} has ${data[at]} at row ${Math.floor(at / columns)}, column ${at % columns}, but a share cannot be negative.${advice}`,
  );
}

export function assertSameShape(names: string, first: Matrix, second: Matrix): void {
  if (first.rows === second.rows && first.columns === second.columns) return;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${names} must have one shape, but they are ${first.rows} × ${first.columns} and ${second.rows} × ${second.columns}.`,
  );
}

/** One row, sharing the array. */
export const rowView = ({ data, columns }: Matrix, row: number): Float64Array =>
  data.subarray(row * columns, (row + 1) * columns);
