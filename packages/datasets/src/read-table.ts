import type { Table } from "@tabwise/core";
import { collectWarnings } from "@tabwise/core/toolkit";
import { openFormat } from "./formats.js";
import {
  checkOpenOptions,
  checkReadChoice,
  checkReadOptions,
  type Hint,
  type OpenTableOptions,
  type ReadTableOptions,
} from "./options.js";
import type { Reader, TableFile } from "./reader.js";
import { nameOf, openSource, type TableInput } from "./source.js";

const optionHint: Hint = (setting) =>
  Object.entries(setting)
    .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
    .join(", ");

/** The options must have been checked. */
export function readerFor(fileName: string, options: OpenTableOptions): Reader {
  return { fileName, hint: optionHint, ...options, ...collectWarnings(options, []) };
}

/**
 * Reads a file as far as its column names, so that the caller can choose columns and types by them.
 * @example
 * const file = await openTable("sales.csv");
 * const table = await file.read({ columns: file.columnNames.slice(0, 3) });
 */
export async function openTable(input: TableInput, options: OpenTableOptions = {}): Promise<TableFile> {
  const reader = readerFor(nameOf(input), checkOpenOptions(options));
  const { columnNames, read } = await openFormat(await openSource(input, reader), reader);
  return { columnNames, read: async (choice = {}) => read(checkReadChoice(choice)) };
}

/**
 * Reads CSV, TSV, JSON, JSON Lines, Parquet, Arrow or Excel into typed columns. The format, the encoding, the header
 * and each column's type are detected. Where a file could mean two things, the error names the option that settles it.
 * @example
 * const table = await readTable("sales.csv");
 * await model.fit(table.drop("bought"), table.column("bought"));
 */
export async function readTable(input: TableInput, options: ReadTableOptions = {}): Promise<Table> {
  const { columns, types, spellings, ...notation } = checkReadOptions(options);
  const file = await openTable(input, notation);
  return file.read({ columns, types, spellings });
}
