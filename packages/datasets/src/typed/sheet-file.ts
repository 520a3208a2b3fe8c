import { breathe } from "@tabwise/core/toolkit";
import { assembled, type CellSource } from "../assemble.js";
import { type Cells, DataRows, prefixOf } from "../layout/data-rows.js";
import { layoutOf, startOf } from "../layout/layout.js";
import { isNumber, LINES_TO_JUDGE, lineOf } from "../layout/lines.js";
import { checkRowCount, checkSize, grouped, LIMITS } from "../limits.js";
import { fileError, type OpenFile, type Reader, warnOfIgnored } from "../reader.js";
import { CellCollector, textOf } from "./cell-collector.js";
import { collecting, gatherTyped } from "./typed-file.js";
import { readSheet, type Sheet } from "./workbook.js";
import type { Merge } from "./workbook-cells.js";

const DIGIT_PREFIX = 0x3000;
const ROWS_AT_A_TIME = 4096;
/** A sheet that fills less of its extent than this has a stray cell. */
const SPARSE_SHARE = 0.001;

const isFilled = (cell: unknown): boolean =>
  typeof cell === "string" ? cell.trim() !== "" : cell !== null && cell !== undefined;

/** The part of a row that lies under the table. */
class SheetRow implements Cells {
  readonly isBlankLine = true;
  readonly line: number;
  readonly length: number;
  readonly values: readonly unknown[];

  constructor(line: number, values: readonly unknown[], length: number) {
    this.line = line;
    this.values = values;
    this.length = length;
  }

  prefix(position: number): number {
    const value = this.values[position];
    return typeof value === "number" || value instanceof Date ? DIGIT_PREFIX : prefixOf(this.cell(position));
  }

  cell(position: number): string {
    return textOf(this.values[position], {});
  }

  cells(): string[] {
    return Array.from({ length: this.length }, (_, position) => this.cell(position));
  }

  hasContent(position = 0): boolean {
    return this.values.findLastIndex(isFilled) >= position;
  }

  copy(): this {
    return this;
  }
}

/** Such as B7, from positions that count from 0. */
function cellName(row: number, column: number): string {
  const letters = (rest: number): string =>
    rest < 0 ? "" : letters(Math.floor(rest / 26) - 1) + String.fromCharCode(65 + (rest % 26));
  return `${letters(column)}${row + 1}`;
}

function checkExtent(grid: Sheet["grid"], height: number, start: number, end: number, reader: Reader): void {
  const rows = grid.slice(0, height);
  if (height * (end - start) > LIMITS.cells) {
    const filled = rows.reduce((count, row = []) => count + row.filter(isFilled).length, 0);
    if (filled < SPARSE_SHARE * LIMITS.cells) {
      const lowest = cellName(height - 1, rows[height - 1]?.findLastIndex(isFilled) ?? 0);
      const rightmost = cellName(
        rows.findIndex((row) => isFilled(row?.[end - 1])),
        end - 1,
      );
      const places = [...new Set([lowest, rightmost])].join(" and ");
      const problem = `it has only ${grouped(filled)} cells, but they reach to ${places}, which makes the table too large to read.`;
      throw fileError(reader, `${problem} Delete what does not belong there.`, "LIMIT_EXCEEDED");
    }
  }
  checkRowCount(reader, height);
  checkSize(reader, height, end - start);
}

/** The rows that may hold the table, without the empty columns at both sides. `start` is its first column. */
function tableRows({ grid, merges }: Sheet, reader: Reader): { rows: SheetRow[]; start: number } {
  const [first, last] = [startOf(reader) ?? 1, reader.lastLine ?? grid.length];
  let [start, end, height] = [Number.POSITIVE_INFINITY, 0, 0];
  grid.forEach((row = [], position) => {
    if (position + 1 < first || position >= last || !row.some(isFilled)) return;
    start = Math.min(start, row.findIndex(isFilled));
    end = Math.max(end, row.findLastIndex(isFilled) + 1);
    height = position + 1;
  });
  checkExtent(grid, height, start, end, reader);
  // A cell that is merged downwards labels each of its rows that has cells of its own.
  for (const { top, bottom, left } of merges) {
    for (let row = top + 1; row <= bottom && grid[row]?.some(isFilled); row++)
      (grid[row] as unknown[])[left] = grid[top]?.[left];
  }
  const rows = Array.from(
    { length: height },
    (_, position) => new SheetRow(position + 1, grid[position]?.slice(start, end) ?? [], end - start),
  );
  return { rows: rows.slice(first - 1), start };
}

/** Where a row's cell in this column of the sheet is found, if a merged block to its left covers it. */
function mergedFrom(merges: readonly Merge[], column: number, height: number): Map<number, number> {
  const lefts = new Map<number, number>();
  for (const { top, bottom, left, right } of merges) {
    if (left >= column || right < column) continue;
    for (let row = top; row <= Math.min(bottom, height) && !lefts.has(row + 1); row++)
      lefts.set(row + 1, left);
  }
  return lefts;
}

/** Titles, notes, empty rows and totals are treated as in a CSV file. */
export async function openWorkbook(bytes: Uint8Array, given: Reader): Promise<OpenFile> {
  const opener: Reader = { ...given, unit: "row" };
  const sheet = await readSheet(bytes, opener);
  const { rows, start } = tableRows(sheet, opener);
  warnOfIgnored(opener, "a workbook", "delimiter", "escape", "encoding");
  const lines = rows
    .filter((row) => row.hasContent())
    .slice(0, LINES_TO_JUDGE)
    .map((row) => lineOf(row.line, row.cells()));
  const layout = layoutOf(lines, opener);
  const { body, header } = layout;
  const { merges, decorations } = sheet;

  const gather: CellSource["gather"] = async (reading) => {
    const { reader, keepEmptyRows } = reading;
    const kept: SheetRow[] = [];
    const dataRows = new DataRows<SheetRow>(layout, reader, keepEmptyRows, (row) => kept.push(row));
    for (const row of rows) {
      if (row.line % ROWS_AT_A_TIME === 0) await breathe(reader.signal);
      dataRows.add(row);
    }
    dataRows.finish();
    const shared = collecting(reader, (position) => kept[position].line);
    const column = (position: number): CellCollector => {
      const collector = new CellCollector(shared, { decoration: decorations[start + position] });
      const lefts = mergedFrom(merges, start + position, kept.at(-1)?.line ?? 0);
      // Words that run across columns of values, such as "closed", are not values of each.
      const takesText = !body.valueColumns.includes(position);
      for (const { values, line } of kept) {
        const merged = lefts.size > 0 ? values[(lefts.get(line) ?? -1) - start] : undefined;
        collector.add(
          merged !== undefined && takesText === (typeof merged === "string") ? merged : values[position],
        );
      }
      return collector;
    };
    const numberColumns = body.valueColumns.filter((position) => body.mostly(position, isNumber));
    const sumRows = kept.flatMap(({ line }, row) => (sheet.sumRows.has(line - 1) ? row : []));
    return gatherTyped(
      { ...shared, rowCount: kept.length, columnCount: header.length, numberColumns, sumRows, column },
      reading,
    );
  };
  return assembled({ ...layout, gather }, opener);
}
