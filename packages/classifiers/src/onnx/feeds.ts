import { type Column, type CsrMatrix, type Features, Table, TabwiseError } from "@tabwise/core";
import { describe, isCsrMatrix, matchColumns, plural, toTable } from "@tabwise/core/toolkit";
import { instanceCount, takeInstances } from "@tabwise/core/toolkit/collections";
import { type ElementType, type Tensor, tensorOf } from "@tabwise/tensor/toolkit/onnx";
import type { Input } from "./signature.js";

/** What a model from elsewhere takes: any table, sparse rows, or texts for a model with one input of strings. */
export type OnnxFeatures = Features | CsrMatrix | readonly string[];

/** The cells of one run. They bound what sparse rows take when they are made dense. */
const BATCH_CELLS = 2 ** 20;
const BATCH_ROWS = 8192;

export interface Batch {
  readonly start: number;
  readonly rows: number;
  readonly feeds: Record<string, Tensor>;
}

const whole = (least: number, most: number) => (value: number) =>
  Number.isInteger(value) && value >= least && value <= most;

/** What each type of input can hold. A missing number is NaN, which the model may fill in. */
const RANGES: Readonly<Record<Exclude<ElementType, "string">, (value: number) => boolean>> = {
  float32: (value) => Math.abs(Math.fround(value)) !== Number.POSITIVE_INFINITY,
  float64: (value) => Math.abs(value) !== Number.POSITIVE_INFINITY,
  int32: whole(-(2 ** 31), 2 ** 31 - 1),
  int64: whole(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER),
  bool: whole(0, 1),
};

function misfit({ name, type }: Input, column: Column, row: number, cell: unknown): TabwiseError {
  return new TabwiseError(
    typeof cell === "number" && !Number.isFinite(cell) ? "NON_FINITE" : "INVALID_INPUT",
    `X has ${describe(cell)} at row ${row}, column ${describe(column.name)}, but the model's input ${describe(name)} takes ${type} there.`,
  );
}

/** `start` is the place of the table's first row in X. */
function tensorFor(input: Input, table: Table, start: number): Tensor {
  const { type } = input;
  const { columns, rowCount: rows } = table;
  const dims = input.isVector ? [rows] : [rows, columns.length];
  if (type === "string") {
    const data = new Array<string>(rows * columns.length);
    for (const [j, column] of columns.entries()) {
      for (const [row, cell] of table.column(column.name).entries()) {
        if (cell instanceof Date) throw misfit(input, column, start + row, cell);
        data[row * columns.length + j] = String(cell ?? "");
      }
    }
    return { type, dims, data };
  }
  const fits = RANGES[type];
  const data = new Float64Array(rows * columns.length);
  for (const [j, column] of columns.entries()) {
    for (let row = 0; row < rows; row++) {
      const cell =
        column.type === "category" ? (column.levels[column.codes[row]] ?? Number.NaN) : column.values[row];
      if (typeof cell === "string" || !fits(cell)) throw misfit(input, column, start + row, cell);
      data[row * columns.length + j] = cell;
    }
  }
  return tensorOf(type, data, dims);
}

function assertTakes(inputs: readonly Input[], columns: number): void {
  const width = inputs.reduce((sum, input) => sum + (input.width ?? columns), 0);
  if (columns === width) return;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `X has ${plural(columns, "column")}, but the model takes ${width}. To pick them from a table by name, pass columns.`,
  );
}

/** The columns of X in the order of the model's inputs. */
function arrange(X: Features, inputs: readonly Input[], columns?: readonly string[]): Table {
  if (columns) return matchColumns("X", X, columns, true);
  const isNamed = inputs.every(({ width }) => width === 1);
  const names = inputs.map(({ name }) => name);
  if (isNamed && inputs.length > 1) return matchColumns("X", X, names, true);
  const table = toTable("X", X);
  if (isNamed && table.columnNames.includes(names[0])) return table.select(names[0]);
  if (table.rowCount > 0) assertTakes(inputs, table.columns.length);
  return table;
}

/** Cuts X into the feeds of one run after another. */
export function* batchesOf(
  X: OnnxFeatures,
  inputs: readonly Input[],
  columns?: readonly string[],
): Generator<Batch> {
  const count = instanceCount("X", X);
  const isText = Array.isArray(X) && typeof X[0] === "string";
  const given = (isText ? Table.fromColumns({ [columns?.[0] ?? inputs[0].name]: X }) : X) as
    | Features
    | CsrMatrix;
  // Before any row is made dense.
  if (isCsrMatrix(given)) assertTakes(inputs, given.columns);
  const source = isCsrMatrix(given) ? given : arrange(given, inputs, columns);
  const width = isCsrMatrix(source) ? source.columns : source.columns.length;
  const step = Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / width));
  for (let start = 0; start < count; start += step) {
    const rows = Math.min(step, count - start);
    const part = takeInstances(
      source,
      Int32Array.from({ length: rows }, (_, i) => start + i),
    );
    const table = isCsrMatrix(part) ? arrange(part.toArray(), inputs, columns) : part;
    let used = 0;
    const feeds = inputs.map((input) => {
      const own = table.columns.slice(used, used + (input.width ?? width));
      used += own.length;
      return [input.name, tensorFor(input, new Table(own, rows), start)];
    });
    yield { start, rows, feeds: Object.fromEntries(feeds) };
  }
}
