import { brand } from "./brand.js";
import { TabwiseError } from "./errors.js";
import { checkIndex, checkRows, isList, type MatrixLike, toMatrix } from "./matrix.js";
import { describe, plural } from "./messages.js";
import { checkValue, isObject, rule } from "./options.js";

/** Compressed sparse rows: SciPy calls the three arrays `data`, `indices` and `indptr`. */
export interface CsrParts {
  /** The stored cells, row after row. */
  readonly values: ArrayLike<number>;
  /** The column of each value, from 0, rising within a row. */
  readonly columnIndexes: ArrayLike<number>;
  /** Where each row starts in `values`, then the number of values. */
  readonly rowStarts: ArrayLike<number>;
  /** The width of the matrix. */
  readonly columns: number;
}

const LARGEST_INDEX = 2 ** 31 - 1;

function invalid(problem: string): TabwiseError {
  return new TabwiseError("INVALID_INPUT", `CsrMatrix: ${problem}.`);
}

function checkParts(parts: CsrParts): void {
  checkValue("CsrMatrix", "the argument", parts, rule.object);
  const { values, columnIndexes, rowStarts, columns } = parts;
  checkValue("CsrMatrix", "columns", columns, rule.integer(0, LARGEST_INDEX));
  for (const [name, list] of Object.entries({ values, columnIndexes, rowStarts })) {
    if (!isList(list)) throw invalid(`${name} must be an array of numbers, but it is ${describe(list)}`);
  }
  if (columnIndexes.length !== values.length) {
    throw invalid(`there are ${plural(values.length, "value")}, but ${columnIndexes.length} columnIndexes`);
  }
  if (rowStarts[0] !== 0 || rowStarts[rowStarts.length - 1] !== values.length) {
    throw invalid(`rowStarts must begin with 0 and end with the number of values, ${values.length}`);
  }
  for (let row = 0; row + 1 < rowStarts.length; row++) {
    const end = rowStarts[row + 1];
    if (!Number.isInteger(end) || end < rowStarts[row] || end > values.length) {
      throw invalid(`rowStarts has ${describe(end)} after ${rowStarts[row]}, at the end of row ${row}`);
    }
    for (let at = rowStarts[row], least = 0; at < end; least = columnIndexes[at++] + 1) {
      const column = columnIndexes[at];
      if (!Number.isInteger(column) || column < least || column >= columns) {
        throw invalid(
          `row ${row} names column ${describe(column)}. A row's columns must rise, from 0 to ${columns - 1}`,
        );
      }
      if (typeof values[at] !== "number") {
        throw invalid(`row ${row}, column ${column} has ${describe(values[at])}, where a number belongs`);
      }
    }
  }
}

const asIndexes = (list: ArrayLike<number>): Int32Array =>
  list instanceof Int32Array ? list : Int32Array.from(list);

/**
 * A matrix that stores only its non-zero cells, such as word counts.
 * @example new CsrMatrix({ values: [5, 7], columnIndexes: [0, 2], rowStarts: [0, 1, 2], columns: 3 });
 */
export class CsrMatrix implements CsrParts {
  static {
    brand(CsrMatrix, "tabwise.CsrMatrix");
  }

  readonly values: Float64Array;
  readonly columnIndexes: Int32Array;
  readonly rowStarts: Int32Array;
  /** The height of the matrix. */
  readonly rows: number;
  readonly columns: number;

  /** Wraps a Float64Array and Int32Arrays without copying them. To widen: `new CsrMatrix({ ...matrix, columns })`. */
  constructor(parts: CsrParts) {
    checkParts(parts);
    this.values = parts.values instanceof Float64Array ? parts.values : Float64Array.from(parts.values);
    this.columnIndexes = asIndexes(parts.columnIndexes);
    this.rowStarts = asIndexes(parts.rowStarts);
    this.rows = parts.rowStarts.length - 1;
    this.columns = parts.columns;
  }

  /** Copies the non-zero cells of dense rows. */
  static from(dense: MatrixLike): CsrMatrix {
    const { data, rows, columns } = toMatrix("rows", dense);
    let count = 0;
    for (let at = 0; at < data.length; at++) count += Number(data[at] !== 0);
    const values = new Float64Array(count);
    const columnIndexes = new Int32Array(values.length);
    const rowStarts = new Int32Array(rows + 1);
    for (let row = 0, stored = 0; row < rows; row++) {
      for (let j = 0; j < columns; j++) {
        if (data[row * columns + j] === 0) continue;
        values[stored] = data[row * columns + j];
        columnIndexes[stored++] = j;
      }
      rowStarts[row + 1] = stored;
    }
    return new CsrMatrix({ values, columnIndexes, rowStarts, columns });
  }

  /** One cell, which is 0 unless it is stored. */
  get(row: number, column: number): number {
    checkIndex("row", row, this.rows);
    checkIndex("column", column, this.columns);
    const start = this.rowStarts[row];
    const offset = this.columnIndexes.subarray(start, this.rowStarts[row + 1]).indexOf(column);
    return offset < 0 ? 0 : this.values[start + offset];
  }

  /** A copy of these rows, in this order. */
  take(rows: ArrayLike<number>): CsrMatrix {
    checkRows(rows, this.rows, "matrix");
    const rowStarts = new Int32Array(rows.length + 1);
    for (let i = 0; i < rows.length; i++) {
      rowStarts[i + 1] = rowStarts[i] + this.rowStarts[rows[i] + 1] - this.rowStarts[rows[i]];
    }
    const values = new Float64Array(rowStarts[rows.length]);
    const columnIndexes = new Int32Array(values.length);
    for (let i = 0; i < rows.length; i++) {
      for (let to = rowStarts[i], from = this.rowStarts[rows[i]]; to < rowStarts[i + 1]; to++, from++) {
        values[to] = this.values[from];
        columnIndexes[to] = this.columnIndexes[from];
      }
    }
    return new CsrMatrix({ values, columnIndexes, rowStarts, columns: this.columns });
  }

  /** Dense rows, with every zero written out. */
  toArray(): number[][] {
    return Array.from({ length: this.rows }, (_, row) => {
      const cells = new Array<number>(this.columns).fill(0);
      for (let at = this.rowStarts[row]; at < this.rowStarts[row + 1]; at++) {
        cells[this.columnIndexes[at]] = this.values[at];
      }
      return cells;
    });
  }
}

/** By shape, so that a matrix that crossed a thread counts. Such a one has lost its methods: see {@link toCsrMatrix}. */
export function isCsrMatrix(value: unknown): value is CsrMatrix {
  return isObject(value) && isList(value.rowStarts) && isList(value.columnIndexes);
}

export function toCsrMatrix(parts: CsrParts): CsrMatrix {
  return parts instanceof CsrMatrix ? parts : new CsrMatrix(parts);
}
