import { type CategoryColumn, type Column, type Table, TabwiseError } from "@tabwise/core";
import { unknownName } from "@tabwise/core/toolkit";
import type { ColumnSpelling, TableFile } from "@tabwise/datasets";
import { findName } from "@tabwise/datasets/toolkit";

export type Choice = NonNullable<Parameters<TableFile["read"]>[0]>;

/** Rows whose column names are known, and whose cells can be read as any type. */
export interface Source {
  readonly name: string;
  readonly columnNames: readonly string[];
  readonly isFile: boolean;
  /** Present if that is how the rows came. */
  readonly records?: readonly object[];
  /** How a Table was spelled in the file that it came from. */
  readonly spellings?: Readonly<Record<string, ColumnSpelling>>;
  read(choice?: Choice): Promise<Table>;
}

/** The source's own spelling of a column's name. `role` completes "Unknown …". */
export function resolveColumn({ columnNames }: Source, wanted: string, role: string): string {
  const name = findName(wanted, columnNames);
  if (name === undefined) throw unknownName(role, wanted, columnNames, "MISSING_COLUMN");
  return name;
}

export function assertHasRows({ rowCount }: Table, { name }: Source): void {
  if (rowCount === 0) throw new TabwiseError("INVALID_INPUT", `${name} has column names, but no rows.`);
}

export const columnOf = (table: Table, name: string): Column => table.select(name).columns[0];

export const isMissing = (column: Column, row: number): boolean =>
  column.type === "category" ? column.codes[row] < 0 : Number.isNaN(column.values[row]);

/** Any column can be read so, whatever it holds. */
export async function readAsText(source: Source, name: string): Promise<CategoryColumn> {
  const table = await source.read({
    columns: [name],
    types: { [name]: "category" },
    onWarning: () => undefined,
  });
  return table.columns[0] as CategoryColumn;
}
