import type { RunOptions, Table } from "@tabwise/core";
import { collectWarnings } from "@tabwise/core/toolkit";
import { openFormat } from "./formats.js";
import { checkReadOptions, type Notation, type ReadTableOptions } from "./options.js";
import type { Hint, Reader, TableFile } from "./reader.js";
import { nameOf, openSource, type TableInput } from "./source.js";

const optionHint: Hint = (setting) =>
  Object.entries(setting)
    .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
    .join(", ");

type ReaderOptions = Notation & RunOptions & Partial<Pick<Reader, "fileName" | "hint">>;

/** The options must have been checked. */
export function readerFor(fileName: string, options: ReaderOptions): Reader {
  return { fileName, hint: optionHint, ...options, ...collectWarnings(options, []) };
}

/** Reads as far as the column names. */
export async function openTable(input: TableInput, options: ReaderOptions): Promise<TableFile> {
  const reader = readerFor(nameOf(input), options);
  return openFormat(await openSource(input, reader), reader);
}

/**
 * Reads CSV, TSV, JSON, JSON Lines, Parquet, Arrow or Excel into typed columns. The format, the encoding, the header
 * and each column's type are detected. Where a file could mean two things, the error names the option that settles it.
 * @example
 * const table = await readTable("sales.csv");
 * await model.fit(table.drop("bought"), table.column("bought"));
 */
export async function readTable(input: TableInput, options: ReadTableOptions = {}): Promise<Table> {
  const { columns, types, ...notation } = checkReadOptions(options);
  const file = await openTable(input, notation);
  return file.read({ columns, types });
}
