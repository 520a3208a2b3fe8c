import type { ArrowTable, Table, Warning } from "@tabwise/core";
import { collectWarnings } from "@tabwise/core/toolkit";
import { isArrowTable } from "@tabwise/core/toolkit/columns";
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
import { openArrowTable } from "./typed/arrow.js";

const optionHint: Hint = (setting) =>
  Object.entries(setting)
    .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
    .join(", ");

/** The options must have been checked. `warnings` collects those of the reader. */
export function readerFor(fileName: string, options: OpenTableOptions, warnings: Warning[] = []): Reader {
  return {
    ...options,
    fileName: options.fileName ?? fileName,
    hint: options.hint ?? optionHint,
    ...collectWarnings(options, warnings),
  };
}

/**
 * Reads a file as far as its column names, so that the caller can choose columns and types by them.
 * @example
 * const file = await openTable("sales.csv");
 * const table = await file.read({ columns: file.columnNames.slice(0, 3) });
 */
export async function openTable(
  input: TableInput | ArrowTable,
  options: OpenTableOptions = {},
): Promise<TableFile> {
  const warnings: Warning[] = [];
  const reader = readerFor(nameOf(input), checkOpenOptions(options), warnings);
  const file = isArrowTable(input)
    ? openArrowTable(input, reader)
    : await openFormat(await openSource(input, reader), reader);
  return {
    columnNames: file.columnNames,
    warnings: [...warnings],
    async read(given = {}): Promise<Table> {
      const {
        signal = reader.signal,
        onProgress = reader.onProgress,
        onWarning,
        ...choice
      } = checkReadChoice(given);
      const listener = onWarning ? collectWarnings({ onWarning }, []) : reader;
      return file.read(choice, { signal, onProgress, onWarning: listener.onWarning });
    },
  };
}

/**
 * Reads CSV, TSV, JSON, JSON Lines, Parquet, Arrow or Excel into typed columns. The format, the encoding, the header
 * and each column's type are detected. Where a file could mean two things, the error names the option that settles it.
 * @example
 * const table = await readTable("sales.csv");
 * await model.fit(table.drop("bought"), table.column("bought"));
 */
export async function readTable(
  input: TableInput | ArrowTable,
  options: ReadTableOptions = {},
): Promise<Table> {
  const { columns, types, spellings, ...notation } = checkReadOptions(options);
  const file = await openTable(input, notation);
  return file.read({ columns, types, spellings });
}
