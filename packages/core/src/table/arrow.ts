import { isObject } from "../options.js";
import { type Column, type ColumnType, columnFromCells } from "./column.js";

// apache-arrow and Flechette lay out their buffers as Arrow prescribes, but decode them differently, and in ways that
// their users can change. So the types on which they differ are read from the buffers.

/** A table of apache-arrow or of Flechette, such as DuckDB and Arquero give. */
export interface ArrowTable {
  /** The name and the type of each column. */
  readonly schema: { readonly fields: readonly { readonly name: string; readonly type: object }[] };
  /** The number of rows. */
  readonly numRows: number;
  /** The column at this position. */
  getChildAt(position: number): unknown;
}

interface ArrowType {
  readonly typeId: number;
  readonly bitWidth?: number;
  readonly unit?: number;
  readonly scale?: number;
  readonly signed?: boolean;
  readonly isSigned?: boolean;
  readonly dictionary?: ArrowType;
}

interface Chunk {
  readonly length: number;
  readonly nullCount: number;
  readonly values: ArrayBufferView;
  /** In Flechette. */
  isValid?(row: number): boolean;
  /** In apache-arrow. */
  getValid?(row: number): boolean;
}

interface Vector extends Iterable<unknown> {
  readonly data: readonly Chunk[];
}

/** One column of an Arrow table. */
export interface ArrowColumn {
  readonly name: string;
  /** What its type stands for. Whole numbers beyond 2⁵³ can still make a column of numbers text. */
  readonly type: ColumnType;
  /** What the numbers of a duration or of a time of day count. */
  readonly duration?: "s" | "ms" | "us" | "ns";
  /** A part at a time: numbers, big integers, booleans, dates, texts, null, and objects for nested types. */
  cells(): Generator<unknown[]>;
}

const [INT, FLOAT, BOOLEAN, DECIMAL, DATE, TIME, TIMESTAMP, INTERVAL, DURATION] = [
  2, 3, 6, 7, 8, 9, 10, 11, 18,
];
const NULL = 1;
const UNITS = ["s", "ms", "us", "ns"] as const;
const DAY = 86_400_000;
const ROWS_AT_A_TIME = 2 ** 16;

/** Whether this is a table of apache-arrow or of Flechette. */
export function isArrowTable(value: unknown): value is ArrowTable {
  return (
    isObject(value) &&
    typeof value.getChildAt === "function" &&
    typeof value.numRows === "number" &&
    isObject(value.schema)
  );
}

/** A decimal's value. A whole one stays exact, since long identifiers are often stored so. */
export function decimalValue(unscaled: bigint, scale: number): number | bigint {
  const divisor = 10n ** BigInt(Math.abs(scale));
  if (scale <= 0) return unscaled * divisor;
  return unscaled % divisor === 0n ? unscaled / divisor : Number(`${unscaled}e-${scale}`);
}

/** The milliseconds of a calendar interval. A month counts as 30 days, as in SQL. */
export function intervalValue(months: number, days: number, milliseconds: number): number {
  return (30 * months + days) * DAY + milliseconds;
}

function bufferReader(type: ArrowType): ((view: DataView, row: number) => unknown) | undefined {
  const { typeId, unit = 0, bitWidth = 128, scale = 0 } = type;
  const int = (view: DataView, at: number): number => view.getInt32(4 * at, true);
  const long = (view: DataView, at: number): bigint => view.getBigInt64(8 * at, true);
  if (typeId === INT && bitWidth === 64)
    return (type.signed ?? type.isSigned) ? long : (view, row) => view.getBigUint64(8 * row, true);
  if (typeId === DURATION || (typeId === TIME && bitWidth === 64))
    return (view, row) => Number(long(view, row));
  if (typeId === DATE)
    return (view, row) => new Date(unit === 0 ? DAY * int(view, row) : Number(long(view, row)));
  if (typeId === TIMESTAMP) {
    const perSecond = 1000n ** BigInt(unit);
    return (view, row) => new Date(Number((1000n * long(view, row)) / perSecond));
  }
  if (typeId === INTERVAL) {
    if (unit === 0) return (view, row) => intervalValue(int(view, row), 0, 0);
    if (unit === 1) return (view, row) => intervalValue(0, int(view, 2 * row), int(view, 2 * row + 1));
    return (view, row) =>
      intervalValue(int(view, 4 * row), int(view, 4 * row + 1), Number(long(view, 2 * row + 1)) / 1e6);
  }
  if (typeId !== DECIMAL) return undefined;
  const words = bitWidth / 32;
  return (view, row) => {
    let unscaled = BigInt(int(view, words * (row + 1) - 1));
    for (let word = words - 2; word >= 0; word--)
      unscaled = (unscaled << 32n) | BigInt(int(view, words * row + word) >>> 0);
    return decimalValue(unscaled, scale);
  };
}

