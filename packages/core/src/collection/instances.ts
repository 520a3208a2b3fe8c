import { CsrMatrix, isCsrMatrix, toCsrMatrix } from "../csr-matrix.js";
import { TabwiseError } from "../errors.js";
import { checkRows, type FloatArray, isList, isMatrix, Matrix, takeRows } from "../matrix.js";
import { describe, describeList } from "../messages.js";
import { type ArrowTable, isArrowTable } from "../table/arrow.js";
import { type Column, cellsOf, columnFromCells } from "../table/column.js";
import { isTable } from "../table/features.js";
import { Table } from "../table/table.js";

/** What a collection holds: a matrix, a table, or an array of rows, records, texts or token lists. */
export type Instances = Matrix<FloatArray> | CsrMatrix | Table | ArrowTable | readonly unknown[];

/** The form that instances have. "lists" are arrays of numbers: dense rows or token ids. */
export type InstanceKind = "matrix" | "sparse" | "table" | "lists" | "records" | "text";

export function instanceCount(name: string, X: unknown): number {
  if (Array.isArray(X)) return X.length;
  if (isMatrix(X)) return X.rows;
  if (isCsrMatrix(X)) return X.rowStarts.length - 1;
  if (isTable(X)) return X.rowCount;
  if (isArrowTable(X)) return X.numRows;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} must be an array, a Matrix, a CsrMatrix or a Table, but it is ${describe(X)}.`,
  );
}

export function instanceKind(X: Instances): InstanceKind {
  if (isMatrix(X)) return "matrix";
  if (isCsrMatrix(X)) return "sparse";
  if (isTable(X) || isArrowTable(X)) return "table";
  if (typeof X[0] === "string") return "text";
  return X.length === 0 || isList(X[0]) ? "lists" : "records";
}

/** Undefined where rows have no common width, as with texts. */
export function featureCount(X: Instances): number | undefined {
  if (isMatrix(X) || isCsrMatrix(X)) return X.columns;
  if (isTable(X)) return X.columns.length;
  if (isArrowTable(X)) return X.schema.fields.length;
  const width = isList(X[0]) ? X[0].length : undefined;
  return X.every((row) => isList(row) && row.length === width) ? width : undefined;
}

export function withoutArrow(X: Instances): Exclude<Instances, ArrowTable> {
  return isArrowTable(X) ? Table.fromArrow(X) : X;
}

function takeItems<Item>(items: readonly Item[], rows: ArrayLike<number>): Item[] {
  const taken: Item[] = [];
  for (let i = 0; i < rows.length; i++) taken.push(items[rows[i]]);
  return taken;
}

/** These rows, in this order, in a container of the same kind. Those of an Arrow table come as a Table. */
export function takeInstances<X extends Instances>(X: X, rows: ArrayLike<number>): X {
  const whole = withoutArrow(X);
  if (isCsrMatrix(whole)) return toCsrMatrix(whole).take(rows) as X;
  if (isTable(whole)) return new Table(whole.columns, whole.rowCount).take(rows) as X;
  checkRows(rows, instanceCount("X", whole), isMatrix(whole) ? "matrix" : "list");
  return (isMatrix(whole) ? takeRows(whole, rows) : takeItems(whole, rows)) as Instances as X;
}

function concatenate<Joined extends Float64Array | Int32Array>(
  Type: new (length: number) => Joined,
  parts: readonly ArrayLike<number>[],
): Joined {
  const joined = new Type(parts.reduce((sum, part) => sum + part.length, 0));
  let start = 0;
  for (const part of parts) {
    joined.set(part, start);
    start += part.length;
  }
  return joined;
}

function joinSparse(parts: readonly CsrMatrix[]): CsrMatrix {
  const rowStarts = [0];
  for (const part of parts) {
    const offset = rowStarts[rowStarts.length - 1];
    for (const end of part.rowStarts.subarray(1)) rowStarts.push(offset + end);
  }
  const values = parts.map((part) => part.values);
  const columnIndexes = parts.map((part) => part.columnIndexes);
  return new CsrMatrix({
    values: concatenate(Float64Array, values),
    columnIndexes: concatenate(Int32Array, columnIndexes),
    rowStarts,
    columns: parts[0].columns,
  });
}

function joinTables(parts: readonly Table[]): Table {
  const cellsNamed = (name: string): unknown[] =>
    parts.flatMap((part) => cellsOf(part.select(name).columns[0]));
  const joined = (first: Column): Column => {
    const column = columnFromCells(first.name, cellsNamed(first.name));
    return first.type === "category" && first.isText && column.type === "category"
      ? { ...column, isText: true }
      : column;
  };
  return new Table(
    parts[0].columns.map(joined),
    parts.reduce((sum, part) => sum + part.rowCount, 0),
  );
}

/** The rows of all parts, which must be of one kind and one width. */
export function joinInstances<X extends Instances>(all: readonly X[]): X {
  const filled = all.filter((part) => !Array.isArray(part) || part.length > 0);
  const parts: readonly Instances[] = (filled.length > 0 ? filled : all).map(withoutArrow);
  const types = [...new Set(parts.map(instanceKind))];
  if (types.length > 1) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Instances of different kinds cannot be joined: ${describeList(types)}.`,
    );
  }
  const widths = [...new Set(parts.map(featureCount))];
  // Token lists may have any lengths. Lists count as dense rows if each part has several, all equally long.
  const isRigid = (part: Instances): boolean => !Array.isArray(part) || part.length > 1;
  if (widths.length > 1 && !widths.includes(undefined) && parts.every(isRigid)) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `Instances with different numbers of columns cannot be joined: ${describeList(widths)}.`,
    );
  }
  if (Array.isArray(parts[0])) return (parts as unknown[][]).flat() as Instances as X;
  if (types[0] === "sparse") return joinSparse(parts as CsrMatrix[]) as X;
  if (types[0] === "table") return joinTables(parts as Table[]) as X;
  const matrices = parts as Matrix[];
  const data = matrices.map((part) => part.data);
  const rows = matrices.reduce((sum, part) => sum + part.rows, 0);
  return new Matrix(concatenate(Float64Array, data), rows, matrices[0].columns) as X;
}
