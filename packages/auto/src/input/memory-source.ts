// Lets a Table or records be read as a file is, so that all go through the same steps.
import {
  type Cell,
  type Column,
  type ColumnType,
  type Features,
  type NumericColumn,
  Table,
  TabwiseError,
} from "@tabwise/core";
import {
  describe,
  describeList,
  hasColumnNames,
  isObject,
  matchColumns,
  nearestName,
  plural,
  toTable,
} from "@tabwise/core/toolkit";
import { parseIsoDate } from "@tabwise/core/toolkit/columns";
import { type ColumnSpelling, spellingsOf } from "@tabwise/datasets";
import { findName, parseColumn } from "@tabwise/datasets/toolkit";
import type { Context } from "../context.js";
import type { Choice, Source } from "./source.js";

type Voice = Pick<Context, "hint" | "onWarning">;

const fromCells = (name: string, cells: readonly unknown[]): Column =>
  Table.fromColumns({ [name]: cells as Cell[] }).columns[0];

function asText(cell: unknown): unknown {
  if (cell instanceof Date) return cell.toISOString().replace("T00:00:00.000Z", "");
  const isValue =
    typeof cell === "boolean" ||
    typeof cell === "bigint" ||
    (typeof cell === "number" && !Number.isNaN(cell));
  return isValue ? String(cell) : cell;
}

function parsed(texts: Column, type: ColumnType, spelling: ColumnSpelling | undefined, voice: Voice): Column {
  const { name } = texts;
  // A column without a value has no type of its own.
  if (texts.type !== "category") {
    return type === "category"
      ? { name, type, codes: new Int32Array(texts.values.length).fill(-1), levels: [] }
      : { ...texts, type };
  }
  if (type === "category") return texts;
  return parseColumn(texts, type, {
    spelling,
    onWarning: voice.onWarning,
    hint: (setting) => voice.hint({ ...setting }),
  });
}

function converted(
  column: Column,
  type: ColumnType,
  spelling: ColumnSpelling | undefined,
  voice: Voice,
): Column {
  if (column.type === type) return column;
  // Rows of plain numbers can only spell a date as a number, and a flag counts as 0 or 1.
  if ((column.type === "number" && type === "date") || (column.type === "boolean" && type === "number"))
    return { ...column, type };
  if (column.type === "category") return parsed(column, type, spelling, voice);
  const texts = new Table([column]).column(column.name).map(asText);
  return parsed(fromCells(column.name, texts), type, undefined, voice);
}

/** Where the type is known, texts may stand among the values, as an ISO date beside a Date does. */
function ofRecords(
  name: string,
  cells: readonly unknown[],
  type: ColumnType | undefined,
  spelling: ColumnSpelling | undefined,
  voice: Voice,
): Column {
  const isText = (cell: unknown): boolean => typeof cell === "string" && cell !== "";
  if (type === undefined || (type !== "category" && !cells.some(isText))) return fromCells(name, cells);
  if (type === "category") return fromCells(name, cells.map(asText));
  const only = (wantsText: boolean): Float64Array => {
    const part = fromCells(
      name,
      cells.map((cell) => (isText(cell) === wantsText ? cell : null)),
    );
    return (converted(part, type, spelling, voice) as NumericColumn).values;
  };
  const [fromTexts, others] = [only(true), only(false)];
  return { name, type, values: others.map((value, row) => (isText(cells[row]) ? fromTexts[row] : value)) };
}

/** As in a file. */
function withoutInfinities(column: Column, { onWarning }: Voice): Column {
  if (column.type === "category") return column;
  const { name, values } = column;
  let count = 0;
  for (let row = 0; row < values.length; row++)
    if (Math.abs(values[row]) === Number.POSITIVE_INFINITY) count++;
  if (count === 0) return column;
  const message = `Column ${describe(name)} is infinite in ${plural(count, "row")}. Those cells count as missing.`;
  onWarning({ code: "INFINITE_CELLS", message, column: name, count, total: values.length });
  return { ...column, values: values.map((value) => (Number.isFinite(value) ? value : Number.NaN)) };
}

function keysOf(name: string, records: readonly object[]): string[] {
  const keys = new Set<string>();
  for (let row = 0; row < records.length; row++) {
    if (!isObject(records[row])) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} has ${describe(records[row])} at row ${row}, where a record belongs.`,
      );
    }
    for (const key of Object.keys(records[row])) keys.add(key);
  }
  return [...keys];
}

function lacking(name: string, absent: readonly string[], others: readonly string[]): TabwiseError {
  const similar = nearestName(absent[0], others);
  return new TabwiseError(
    "MISSING_COLUMN",
    `${name} lacks the column${absent.length > 1 ? "s" : ""} ${describeList(absent)}. ` +
      (similar === undefined
        ? "Add what is lacking; the cells may be empty."
        : `Is ${describe(similar)} misspelt?`),
  );
}

function tableOf(data: Features, positional: readonly string[] | undefined): Table {
  return positional && !hasColumnNames(data)
    ? matchColumns("rows", data, positional, false)
    : toTable("rows", data);
}

export function memorySource(
  name: string,
  data: Features,
  voice: Voice,
  positional?: readonly string[],
): Source {
  const records =
    Array.isArray(data) && hasColumnNames(data) ? (data as readonly Record<string, unknown>[]) : undefined;
  const table = records ? undefined : tableOf(data, positional);
  const stored = new Map(table?.columns.map((column) => [column.name, column]));
  const columnNames = table?.columnNames ?? keysOf(name, records ?? []);
  const present = new Set(columnNames);

  function readColumn(wanted: string, own: string, { types = {}, spellings = {} }: Choice): Column {
    const type = Object.hasOwn(types, wanted) ? types[wanted] : undefined;
    const spelling = Object.hasOwn(spellings, wanted) ? spellings[wanted] : undefined;
    const cells = (): unknown[] =>
      (records ?? []).map((record) => (Object.hasOwn(record, own) ? record[own] : null));
    const column = {
      ...(stored.get(own) ?? ofRecords(wanted, cells(), type, spelling, voice)),
      name: wanted,
    };
    const isDated =
      records &&
      column.type === "category" &&
      column.levels.every((level) => !Number.isNaN(parseIsoDate(level)));
    return withoutInfinities(
      converted(column, type ?? (isDated ? "date" : column.type), spelling, voice),
      voice,
    );
  }

  return {
    name,
    columnNames,
    isFile: false,
    records,
    spellings: table && spellingsOf(table),
    async read(choice: Choice = {}): Promise<Table> {
      const wanted = choice.columns ?? columnNames.filter((column) => !choice.skip?.includes(column));
      const asked = new Set(wanted);
      const others = columnNames.filter((column) => !asked.has(column));
      const owns = wanted.map((column) => (present.has(column) ? column : findName(column, others)));
      const absent = wanted.filter((_, position) => owns[position] === undefined);
      if (absent.length > 0) throw lacking(name, absent, others);
      const columns = wanted.map((column, position) => readColumn(column, owns[position] ?? column, choice));
      return new Table(columns, table?.rowCount ?? records?.length);
    },
  };
}