function* cellsOf(vector: Vector, type: ArrowType): Generator<unknown[]> {
  const read = bufferReader(type);
  let cells: unknown[] = [];
  if (read) {
    for (const chunk of vector.data) {
      const view = new DataView(chunk.values.buffer, chunk.values.byteOffset, chunk.values.byteLength);
      for (let row = 0; row < chunk.length; row++) {
        const isValid = chunk.nullCount === 0 || (chunk.isValid?.(row) ?? chunk.getValid?.(row));
        if (cells.push(isValid ? read(view, row) : null) < ROWS_AT_A_TIME) continue;
        yield cells;
        cells = [];
      }
    }
  } else {
    const holdsDates = typeOf(type) === "date";
    for (const cell of vector) {
      if (cells.push(holdsDates && typeof cell === "number" ? new Date(cell) : cell) < ROWS_AT_A_TIME)
        continue;
      yield cells;
      cells = [];
    }
  }
  yield cells;
}

function typeOf({ typeId, dictionary }: ArrowType): ColumnType {
  if (dictionary) return typeOf(dictionary);
  if (typeId === BOOLEAN) return "boolean";
  if (typeId === DATE || typeId === TIMESTAMP) return "date";
  return [NULL, INT, FLOAT, DECIMAL, TIME, INTERVAL, DURATION].includes(typeId) ? "number" : "category";
}

/** The columns of an Arrow table, decoded alike for both libraries. */
export function arrowColumns(table: ArrowTable): ArrowColumn[] {
  return table.schema.fields.map((field, position) => {
    const type = field.type as ArrowType;
    const { typeId, unit = 0 } = type;
    return {
      name: String(field.name),
      type: typeOf(type),
      duration: typeId === INTERVAL ? "ms" : typeId === TIME || typeId === DURATION ? UNITS[unit] : undefined,
      cells: () => cellsOf(table.getChildAt(position) as Vector, type),
    };
  });
}

/** A list, a struct or bytes as JSON text. */
export function nestedText(cell: object): string {
  const plain = (_: string, value: unknown): unknown =>
    typeof value === "bigint"
      ? String(value)
      : ArrayBuffer.isView(value)
        ? Array.from(value as Uint8Array)
        : value;
  return JSON.stringify(ArrayBuffer.isView(cell) ? Array.from(cell as Uint8Array) : cell, plain);
}

function columnOf({ name, type, cells: parts }: ArrowColumn): Column {
  const cells = [...parts()].flat();
  const isLong = (cell: unknown): boolean => typeof cell === "bigint" && !Number.isSafeInteger(Number(cell));
  const areIdentifiers = cells.some(isLong) && !cells.some((cell) => typeof cell === "number");
  if (type !== "category" && !areIdentifiers) {
    return {
      name,
      type,
      values: Float64Array.from(cells, (cell) => (cell === null ? Number.NaN : Number(cell))),
    };
  }
  const texts = cells.map((cell) =>
    cell === null || cell === undefined ? null : typeof cell === "object" ? nestedText(cell) : String(cell),
  );
  return texts.some(Boolean)
    ? columnFromCells(name, texts)
    : { name, type: "category", levels: [], codes: new Int32Array(texts.length).fill(-1) };
}

/** With `wanted`, other columns are ignored, whatever they hold. Without, only an index that pandas left is. */
export function columnsOfArrow(table: ArrowTable, wanted?: ReadonlySet<string>): Column[] {
  return arrowColumns(table)
    .filter(({ name }) => wanted?.has(name) ?? !/^__index_level_\d+__$/.test(name))
    .map(columnOf);
}
