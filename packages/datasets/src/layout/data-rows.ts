import { describe, plural } from "@tabwise/core/toolkit";
import { checkSize } from "../limits.js";
import { fileError, lineName, type Reader, warn } from "../reader.js";
import { SUMMARY_LABELS, summaryKind } from "../totals/words.js";
import { type Layout, quoted } from "./layout.js";
import { asideOf } from "./notes.js";

/** One row of a text file or of a sheet. */
export interface Cells {
  readonly line: number;
  readonly length: number;
  /** For a row without content: whether it has not even a separator or a quote. */
  readonly isBlankLine: boolean;
  /** The first two bytes of a cell, the first as the high one, or 0 if it is empty. */
  prefix(position: number): number;
  cell(position: number): string;
  cells(): string[];
  hasContent(position?: number): boolean;
  /** One that stays valid after the call. */
  copy(): this;
}

/** Rows that wait until it is known whether data follows them. A run of empty ones waits as one. */
interface Held<Row> {
  readonly kind: "gap" | "note" | "total" | "mean";
  readonly row: Row;
  count: number;
}

const LOWER_CASE = 0x2020;
const MOST_HELD = 1000;
/** In a shorter table, "Average" is as likely a rating. */
const FEWEST_ROWS_FOR_MEAN = 20;

export function prefixOf(text: string): number {
  const [one, two] = [text.charCodeAt(0) || 0, text.charCodeAt(1) || 0];
  if (one < 0x80 && two < 0x80) return (one << 8) | two;
  const [first = 0, second = 0] = new TextEncoder().encode(text.slice(0, 2));
  return (first << 8) | second;
}

