import { brand } from "./brand.js";
import { TabwiseError } from "./errors.js";
import { describe, plural } from "./messages.js";

/** What a {@link Matrix} can hold. */
export type FloatArray = Float64Array | Float32Array;

/** Rows of numbers, in any form that Tabwise reads. */
export type MatrixLike = Matrix<FloatArray> | readonly ArrayLike<number>[];

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function isFloatArray(value: unknown): value is FloatArray {
  // By tag, because instanceof fails for arrays from another realm, such as a frame or a test sandbox.
  return ArrayBuffer.isView(value) && /Float(32|64)Array/.test(Object.prototype.toString.call(value));
}

export function checkIndex(what: "row" | "column", index: number, count: number): void {
  if (Number.isInteger(index) && index >= 0 && index < count) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `There is no ${what} ${describe(index)} in a matrix of ${plural(count, what)}.`,
  );
}

/** Refuses anything but a list of rows of a `container` that has `count`. */
export function checkRows(rows: ArrayLike<number>, count: number, container: string): void {
  if (!isList(rows)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `rows must be an array of row numbers, but it is ${describe(rows)}.`,
    );
  }
  for (let i = 0; i < rows.length; i++) {
    if (Number.isInteger(rows[i]) && rows[i] >= 0 && rows[i] < count) continue;
    const message = `There is no row ${describe(rows[i])} in a ${container} of ${plural(count, "row")}.`;
    throw new TabwiseError("INVALID_INPUT", message);
  }
}

/** A dense, row-major matrix. Results hold a Float64Array; inputs may hold a Float32Array. */
export class Matrix<Data extends FloatArray = Float64Array> {
  static {
    brand(Matrix, "tabwise.Matrix");
  }

  /** The cells, row after row. */
  readonly data: Data;
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly columns: number;

  /** Wraps `data` without copying it. */
  constructor(data: Data, rows: number, columns: number) {
    if (!isFloatArray(data)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `A Matrix holds a Float64Array or a Float32Array, not ${describe(data)}. For plain rows, use Matrix.from.`,
      );
    }
    const isSize = (size: number): boolean => Number.isInteger(size) && size >= 0;
    if (!isSize(rows) || !isSize(columns) || rows * columns !== data.length) {
      throw new TabwiseError(
        "SHAPE_MISMATCH",
        `A ${rows} × ${columns} matrix cannot be made of ${plural(data.length, "value")}.`,
      );
    }
    this.data = data;
    this.rows = rows;
    this.columns = columns;
  }

  /** Copies rows of equal length. */
  static from(rows: readonly ArrayLike<number>[]): Matrix {
    return toMatrix("rows", rows);
  }

  /** One cell. Rows and columns count from 0. */
  get(row: number, column: number): number {
    checkIndex("row", row, this.rows);
    checkIndex("column", column, this.columns);
    return this.data[row * this.columns + column];
  }

  /** A copy of one row. */
  row(row: number): Data {
    checkIndex("row", row, this.rows);
    return this.data.slice(row * this.columns, (row + 1) * this.columns) as Data;
  }

  /** A copy, as an array of rows. */
  toArray(): number[][] {
    return Array.from({ length: this.rows }, (_, row) => Array.from(this.row(row)));
  }
}

/** By shape, so that a matrix that crossed a thread, or came from another copy of this package, counts. */
export function isMatrix(value: unknown): value is Matrix<FloatArray> {
  const { data, rows, columns } = (value ?? {}) as Partial<Matrix>;
  return isFloatArray(data) && typeof rows === "number" && typeof columns === "number";
}

export function zeros(rows: number, columns: number): Matrix {
  return new Matrix(new Float64Array(rows * columns), rows, columns);
}

/**
 * Reads the argument called `name` as a float64 matrix, which may share the caller's array: never write to it.
 * With `missing`, null and undefined cells become that number.
 */
export function toMatrix(name: string, input: MatrixLike, missing?: number): Matrix {
  if (isMatrix(input)) {
    const data = input.data instanceof Float64Array ? input.data : new Float64Array(input.data);
    return new Matrix(data, input.rows, input.columns);
  }
  if (!Array.isArray(input)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} must be an array of rows or a Matrix, but it is ${describe(input)}.`,
    );
  }
  const columns = isList(input[0]) ? input[0].length : 0;
  const result = zeros(input.length, columns);
  for (let i = 0; i < input.length; i++) {
    const row: unknown = input[i];
    if (!isList(row)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} has ${describe(row)} at row ${i}, where an array of numbers belongs. Wrap a single row in [ ].`,
      );
    }
    if (row.length !== columns) {
      throw new TabwiseError(
        "SHAPE_MISMATCH",
        `${name} has ${plural(row.length, "value")} at row ${i}, but ${columns} at row 0. Make the rows equally long.`,
      );
    }
    for (let j = 0; j < columns; j++) {
      const value = row[j] ?? missing ?? row[j];
      if (typeof value !== "number") {
        throw new TabwiseError(
          "INVALID_INPUT",
          `${name} has ${describe(value)} at row ${i}, column ${j}, where a number belongs.`,
        );
      }
      result.data[i * columns + j] = value;
    }
  }
  return result;
}

export function assertFinite(
  name: string,
  { data, columns }: Matrix<FloatArray>,
  advice = "Fill in or drop such values first.",
): void {
  for (let index = 0; index < data.length; index++) {
    if (Number.isFinite(data[index])) continue;
    const where = `row ${Math.floor(index / columns)}, column ${index % columns}`;
    throw new TabwiseError("NON_FINITE", `${name} has ${data[index]} at ${where}. ${advice}`);
  }
}

export function assertWidth(name: string, found: number, expected: number): void {
  if (found === expected) return;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${name} has ${plural(found, "column")}, but the model was fitted on ${expected}.`,
  );
}

/** A copy of the given rows, in that order. */
export function takeRows({ data, columns }: Matrix<FloatArray>, rows: ArrayLike<number>): Matrix {
  const result = zeros(rows.length, columns);
  for (let i = 0; i < rows.length; i++) {
    const from = rows[i] * columns;
    for (let j = 0; j < columns; j++) result.data[i * columns + j] = data[from + j];
  }
  return result;
}

/** Rows `start` up to `end`, sharing the array. */
export function rowRange({ data, columns }: Matrix, start: number, end: number): Matrix {
  return new Matrix(data.subarray(start * columns, end * columns), end - start, columns);
}

export function stackRows(top: Matrix, bottom: Matrix): Matrix {
  const result = zeros(top.rows + bottom.rows, top.columns);
  result.data.set(top.data);
  result.data.set(bottom.data, top.data.length);
  return result;
}

export function copyMatrix({ data, rows, columns }: Matrix): Matrix {
  return new Matrix(data.slice(), rows, columns);
}

export function transpose({ data, rows, columns }: Matrix<FloatArray>): Matrix {
  const result = zeros(columns, rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) result.data[j * rows + i] = data[i * columns + j];
  }
  return result;
}
