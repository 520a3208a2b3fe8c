import { Table, TabwiseError } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { ColumnTyper } from "../cells/column-typer.js";
import { TextBudget } from "../cells/text-tally.js";
import { type Heading, selectColumns, uniqueNames, withoutPadding } from "../names.js";
import type { ReadChoice } from "../options.js";
import { fileError, type Reader, type TableFile } from "../reader.js";
import { CellCollector, type Collecting } from "./cell-collector.js";

/** The cells of a file, ready to be gathered a column at a time. */
interface Gathering {
  readonly rowCount: number;
  column(position: number): CellCollector | Promise<CellCollector>;
}

/** A table in a format whose cells have types. `start` is called for each reading. */
export function typedFile(
  heading: Heading,
  reader: Reader,
  start: (choice: ReadChoice) => Gathering,
): TableFile {
  const columnNames = uniqueNames(
    heading.header.map((name) => name.trim()),
    reader,
  );
  return {
    columnNames,
    async read(choice = {}): Promise<Table> {
      const selected = selectColumns(columnNames, choice, reader);
      const gathering = start(choice);
      const typer = new ColumnTyper(reader, "");
      for (const [done, column] of selected.entries()) {
        await breathe(reader.signal);
        reader.onProgress?.({ stage: "read", fraction: done / selected.length });
        (await gathering.column(column.position)).handTo(typer, column);
      }
      const columns = selected.map((column) => typer.column(column));
      reader.onProgress?.({ stage: "read", fraction: 1 });
      return new Table(withoutPadding(columns, selected, heading), gathering.rowCount);
    },
  };
}

export function collecting(reader: Reader, lineOf: Collecting["lineOf"] = (row) => row + 1): Collecting {
  return { reader, budget: new TextBudget(reader), lineOf };
}

/** For formats that store each column in batches. */
export function columnarFile(
  names: readonly string[],
  rowCount: number,
  reader: Reader,
  batchesOf: (position: number) => AsyncIterable<ArrayLike<unknown>>,
): TableFile {
  return typedFile({ hasHeader: true, header: names }, reader, () => {
    const shared = collecting(reader);
    return {
      rowCount,
      async column(position): Promise<CellCollector> {
        const collector = new CellCollector(shared);
        for await (const batch of batchesOf(position)) {
          await breathe(reader.signal);
          for (let row = 0; row < batch.length; row++) collector.add(batch[row]);
        }
        if (collector.length === rowCount) return collector;
        throw fileError(reader, "its columns differ in length, so it is damaged.");
      },
    };
  });
}

/** Runs a call into a format's library, whose failures mean a damaged or unsupported file. */
export async function decoding<Result>(
  format: string,
  reader: Reader,
  call: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await call();
  } catch (cause) {
    if (cause instanceof TabwiseError) throw cause;
    const detail = cause instanceof Error ? cause.message : String(cause);
    throw fileError(
      reader,
      `it cannot be read as ${format} (${detail.slice(0, 200)}). It may be damaged or cut short; save it again, or as CSV.`,
    );
  }
}
