import { type Cells, DataRows } from "../delimited/data-rows.js";
import { LINES_TO_JUDGE, layoutOf, lineOf } from "../delimited/layout.js";
import { checkRowCount, checkSize } from "../limits.js";
import { type Reader, type TableFile, warnOfIgnored } from "../reader.js";
import { CellCollector, textOf } from "./cell-collector.js";
import { collecting, typedFile } from "./typed-file.js";
import { type Grid, readSheet } from "./workbook.js";

const isFilled = (cell: unknown): boolean =>
  typeof cell === "string" ? cell.trim() !== "" : cell !== null && cell !== undefined;

/** The part of a row that lies under the table. */
class SheetRow implements Cells {
  readonly isBlankLine = true;
  readonly firstCode = 0;
  readonly line: number;
  readonly length: number;
  readonly values: readonly unknown[];

  constructor(line: number, values: readonly unknown[], length: number) {
    this.line = line;
    this.values = values;
    this.length = length;
  }

  cell(position: number): string {
    return textOf(this.values[position], {});
  }

  hasContent(position = 0): boolean {
    return this.values.findLastIndex(isFilled) >= position;
  }

  copy(): this {
    return this;
  }
}

/** All rows, without the empty columns at both sides. */
function tableRows(grid: Grid, reader: Reader): SheetRow[] {
  let [start, end, height] = [Number.POSITIVE_INFINITY, 0, 0];
  grid.forEach((row = [], position) => {
    if (position + 1 < (reader.header || 0) || !row.some(isFilled)) return;
    start = Math.min(start, row.findIndex(isFilled));
    end = Math.max(end, row.findLastIndex(isFilled) + 1);
    height = position + 1;
  });
  checkRowCount(reader, height);
  checkSize(reader, height, end - start);
  return Array.from(
    { length: height },
    (_, position) => new SheetRow(position + 1, grid[position]?.slice(start, end) ?? [], end - start),
  ).slice((reader.header || 1) - 1);
}

/** Titles, empty rows and totals are treated as in a CSV file. */
export async function openWorkbook(bytes: Uint8Array, given: Reader): Promise<TableFile> {
  const reader: Reader = { ...given, unit: "row" };
  const rows = tableRows(await readSheet(bytes, reader), reader);
  warnOfIgnored(reader, "a workbook", "delimiter", "encoding");
  const lines = rows
    .filter((row) => row.hasContent())
    .slice(0, LINES_TO_JUDGE)
    .map((row) =>
      lineOf(
        row.line,
        Array.from({ length: row.length }, (_, position) => row.cell(position)),
      ),
    );
  const layout = layoutOf(lines, "", reader);

  return typedFile(layout, reader, ({ keepEmptyRows = false }) => {
    const kept: SheetRow[] = [];
    const dataRows = new DataRows<SheetRow>(layout, reader, keepEmptyRows, (row) => kept.push(row));
    for (const row of rows) if (row.line >= layout.firstLine) dataRows.add(row);
    dataRows.report();
    const shared = collecting(reader, (position) => kept[position].line);
    return {
      rowCount: kept.length,
      column(position): CellCollector {
        const collector = new CellCollector(shared);
        for (const { values } of kept) collector.add(values[position]);
        return collector;
      },
    };
  });
}
