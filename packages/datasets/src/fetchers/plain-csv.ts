import type { ColumnType, Table } from "@tabwise/core";
import { openDelimited } from "../delimited/delimited-file.js";
import type { Opened } from "../loaders/lines.js";
import { contentsOf } from "../source.js";

/** Reads CSV that a program wrote, so that nothing is guessed. `choose` names the columns, given the file's. */
export async function readPlainCsv(
  { source, reader }: Opened,
  choose: (names: readonly string[]) => readonly (readonly [name: string, type: ColumnType])[],
): Promise<Table> {
  // The warnings are advice for a file that the user can edit.
  const plain = {
    ...reader,
    onWarning: undefined,
    delimiter: ",",
    escape: '"',
    header: 1,
    firstLine: 2,
    lastLine: Number.MAX_SAFE_INTEGER,
    keepTotals: true,
    decimal: ".",
    missing: [],
  } as const;
  const file = await openDelimited(await contentsOf(source, plain), plain);
  const chosen = choose(file.columnNames);
  return file.read({ columns: chosen.map(([name]) => name), types: Object.fromEntries(chosen) }, {});
}
