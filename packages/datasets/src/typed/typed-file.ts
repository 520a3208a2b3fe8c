import { TabwiseError } from "@tabwise/core";
import { breathe, describe, inSlices } from "@tabwise/core/toolkit";
import { assembled, type Gathering, type Reading } from "../assemble.js";
import { TextBudget } from "../cells/text-tally.js";
import type { Gathered } from "../gathered.js";
import type { Selected } from "../names.js";
import { fileError, type OpenFile, type Reader, warn } from "../reader.js";
import { chooseWitnesses, LABEL_COLUMNS, numbersIn } from "../totals/totals.js";
import { CellCollector, type Collecting, type StoredType } from "./cell-collector.js";

const ROWS_AT_A_TIME = 2 ** 16;

/** The cells of a format whose cells have types. */
interface TypedCells extends Pick<Gathering, "rowCount" | "lineOf"> {
  readonly columnCount: number;
  /** The positions of the columns that seem to hold numbers. */
  readonly numberColumns: readonly number[];
  /** The rows whose formulas sum other rows. */
  readonly sumRows?: readonly number[];
  column(position: number): CellCollector | Promise<CellCollector>;
}

/** What a format's library could not decode. */
class Undecodable extends TabwiseError {
  readonly detail: string;
  /** Sizes that do not fit cast doubt on the whole file, where an unknown type concerns one column. */
  readonly isDamage: boolean;

  constructor(reader: Reader, format: string, cause: unknown) {
    const detail = (cause instanceof Error ? cause.message : String(cause)).slice(0, 200);
    const advice = "It may be damaged or cut short; save it again, or as CSV.";
    super("INVALID_FILE", `${reader.fileName}: it cannot be read as ${format} (${detail}). ${advice}`);
    this.detail = detail;
    this.isDamage = cause instanceof RangeError;
  }
}

export async function gatherTyped(
  cells: TypedCells,
  { reader, selected }: Reading,
  firstShare = 0,
): Promise<Gathering> {
  const early = new Map<number, CellCollector | Undecodable>();
  const attempt = async (position: number): Promise<CellCollector | Undecodable> => {
    try {
      return early.get(position) ?? (await cells.column(position));
    } catch (cause) {
      if (cause instanceof Undecodable) return cause;
      throw cause;
    }
  };
  const readEarly = async (positions: readonly number[]): Promise<CellCollector[]> => {
    for (const position of positions) early.set(position, await attempt(position));
    return positions.map((position) => early.get(position)).filter((read) => read instanceof CellCollector);
  };
  const readNumbers = async (positions: readonly number[]): Promise<Float64Array[]> =>
    (await readEarly(positions)).map((collector) => collector.numbers() ?? numbersIn(collector.texts()));
  const witnesses = reader.keepTotals ? [] : chooseWitnesses(cells.numberColumns);
  const first = [...Array(Math.min(LABEL_COLUMNS, cells.columnCount)).keys()];
  return {
    ...cells,
    witnesses: {
      numbers: await readNumbers(witnesses),
      declared: cells.sumRows,
      otherNumbers: () =>
        readNumbers(cells.numberColumns.filter((position) => !witnesses.includes(position))),
      labels: async () => (await readEarly(first)).map((collector) => collector.texts()),
    },
    async *columns(): AsyncGenerator<[Selected, Gathered]> {
      const failures: [Selected, Undecodable][] = [];
      for (const [done, column] of selected.entries()) {
        reader.onProgress?.({
          stage: "read",
          fraction: firstShare + ((1 - firstShare) * done) / selected.length,
        });
        const read = await attempt(column.position);
        early.delete(column.position);
        if (read instanceof CellCollector) yield [column, read.gathered(column, reader)];
        else if (column.isNamed || read.isDamage || failures.push([column, read]) === selected.length)
          throw read;
      }
      for (const [{ name }, { detail }] of failures) {
        const problem = `column ${describe(name)} cannot be read (${detail}), and is left out.`;
        warn(reader, "COLUMN_SKIPPED", `${problem} It may be damaged; if not, save it as text.`, {
          column: name,
        });
      }
    },
  };
}

export function collecting(reader: Reader, lineOf: Collecting["lineOf"]): Collecting {
  return { reader, budget: new TextBudget(reader), lineOf };
}

/** One column of a format that has a schema, and stores each column in batches. */
export interface StoredColumn extends StoredType {
  readonly name: string;
  batches(): AsyncIterable<ArrayLike<unknown>>;
}

export function columnarFile(columns: readonly StoredColumn[], rowCount: number, opener: Reader): OpenFile {
  const lineOf = (row: number): number => row + 1;
  const numberColumns = columns.flatMap(({ type }, position) => (type === "number" ? position : []));
  const gather = (reading: Reading): Promise<Gathering> => {
    const { reader } = reading;
    const shared = collecting(reader, lineOf);
    const column = async (position: number): Promise<CellCollector> => {
      const collector = new CellCollector(shared, columns[position], rowCount);
      for await (const batch of columns[position].batches()) {
        await breathe(reader.signal);
        await inSlices(batch.length, ROWS_AT_A_TIME, reader.signal, (start, end) => {
          for (let row = start; row < end; row++) collector.add(batch[row]);
        });
      }
      if (collector.length === rowCount) return collector;
      throw fileError(reader, "its columns differ in length, so it is damaged.");
    };
    return gatherTyped({ rowCount, lineOf, columnCount: columns.length, numberColumns, column }, reading);
  };
  return assembled({ hasHeader: true, header: columns.map(({ name }) => name), gather }, opener);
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
    reader.signal?.throwIfAborted();
    throw new Undecodable(reader, format, cause);
  }
}
