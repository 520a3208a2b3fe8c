import type { Column, RunOptions, Table } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { flawOf } from "@tabwise/datasets/internal";
import type { Source } from "./source.js";

/** Each column gets a checkbox and a line in a menu. */
const MOST_COLUMNS = 2000;

export interface Candidate {
  readonly column: Column;
  /** Why it is left out at first. */
  readonly flaw: ReturnType<typeof flawOf>;
}

/** The table to learn from. */
export interface Data {
  readonly source: Source;
  readonly table: Table;
  readonly candidates: readonly Candidate[];
  /** Rows to apply the model to, which only the sample brings. */
  readonly newRows?: File;
}

export async function readData(source: Source, run: RunOptions): Promise<Data> {
  const file = await source.open(run);
  const { length } = file.columnNames;
  if (length > MOST_COLUMNS) {
    throw new Error(
      `${source.file.name} has ${length} columns, and the playground takes at most ${MOST_COLUMNS}. The tabwise command takes more.`,
    );
  }
  const table = await file.read({ types: source.settings.types });
  source.assertHasRows(table);
  if (table.columns.length < 2) {
    throw new Error(`${source.file.name} needs at least two columns: one to predict, and one to learn from.`);
  }
  const candidates: Candidate[] = [];
  for (const column of table.columns) {
    candidates.push({ column, flaw: flawOf(column, table.rowCount) });
    await breathe(run.signal);
  }
  return { source, table, candidates };
}
