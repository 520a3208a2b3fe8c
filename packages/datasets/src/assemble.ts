import { Table } from "@tabwise/core";
import { breathe, plural } from "@tabwise/core/toolkit";
import { ColumnTyper } from "./cells/column-typer.js";
import { type Gathered, type Removal, withoutRows } from "./gathered.js";
import { type Heading, type Selected, selectColumns, uniqueNames, withoutPadding } from "./names.js";
import { lineName, type OpenFile, type Reader, warn } from "./reader.js";
import { findTotals, type Witnesses } from "./totals/totals.js";

/** One reading of a file. */
export interface Reading {
  readonly reader: Reader;
  readonly selected: readonly Selected[];
  readonly keepEmptyRows: boolean;
  readonly typer: ColumnTyper;
}

/** The cells of a file, to be taken a column at a time. */
export interface Gathering {
  readonly rowCount: number;
  readonly witnesses: Witnesses;
  /** The number by which messages know the row at this position. */
  lineOf(row: number): number;
  /** In any order. A column that cannot be read is left out. */
  columns(): AsyncIterable<readonly [Selected, Gathered]>;
}

/** What each format provides. */
export interface CellSource extends Heading {
  /** Of a text file. */
  readonly delimiter?: string;
  gather(reading: Reading): Promise<Gathering>;
}

async function totalsOf(
  { witnesses, rowCount, lineOf }: Gathering,
  { reader, keepEmptyRows }: Reading,
): Promise<Removal> {
  const rows = reader.keepTotals ? [] : await findTotals(witnesses);
  // Leaving out a total that has rows below it would move them up.
  const emptied = keepEmptyRows ? rows.findLastIndex((row, i) => row !== rowCount - rows.length + i) + 1 : 0;
  if (rows.length > 0) {
    const found = `${plural(rows.length, "row")} whose numbers sum up other rows`;
    const place = `${rows.length > 1 ? "the first " : ""}on ${lineName(reader, lineOf(rows[0]))}`;
    const kept = emptied > 0 ? " Empty rows keep the place of those that have data below them." : "";
    const advice = `If they are data, use ${reader.hint({ keepTotals: true })}.`;
    warn(reader, "TOTAL_SKIPPED", `skipped ${found}, ${place}.${kept} ${advice}`, {
      count: rows.length,
      total: rowCount,
    });
  }
  return { rows, emptied };
}

/** The steps that all formats share: choosing columns, leaving out totals, and deciding types. */
export function assembled(source: CellSource, opener: Reader): OpenFile {
  const columnNames = uniqueNames(
    source.header.map((name) => name.trim()),
    opener,
  );
  return {
    columnNames,
    async read(choice, run): Promise<Table> {
      const reader = { ...opener, ...run };
      const selected = selectColumns(columnNames, choice, reader);
      const typer = new ColumnTyper(reader, source.delimiter ?? "");
      const reading = { reader, selected, typer, keepEmptyRows: choice.keepEmptyRows ?? false };
      const gathering = await source.gather(reading);
      const totals = await totalsOf(gathering, reading);
      const added = new Set<Selected>();
      for await (const [column, cells] of gathering.columns()) {
        await breathe(reader.signal);
        typer.add(column, withoutRows(cells, totals));
        added.add(column);
      }
      const readable = selected.filter((column) => added.has(column));
      const columns = withoutPadding(
        readable.map((column) => typer.column(column)),
        readable,
        source,
        reader,
      );
      reader.onProgress?.({ stage: "read", fraction: 1 });
      return new Table(columns, gathering.rowCount - totals.rows.length + totals.emptied);
    },
  };
}
