import { inspectTable, type TableSummary } from "@tabwise/auto";
import type { RunOptions } from "@tabwise/core";
import type { Source } from "./source.js";

/** Each column gets a checkbox and a line in a menu. */
const MOST_COLUMNS = 2000;

/** The table to learn from. */
export interface Data extends TableSummary {
  readonly source: Source;
  /** Rows to apply the model to, which only the sample brings. */
  readonly newRows?: File;
}

export async function readData(source: Source, run: RunOptions): Promise<Data> {
  const { name } = source.file;
  const [file, options] = await source.open(run);
  const { length } = file.columnNames;
  if (length > MOST_COLUMNS)
    throw new Error(
      `${name} has ${length} columns, and the playground takes at most ${MOST_COLUMNS}. The tabwise command takes more.`,
    );
  const summary = await inspectTable(file, { ...options, types: source.settings.types });
  if (summary.table.rowCount === 0) throw new Error(`${name} has column names, but no rows.`);
  if (length < 2)
    throw new Error(`${name} needs at least two columns: one to predict, and one to learn from.`);
  return { ...summary, source };
}
