import type { Column, Table } from "@tabwise/core";

/** Nanoseconds, microseconds, milliseconds, seconds or days. */
export type DurationUnit = "ns" | "us" | "ms" | "s" | "d";

/** How one column of a file was written. It is plain JSON, and holds only what the file or the options showed. */
export interface ColumnSpelling {
  /** The decimal mark of its numbers. */
  readonly decimal?: "." | ",";
  /** Which comes first in its dates. */
  readonly dateOrder?: "dmy" | "mdy";
  /** Whether its numbers were percentages, so that 7.5% was read as 0.075. */
  readonly percent?: boolean;
  /** The currency or unit beside its numbers, such as "€". */
  readonly unit?: string;
  /** For durations and times of day: what the numbers in the table count. */
  readonly duration?: DurationUnit;
  /** Its words for false and for true. */
  readonly booleans?: readonly [no: string, yes: string];
  /** The `missing` option that it was read with. */
  readonly missing?: readonly string[];
}

// By column and not by table, so that a spelling follows its column through `select` and `drop`.
const spellings = /* @__PURE__ */ new WeakMap<Column, ColumnSpelling>();

export function withSpelling(column: Column, spelling: ColumnSpelling): Column {
  const known = Object.entries(spelling).filter(([, value]) => value !== undefined);
  spellings.set(column, Object.fromEntries(known));
  return column;
}

/**
 * How each column was written in the file that a table was read from. Pass the result as the option `spellings` to
 * read the next file in the same way. Columns that did not come from a file, or went through `take`, are left out.
 * @example
 * const spellings = spellingsOf(await readTable("sales.csv"));
 * const next = await readTable("new-customers.csv", { spellings });
 */
export function spellingsOf(table: Table): Record<string, ColumnSpelling> {
  return Object.fromEntries(
    table.columns.flatMap((column) => {
      const spelling = spellings.get(column);
      return spelling ? [[column.name, spelling]] : [];
    }),
  );
}