const SUMMARY_PREFIXES = new Uint8Array(2 ** 16);
for (const label of SUMMARY_LABELS) SUMMARY_PREFIXES[prefixOf(label) | LOWER_CASE] = 1;
SUMMARY_PREFIXES.fill(1, 0x2020, 0x2100);
const VALUE_STARTS = Uint8Array.from({ length: 256 }, (_, code) =>
  Number(/[-+.$(\d\xc2\xe2]/.test(String.fromCharCode(code))),
);

const TWO_DASHES = 0x2d2d;
const startsValue = (prefix: number): boolean => VALUE_STARTS[prefix >> 8] === 1 && prefix !== TWO_DASHES;

/** Lines of one kind, to be reported together. */
class Tally {
  count = 0;
  firstLine = 0;

  add(line: number, count = 1): void {
    if (this.count === 0) this.firstLine = line;
    this.count += count;
  }
}

/** Passes on the rows that hold data: not the header, empty rows, notes, or closing rows that are labelled as totals. */
export class DataRows<Row extends Cells> {
  count = 0;
  readonly #layout: Layout;
  readonly #reader: Reader;
  readonly #onRow: (row: Row) => void;
  readonly #keepsGaps: boolean;
  /** Up to the last name: a separator that trails only the header does not make the rows short. */
  readonly #namedWidth: number;
  /** The columns whose cells show by their first character that they are values. */
  readonly #probes: readonly number[];
  readonly #short = new Tally();
  readonly #gaps = new Tally();
  readonly #remarks = new Tally();
  /** Pairs of a row and its line, wherever the lines do not follow one another. */
  readonly #jumps: number[] = [];
  /** The summary words that label ordinary rows here. */
  readonly #labels = new Set<Held<Row>["kind"]>();
  #nextLine = 0;
  #firstRemark = "";
  #held: Held<Row>[] = [];
  #followsBlank = false;

  constructor(layout: Layout, reader: Reader, keepsGaps: boolean, onRow: (row: Row) => void) {
    this.#layout = layout;
    this.#reader = reader;
    this.#onRow = onRow;
    this.#keepsGaps = keepsGaps;
    const { header, hasHeader, body } = layout;
    this.#namedWidth = hasHeader ? header.findLastIndex((name) => name !== "") + 1 : header.length;
    this.#probes = body.valueColumns.filter((at) =>
      body.mostly(at, (cell) => VALUE_STARTS[prefixOf(cell) >> 8] === 1),
    );
  }

  /** Most rows show by a few characters that they are data. */
  #looksOrdinary(row: Row): boolean {
    if (row.length < this.#namedWidth) return false;
    const probes = this.#probes;
    if (probes.length === 0) return row.length > 1 && row.prefix(1) > 0x20ff;
    if (probes[0] === 0 && row.prefix(0) !== 0) return startsValue(row.prefix(0)) && row.prefix(1) !== 0;
    for (let i = 0; i < probes.length; i++) if (startsValue(row.prefix(probes[i]))) return true;
    return false;
  }

  add(row: Row): void {
    if (row.line < this.#layout.dataLine) return;
    const isOrdinary = this.#looksOrdinary(row);
    const start = row.prefix(0);
    const mayBeSummary = start !== 0 && SUMMARY_PREFIXES[start | LOWER_CASE] === 1;
    if (isOrdinary && !mayBeSummary && this.#held.length === 0 && !this.#followsBlank) this.#accept(row);
    else this.#weigh(row, isOrdinary);
  }

  #weigh(row: Row, isOrdinary: boolean): void {
    const first = row.cell(0);
    // A lone "" is how writers keep a missing value in a table of one column.
    if (first === "" && !row.hasContent() && (this.#layout.header.length > 1 || row.isBlankLine)) {
      const last = this.#held.at(-1);
      if (row.length < this.#namedWidth) this.#followsBlank = true;
      else if (last?.kind === "gap") last.count++;
      else this.#held.push({ kind: "gap", row: row.copy(), count: 1 });
      return;
    }
    if (first === "```" && row.length === 1) return;
    const kind = this.#summaryOf(first) ?? this.#asideOf(row, first, isOrdinary);
    this.#followsBlank = false;
    if (kind === "remark") {
      this.#firstRemark ||= quoted({ cells: row.cells() });
      this.#remarks.add(row.line);
    } else if (kind && this.#held.length < MOST_HELD) this.#held.push({ kind, row: row.copy(), count: 1 });
    else {
      this.#release(this.#held.length);
      this.#accept(row);
    }
  }

  #summaryOf(label: string): "total" | "mean" | undefined {
    const kind = label.length < 20 && !this.#reader.keepTotals ? summaryKind(label) : undefined;
    if (!kind || this.#layout.header.length === 1) return undefined;
    if (this.count <= 1 || this.#held.some((held) => held.kind === kind)) {
      this.#release(this.#held.length);
      this.#labels.add(kind);
    }
    return this.#labels.has(kind) ? undefined : kind;
  }

  #asideOf(row: Row, first: string, isOrdinary: boolean): "remark" | "note" | undefined {
    const followsNote = this.#held.some(({ kind }) => kind === "note");
    const isSetOff = followsNote || this.#followsBlank || this.#held.at(-1)?.kind === "gap";
    if (isOrdinary && !followsNote && !(isSetOff && /[: ]/.test(first))) return undefined;
    const { header } = this.#layout;
    const isLoneValue = header.length === 1 && VALUE_STARTS[row.prefix(0) >> 8] === 1 && !first.includes(" ");
    if (isLoneValue || (header.length === 1 && this.#layout.body.valueColumns.length === 0)) return undefined;
    const isShort = row.length < this.#namedWidth && this.#short.count === 0;
    const aside = asideOf(row.cells(), this.#layout, {
      isSetOff,
      followsNote,
      isShort,
      rowCount: this.count,
    });
    // Whoever names the last line says that it is data.
    return aside === "note" && this.#reader.lastLine !== undefined ? undefined : aside;
  }

  /** Takes the first `count` held entries for data after all. */
  #release(count: number): void {
    if (count === 0) return;
    for (const { kind, row, count: rows } of this.#held.splice(0, count)) {
      this.#labels.add(kind);
      if (kind === "gap") this.#gaps.add(row.line, rows);
      for (let i = 0; i < rows && (kind !== "gap" || this.#keepsGaps); i++) this.#accept(row);
    }
  }

  #accept(row: Row): void {
    const { header } = this.#layout;
    if (row.length > header.length && row.hasContent(header.length)) throw this.#tooLong(row);
    if (row.length < this.#namedWidth) this.#short.add(row.line);
    if (row.line !== this.#nextLine) this.#jumps.push(this.count, row.line);
    this.#nextLine = row.line + 1;
    checkSize(this.#reader, ++this.count, header.length);
    this.#onRow(row);
  }

  #tooLong({ line, length }: Row): Error {
    const { header, headerLine } = this.#layout;
    const { hint } = this.#reader;
    return fileError(
      this.#reader,
      `line ${line} has ${length} cells, but line ${headerLine} has ${header.length}. ` +
        "Put quotes around any cell that holds the delimiter. " +
        `If the table starts further down, name its header's line, as in ${hint({ header: line })}. ` +
        `If it ends above, use ${hint({ lastLine: line - 1 })}.`,
    );
  }

  /** The line of the row that was passed on at this position. */
  lineOf(position: number): number {
    const jumps = this.#jumps;
    let [low, high] = [0, jumps.length / 2 - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (jumps[2 * middle] <= position) low = middle;
      else high = middle - 1;
    }
    return jumps[2 * low + 1] + position - jumps[2 * low];
  }

  /** Call it after the last row. It reports what was odd, and what is skipped. */
  finish(): void {
    if (this.count < FEWEST_ROWS_FOR_MEAN && !this.#held.some(({ kind }) => kind === "total")) {
      this.#release(this.#held.findIndex(({ kind }) => kind === "mean") + 1);
    }
    const reader = this.#reader;
    const where = ({ count, firstLine }: Tally): string =>
      `${count > 1 ? "the first " : ""}on ${lineName(reader, firstLine)}`;
    const facts = (count: number): { count: number; total: number } => ({ count, total: this.count });
    if (this.#short.count > 0) {
      warn(
        reader,
        "SHORT_ROWS",
        `found ${plural(this.#short.count, "row")} with fewer than ${this.#namedWidth} cells, ${where(this.#short)}. The last columns count as missing there.`,
        facts(this.#short.count),
      );
    }
    if (this.#gaps.count > 0) {
      const gaps = `${plural(this.#gaps.count, "empty row")}, ${where(this.#gaps)}`;
      const problem = this.#keepsGaps ? `kept ${gaps}, as missing values.` : `skipped ${gaps}.`;
      warn(reader, "EMPTY_ROWS", problem, { count: this.#gaps.count });
    }
    for (const { kind, row } of this.#held) {
      if (kind === "note") {
        this.#firstRemark ||= quoted({ cells: row.cells() });
        this.#remarks.add(row.line);
      } else if (kind !== "gap") {
        const problem = `skipped the closing row on ${lineName(reader, row.line)}, because it starts with ${describe(row.cell(0))}.`;
        warn(reader, "TOTAL_SKIPPED", `${problem} If it is data, use ${reader.hint({ keepTotals: true })}.`, {
          count: 1,
        });
      }
    }
    if (this.#remarks.count > 0) {
      const last = this.#held.findLast(({ kind }) => kind === "note")?.row.line;
      const advice = last ? ` If the data goes on there, use ${reader.hint({ lastLine: last })}.` : "";
      const lines = `${plural(this.#remarks.count, reader.unit ?? "line")} of notes or repeated names`;
      warn(
        reader,
        "NOTES_SKIPPED",
        `skipped ${lines}, ${where(this.#remarks)} (${this.#firstRemark}).${advice}`,
        {
          count: this.#remarks.count,
        },
      );
    }
  }
}
