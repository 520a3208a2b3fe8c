import type { Label } from "@tabwise/core";
import { inSlices } from "@tabwise/core/toolkit";
import { csvCell } from "@tabwise/datasets/internal";

const ROWS_AT_ONCE = 1000;

const lineOf = (cells: readonly Label[]): string => `${cells.map(csvCell).join(",")}\n`;

export async function csvFile(
  name: string,
  header: readonly string[],
  rowCount: number,
  rowAt: (row: number) => readonly Label[],
  signal?: AbortSignal,
): Promise<File> {
  const parts = [new Blob([lineOf(header)])];
  await inSlices(rowCount, ROWS_AT_ONCE, signal, (start, end) => {
    parts.push(
      new Blob([Array.from({ length: end - start }, (_, row) => lineOf(rowAt(start + row))).join("")]),
    );
  });
  return new File(parts, name, { type: "text/csv" });
}
