import type { Features } from "../contracts.js";
import { TabwiseError } from "../errors.js";
import { assertWidth, isList, isMatrix, type Matrix, type MatrixLike, toMatrix } from "../matrix.js";
import { describe, describeList, nearestName } from "../messages.js";
import { isObject } from "../options.js";
import { inSlices } from "../pacing.js";
import type { RunOptions } from "../progress.js";
import { absentKeys } from "./absent-keys.js";
import { type ArrowTable, columnsOfArrow, isArrowTable } from "./arrow.js";
import type { NumericColumn } from "./column.js";
import { Table, tableOfRecords } from "./table.js";

type Named = Table | ArrowTable | readonly object[];

export function isTable(X: unknown): X is Table {
  return isObject(X) && Array.isArray(X.columns) && Array.isArray(X.columnNames);
}

/** Whether the columns of `X` have names of their own, rather than only positions. */
export function hasColumnNames(X: Features): X is Named {
  return isTable(X) || isArrowTable(X) || (Array.isArray(X) && isObject(X[0]) && !isList(X[0]));
}

/** A matrix is turned into columns in blocks of about this many cells, which stay in the cache. */
const BLOCK_CELLS = 2 ** 15;
const FEWEST_BLOCK_ROWS = 64;

const blockRowsOf = ({ columns }: Matrix): number =>
  Math.max(FEWEST_BLOCK_ROWS, Math.ceil(BLOCK_CELLS / (columns || 1)));

function emptyColumnsOf({ rows, columns }: Matrix, names?: readonly string[]): NumericColumn[] {
  return Array.from({ length: columns }, (_, column) => ({
    name: names?.[column] ?? `x${column}`,
    type: "number",
    values: new Float64Array(rows),
  }));
}

function copyRows(
  { data, columns }: Matrix,
  start: number,
  end: number,
  stored: readonly NumericColumn[],
): void {
  for (let column = 0; column < columns; column++) {
    const { values } = stored[column];
    for (let row = start; row < end; row++) values[row] = data[row * columns + column];
  }
}

function tableOfMatrix(numbers: Matrix, names?: readonly string[]): Table {
  const [stored, step] = [emptyColumnsOf(numbers, names), blockRowsOf(numbers)];
  for (let start = 0; start < numbers.rows; start += step)
    copyRows(numbers, start, Math.min(numbers.rows, start + step), stored);
  return new Table(stored, numbers.rows);
}

function readNumbers(name: string, X: Features): Matrix {
  if (isMatrix(X) || Array.isArray(X)) return toMatrix(name, X as MatrixLike, Number.NaN);
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} must be an array of rows or of records, a Matrix or a Table, but it is ${describe(X)}.`,
  );
}

/** With `wanted`, other columns may be left out. */
function tableOfNamed(name: string, X: Named, wanted?: ReadonlySet<string>): Table {
  if (isTable(X)) return X;
  return isArrowTable(X) ? new Table(columnsOfArrow(X, wanted), X.numRows) : tableOfRecords(name, X, wanted);
}

function namesIn(X: Named): readonly string[] {
  if (isTable(X)) return X.columnNames;
  return isArrowTable(X) ? X.schema.fields.map(({ name }) => name) : Object.keys(X[0]);
}

/** Reads any form of features. Columns without names are called x0, x1 and so on. */
export function toTable(name: string, X: Features): Table {
  return hasColumnNames(X) ? tableOfNamed(name, X) : tableOfMatrix(readNumbers(name, X));
}

/** Like `toTable`, but lets the event loop run while a large matrix is turned into columns. */
export async function toTableInSlices(name: string, X: Features, signal?: AbortSignal): Promise<Table> {
  if (hasColumnNames(X)) return toTable(name, X);
  const numbers = readNumbers(name, X);
  const columns = emptyColumnsOf(numbers);
  await inSlices(numbers.rows, blockRowsOf(numbers), signal, (start, end) =>
    copyRows(numbers, start, end, columns),
  );
  return new Table(columns, numbers.rows);
}

/** The columns that a model was fitted on, in its order: found by name if `byName`, otherwise by position. */
export function matchColumns(
  name: string,
  X: Features,
  names: readonly string[],
  byName: boolean,
  onWarning?: RunOptions["onWarning"],
): Table {
  if (Array.isArray(X) && X.length === 0) {
    return new Table(names.map((column) => ({ name: column, type: "number", values: new Float64Array() })));
  }
  if (!hasColumnNames(X)) {
    const numbers = readNumbers(name, X);
    assertWidth(name, numbers.columns, names.length);
    return tableOfMatrix(numbers, names);
  }
  const table = tableOfNamed(name, X, byName ? new Set(names) : undefined);
  const stored = new Map(table.columns.map((column) => [column.name, column]));
  const absent = names.filter((column) => !stored.has(column));
  if (absent.length === 0 && (byName || stored.size === names.length)) {
    if (onWarning && Array.isArray(X)) for (const warning of absentKeys(name, X, names)) onWarning(warning);
    return new Table(names.flatMap((column) => stored.get(column) ?? []));
  }
  if (!byName) {
    assertWidth(name, table.columns.length, names.length);
    return new Table(table.columns.map((column, position) => ({ ...column, name: names[position] })));
  }
  const others = namesIn(X).filter((column) => !names.includes(column));
  const similar = nearestName(absent[0], others);
  throw new TabwiseError(
    "MISSING_COLUMN",
    `${name} lacks the column${absent.length > 1 ? "s" : ""} ${describeList(absent)}, which the model was fitted on. ` +
      (similar === undefined
        ? "Add what is lacking; the cells may be empty."
        : `Is ${describe(similar)} misspelt?`),
  );
}
