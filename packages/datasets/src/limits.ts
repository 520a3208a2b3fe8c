import type { TabwiseError } from "@tabwise/core";
import { describeBytes } from "@tabwise/core/toolkit";
import { fileError, type Reader } from "./reader.js";

/** Past these, reading would exhaust the memory of a JavaScript engine rather than fail with a message. */
export const LIMITS = {
  /** Both as stored and after decompression. */
  bytes: 2 ** 31,
  /** Tables shrink some 3 to 50 times. Checked only past `freelyInflatedBytes`. */
  compressionRatio: 500,
  freelyInflatedBytes: 2 ** 26,
  /** Unpacked. A workbook is held whole, at several times this size. */
  workbookBytes: 2 ** 28,
  /** A JSON object that holds a whole table is parsed in one piece. */
  jsonCharacters: 2 ** 28,
  /** Of JSON, a sheet or a loader's file, whose rows take memory whatever they hold. */
  rows: 20_000_000,
  columns: 100_000,
  rowCharacters: 2 ** 24,
  cells: 200_000_000,
  distinctTexts: 8_000_000,
  distinctCharacters: 500_000_000,
} as const;

export function overLimit(reader: Pick<Reader, "fileName">, what: string, advice: string): TabwiseError {
  return fileError(reader, `${what}, which is the most that can be read. ${advice}`, "LIMIT_EXCEEDED");
}

export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}

/** Refuses a table of this many rows and columns if it is too wide or too large. */
export function checkSize(reader: Pick<Reader, "fileName">, rows: number, columns: number): void {
  if (columns > LIMITS.columns) {
    const what = `it has more than ${grouped(LIMITS.columns)} columns`;
    throw overLimit(reader, what, "Are rows and columns swapped?");
  }
  if (rows * Math.max(1, columns) > LIMITS.cells) {
    throw overLimit(reader, `it has more than ${grouped(LIMITS.cells)} cells`, "Split it.");
  }
}

export function checkRowCount(reader: Pick<Reader, "fileName">, rows: number): void {
  if (rows > LIMITS.rows)
    throw overLimit(reader, `it has more than ${grouped(LIMITS.rows)} rows`, "Split it.");
}

/** Refuses data that grows from `stored` to `unpacked` bytes, if that is too much or too steep. */
export function checkUnpacked(
  reader: Pick<Reader, "fileName">,
  stored: number,
  unpacked: number,
  most: number = LIMITS.bytes,
): void {
  if (unpacked > most) throw overLimit(reader, `it unpacks to more than ${describeBytes(most)}`, "Split it.");
  if (unpacked > Math.max(LIMITS.freelyInflatedBytes, stored * LIMITS.compressionRatio)) {
    const what = `it unpacks to more than ${LIMITS.compressionRatio} times its size`;
    throw overLimit(reader, what, "If you trust it, unpack it first.");
  }
}
