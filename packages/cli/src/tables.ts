import { type Column, type ColumnType, type FeatureInfo, type Table, TabwiseError } from "@tabwise/core";
import { describe, plural, unknownName } from "@tabwise/core/toolkit";
import {
  columnTypeRule,
  findName,
  type Hint,
  type Notation,
  notationRules,
  openTable,
  type TableFile,
} from "@tabwise/datasets/internal";
import { checked, type Flag, group, list, single, splitList, type Values } from "./flags.js";
import { shellWord } from "./terminal/format.js";
import type { Terminal } from "./terminal/terminal.js";
import { UsageError } from "./usage-error.js";

const READING = "Reading the table (each is detected where the file shows it)";

export const FILE_FORMATS = "FILE is CSV, TSV, JSON, Excel, Parquet or Arrow, or - for standard input.";

export const readerFlags = group(READING, {
  sheet: single("NAME", "Which sheet of a workbook"),
  delimiter: single("CHARACTER", 'Between cells; "tab" for a tab', notationRules.delimiter, (text) =>
    text === "tab" || text === "\\t" ? "\t" : text,
  ),
  encoding: single("NAME", "Such as windows-1251 or shift_jis", notationRules.encoding),
  header: single<number | false>(
    "LINE|none",
    "The line of the column names",
    { ...notationRules.header, expected: 'a line number or "none"' },
    (text) => (text === "none" ? false : Number(text)),
  ),
  decimal: single<Notation["decimal"]>(".|,", "The decimal mark", notationRules.decimal),
  "date-order": single<Notation["dateOrder"]>("dmy|mdy", "How to read 01/02/2024", notationRules.dateOrder),
  missing: list("A,B", "Cells that stand for a missing value, such as -999", (text) => [
    ...new Set([text, ...splitList(text)]),
  ]),
});

function splitTypes(text: string, flag: string): [string, ColumnType][] {
  // Only a comma after a type separates, so that a name may hold one.
  return text.split(/(?<==\w+),/).map((item) => {
    const [, name, type] = /^(.+)=(.*)$/s.exec(item) ?? [];
    if (name === undefined) throw new UsageError(`${flag} takes COLUMN=TYPE, but got ${describe(item)}.`);
    return [name.trim(), checked(`The type in ${flag}`, type, type, columnTypeRule)];
  });
}

/** Not for commands that apply a model, whose own types rule. */
export const typesFlag: Flag<[string, ColumnType][] | undefined> = {
  ...list("COLUMN=TYPE,…", "Force a type: number, boolean, date or category", splitTypes),
  group: READING,
};

export const flagHint: Hint = ({ types, header, dateOrder, ...others }) => {
  const flags = {
    ...others,
    "date-order": dateOrder,
    header: header === false ? "none" : header,
    types: types && Object.entries(types).map((entry) => entry.join("=")),
  };
  return Object.entries(flags)
    .flatMap(([name, value]) => (value === undefined ? [] : `--${name} ${shellWord(String(value))}`))
    .join(" ");
};

export function displayName(path: string): string {
  return path === "-" ? "standard input" : path;
}

export function openTableFile(
  path: string,
  flags: Values<typeof readerFlags>,
  terminal: Terminal,
): Promise<TableFile> {
  const { sheet, delimiter, encoding, header, decimal, missing } = flags;
  return openTable(path === "-" ? "/dev/stdin" : path, {
    ...{ sheet, delimiter, encoding, header, decimal, missing, dateOrder: flags["date-order"] },
    ...terminal.during("Reading"),
    fileName: displayName(path),
    hint: flagHint,
  });
}

/** The file's own spelling of a column that `flag` names. */
export function resolveColumn({ columnNames }: TableFile, wanted: string, flag: string): string {
  const name = findName(wanted, columnNames);
  if (name === undefined) throw unknownName(`${flag} column`, wanted, columnNames, "MISSING_COLUMN");
  return name;
}

export function resolveTypes(
  file: TableFile,
  types: readonly [string, ColumnType][] = [],
): Map<string, ColumnType> {
  return new Map(types.map(([name, type]) => [resolveColumn(file, name, "--types"), type]));
}

/** Reads these columns as the types that a model was fitted on. */
export function readFeatures(
  file: TableFile,
  features: readonly FeatureInfo[],
  { keepEmptyRows }: { readonly keepEmptyRows?: boolean } = {},
): Promise<Table> {
  return file.read({
    keepEmptyRows,
    columns: features.map(({ name }) => name),
    types: Object.fromEntries(features.map(({ name, type }) => [name, type])),
  });
}

export function assertHasRows(table: Table, path: string): void {
  if (table.rowCount > 0) return;
  throw new TabwiseError("INVALID_INPUT", `${displayName(path)} has column names, but no rows.`);
}

export function columnOf(table: Table, name: string): Column {
  return table.select(name).columns[0];
}

/** Drops the rows that lack a target, and says how many. */
export function withKnownTarget(table: Table, target: string, terminal: Terminal): Table {
  const known = table.column(target).flatMap((cell, row) => (cell === null ? [] : row));
  if (known.length === table.rowCount) return table;
  if (known.length === 0) {
    throw new TabwiseError("INVALID_INPUT", `The target column ${describe(target)} is empty in every row.`);
  }
  terminal.warn(
    `Dropped ${plural(table.rowCount - known.length, "row")} with no value for ${describe(target)}.`,
  );
  return table.take(known);
}
