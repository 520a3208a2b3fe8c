import { describe, plural } from "@tabwise/core/toolkit";
import { checkSize } from "../limits.js";
import { fileError, lineName, type Reader, warn } from "../reader.js";
import type { Layout } from "./layout.js";

/** One row of a text file or of a sheet. */
export interface Cells {
  readonly line: number;
  readonly length: number;
  /** For a row without content: whether it has not even a separator or a quote. */
  readonly isBlankLine: boolean;
  /** The first byte of the first cell, if that is at hand, or else 0. */
  readonly firstCode: number;
  cell(position: number): string;
  hasContent(position?: number): boolean;
  /** One that stays valid after the call. */
  copy(): this;
}

const TOTAL = /^(grand total|totals?|sum):?$/i;

const ORDINARY_STARTS = Array.from({ length: 256 }, (_, code) =>
  /(?![gst])[-+.\w]/i.test(String.fromCharCode(code)),
);

/** Lines of one kind, to be reported together. */
class Tally {
  count = 0;
  firstLine = 0;

  add(line: number, count = 1): void {
    if (this.count === 0) this.firstLine = line;
    this.count += count;
  }
}

/** Passes on the rows that hold data: not the header, empty rows, or a closing row of totals. */
export class DataRows<Row extends Cells> {
  count = 0;
  readonly #layout: Layout;
  readonly #reader: Reader;
  readonly #onRow: (row: Row) => void;
  readonly #keepsGaps: boolean;
  /** Up to the last name: a separator that trails only the header does not make the rows short. */
  readonly #namedWidth: number;
  readonly #short = new Tally();
  readonly #gaps = new Tally();
  /** Empty rows since the last full one. At the end of the file they are not worth a warning. */
  readonly #pendingGaps = new Tally();
  #gap: Row | undefined;
  #total: Row | undefined;
  #gapsAboveTotal = 0;
  #totalIsLabel = false;

  constructor(layout: Layout, reader: Reader, keepsGaps: boolean, onRow: (row: Row) => void) {
    this.#layout = layout;
    this.#reader = reader;
    this.#onRow = onRow;
    this.#keepsGaps = keepsGaps;
    const { header, hasHeader } = layout;
    this.#namedWidth = hasHeader ? header.findLastIndex((name) => name !== "") + 1 : header.length;
  }

  add(row: Row): void {
    const { hasHeader, firstLine, header } = this.#layout;
    if (hasHeader && row.line === firstLine) return;
    // Most rows show by their first character that they are neither empty nor a total.
    const first = ORDINARY_STARTS[row.firstCode] ? "-" : row.cell(0);
    // A lone "" is how writers keep a missing value in a table of one column.
    if (first === "" && !row.hasContent() && (header.length > 1 || row.isBlankLine)) {
      if (row.length < this.#namedWidth) return;
      this.#pendingGaps.add(row.line);
      if (this.#keepsGaps) this.#gap ??= row.copy();
      return;
    }
    if (first === "```" && row.length === 1) return;
    if (this.#total) {
      this.#releaseGaps(this.#gapsAboveTotal);
      this.#accept(this.#total);
      this.#total = undefined;
      this.#totalIsLabel = true;
    }
    if (!this.#totalIsLabel && this.count > 1 && header.length > 1 && TOTAL.test(first)) {
      this.#total = row.copy();
      this.#gapsAboveTotal = this.#pendingGaps.count;
      return;
    }
    this.#totalIsLabel ||= this.count <= 1 && TOTAL.test(first);
    this.#releaseGaps(this.#pendingGaps.count);
    this.#accept(row);
  }

  #releaseGaps(count: number): void {
    if (count === 0) return;
    this.#gaps.add(this.#pendingGaps.firstLine, count);
    this.#pendingGaps.count -= count;
    for (let i = 0; this.#gap && i < count; i++) this.#accept(this.#gap);
  }

  #accept(row: Row): void {
    const { header, delimiter, firstLine } = this.#layout;
    if (row.length > header.length && row.hasContent(header.length)) {
      throw fileError(
        this.#reader,
        `line ${row.line} has ${row.length} cells, but line ${firstLine} has ${header.length}. ` +
          `Put quotes around any cell that holds ${describe(delimiter)}. ` +
          `If the table starts further down, name its header's line, as in ${this.#reader.hint({ header: row.line })}.`,
      );
    }
    if (row.length < this.#namedWidth) this.#short.add(row.line);
    checkSize(this.#reader, ++this.count, header.length);
    this.#onRow(row);
  }

  /** Reports what was odd, once the whole file has been scanned. */
  report(): void {
    const reader = this.#reader;
    const where = ({ count, firstLine }: Tally): string =>
      `${count > 1 ? "the first " : ""}on ${lineName(reader, firstLine)}`;
    if (this.#short.count > 0) {
      warn(
        reader,
        "SHORT_ROWS",
        `found ${plural(this.#short.count, "row")} with fewer than ${this.#namedWidth} cells, ${where(this.#short)}. The last columns count as missing there.`,
      );
    }
    if (this.#gaps.count > 0) {
      const gaps = `${plural(this.#gaps.count, "empty row")}, ${where(this.#gaps)}`;
      warn(reader, "EMPTY_ROWS", this.#keepsGaps ? `kept ${gaps}, as missing values.` : `skipped ${gaps}.`);
    }
    if (this.#total) {
      warn(
        reader,
        "TOTAL_SKIPPED",
        `skipped the last row, on ${lineName(reader, this.#total.line)}, because it starts with ${describe(this.#total.cell(0))}.`,
      );
    }
  }
}
