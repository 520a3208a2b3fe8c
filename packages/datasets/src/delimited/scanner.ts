import { NO_MARK, scanNumber } from "../cells/quick.js";
import { grouped, LIMITS, overLimit } from "../limits.js";
import { fileError, type Reader } from "../reader.js";
import { BARE, decodeRange, QUOTED, QUOTED_WITH_BACKSLASHES, QUOTED_WITH_QUOTES, Row } from "./row.js";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const LF = 0x0a;
const CR = 0x0d;
/** Line ends that follow the data, so that no search or four-byte read has to check its bounds. */
const PADDING = 8;

export function countLineEnds(text: string): number {
  return text.match(/\n|\r(?!\n)/g)?.length ?? 0;
}

/**
 * Cuts text into rows by RFC 4180, and also takes what people write: any mix of line ends, spaces around quotes,
 * and quotes inside a bare cell. The row that it hands out is valid only during the call.
 */
export class RowScanner {
  /** How many quoted cells went on after their closing quote. */
  irregularCells = 0;
  readonly #row = new Row();
  readonly #delimiter: Uint8Array;
  readonly #firstLine: number;
  readonly #reader: Reader;
  readonly #onRow: (row: Row) => void;
  #view = new DataView(this.#row.bytes.buffer);
  #marks: Int32Array = new Int32Array();
  readonly #lastLine: number;
  /** Whether a backslash protects a quote. Unless the reader says, the first quote that can mean nothing else decides. */
  #escapes: boolean | undefined;
  #line = 1;
  /** How many of the row's bytes are data. */
  #size = 0;

  /** An empty `delimiter` gives rows of one cell. Lines above `firstLine` are skipped, whatever they hold. */
  constructor(delimiter: string, firstLine: number, reader: Reader, onRow: (row: Row) => void) {
    this.#delimiter = new TextEncoder().encode(delimiter);
    this.#firstLine = firstLine;
    this.#lastLine = reader.lastLine ?? Number.POSITIVE_INFINITY;
    this.#escapes = reader.escape && reader.escape === "\\";
    this.#reader = reader;
    this.#onRow = onRow;
  }

  /** The line on which the text so far ends. */
  get line(): number {
    return this.#line + countLineEnds(decodeRange(this.#row.bytes, 0, this.#size));
  }

  /** Has plain numbers read while their cells are cut. `marks` holds each column's decimal mark, or 0 for none. */
  readNumbers(marks: Int32Array): void {
    this.#marks = marks;
    this.#row.numbers = new Float64Array(marks.length);
  }

  /** Bytes must be UTF-8. */
  push(piece: string | Uint8Array, isLast = false): void {
    this.#append(typeof piece === "string" ? new TextEncoder().encode(piece) : piece, isLast);
    let start = 0;
    while (start < this.#size) {
      const next =
        this.#line < this.#firstLine || this.#line > this.#lastLine
          ? this.#skipLine(start)
          : this.#scanRow(start);
      if (next < 0) break;
      start = next;
    }
    this.#row.bytes.copyWithin(0, start, this.#size);
    this.#size -= start;
    if (isLast && this.#size > 0) throw this.#unclosedQuote();
    if (this.#size > LIMITS.rowCharacters) {
      const what = `the row on line ${this.#line} is longer than ${grouped(LIMITS.rowCharacters)} bytes`;
      throw overLimit(this.#reader, what, "Is a quote left open there?");
    }
  }

  #append(piece: Uint8Array, isLast: boolean): void {
    const row = this.#row;
    const end = this.#size + piece.length;
    if (row.bytes.length < end + PADDING) {
      const larger = new Uint8Array(2 * end + PADDING);
      larger.set(row.bytes);
      row.bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    row.bytes.set(piece, this.#size);
    row.bytes.fill(LF, end, end + PADDING);
    this.#size = isLast ? end + 1 : end;
  }

  #unclosedQuote(): Error {
    return fileError(
      this.#reader,
      `the row on line ${this.#line} opens a quote that is not closed. Close it, and double any quote inside a quoted cell.`,
    );
  }

  /** The position after the line end at `at`, or -1 if the data may stop before it does. */
  #afterLineEnd(at: number): number {
    const { bytes } = this.#row;
    let end = at + 1;
    if (bytes[at] === CR && bytes[at + 1] === LF) end = at + 2;
    // Python on Windows writes CR CR LF, unless it is told not to.
    else if (bytes[at] === CR && bytes[at + 1] === CR && bytes[at + 2] === LF) end = at + 3;
    return end > this.#size ? -1 : end;
  }

  #skipLine(start: number): number {
    const { bytes } = this.#row;
    let at = start;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    const next = this.#afterLineEnd(at);
    if (next >= 0) this.#line++;
    return next;
  }

  #isWholeDelimiter(at: number): boolean {
    return this.#delimiter.every((byte, offset) => byte === this.#row.bytes[at + offset]);
  }

  /** For a quote that follows a backslash inside a quoted cell. */
  #isEscaped(at: number): boolean {
    const { bytes } = this.#row;
    let start = at;
    while (bytes[start - 1] === BACKSLASH) start--;
    if ((at - start) % 2 === 0) return false;
    let next = at + 1;
    while (bytes[next] === SPACE && this.#delimiter[0] !== SPACE) next++;
    if (![QUOTE, LF, CR, this.#delimiter[0]].includes(bytes[next])) this.#escapes ??= true;
    return this.#escapes === true;
  }

  #scanWiderRow(start: number): number {
    if (this.#row.starts.length >= LIMITS.columns) {
      const what = `line ${this.#line} has more than ${grouped(LIMITS.columns)} columns`;
      throw overLimit(this.#reader, what, "Are rows and columns swapped?");
    }
    this.#row.widen();
    return this.#scanRow(start);
  }

  /** Returns where the next row starts, or -1 if this one is not complete yet. */
  #scanRow(start: number): number {
    const row = this.#row;
    const { bytes, starts, ends, quoting, numbers } = row;
    const view = this.#view;
    const marks = this.#marks;
    const step = this.#delimiter.length;
    const delimiter = step === 0 ? -1 : this.#delimiter[0];
    const plainDelimiter = step === 1 ? delimiter : -1;
    const size = this.#size;
    const room = Math.min(starts.length, LIMITS.columns);
    let innerLines = 0;
    let count = 0;
    let at = start;
    for (;;) {
      if (count === room) return this.#scanWiderRow(start);
      while (bytes[at] === SPACE) at++;
      const first = at;
      const mark = count < marks.length ? marks[count] : 0;
      let style = bytes[at] === QUOTE ? QUOTED : BARE;
      let lines = 0;
      at += style;
      if (mark !== 0)
        at = scanNumber(
          bytes,
          view,
          at,
          mark === delimiter && style === BARE ? NO_MARK : mark,
          numbers,
          count,
        );
      // The commonest cell: a bare number, and then the delimiter.
      if (bytes[at] === plainDelimiter && style === BARE) {
        starts[count] = first;
        ends[count] = at++;
        quoting[count++] = BARE;
        continue;
      }
      const numberEnd = at;
      if (style !== BARE) {
        for (; at < size; at++) {
          const code = bytes[at];
          if (code > QUOTE) continue;
          if (code === QUOTE) {
            if (bytes[at - 1] === BACKSLASH && this.#isEscaped(at)) style = QUOTED_WITH_BACKSLASHES;
            else if (bytes[++at] === QUOTE) style = QUOTED_WITH_QUOTES;
            else break;
          } else if (code === LF || (code === CR && bytes[at + 1] !== LF)) lines++;
        }
      }
      const afterQuote = at;
      for (let code = bytes[at]; code !== LF && code !== CR; code = bytes[++at]) {
        if (code === delimiter && (step === 1 || this.#isWholeDelimiter(at))) break;
      }
      if (at >= size) return -1;
      // Text after the quote, as in `"Big" Joe`, makes a bare cell. Over several lines, it has swallowed rows.
      if (style !== BARE && at > afterQuote && decodeRange(bytes, afterQuote, at).trim() !== "") {
        if (lines > 0) throw this.#unclosedQuote();
        style = BARE;
        this.irregularCells++;
      }
      innerLines += lines;
      const end = style === BARE ? at : afterQuote - 1;
      starts[count] = style === BARE ? first : first + 1;
      ends[count] = end;
      quoting[count] = style;
      if (mark !== 0 && end !== numberEnd) numbers[count] = Number.NaN;
      count++;
      if (bytes[at] !== delimiter) break;
      at += step;
    }
    const next = this.#afterLineEnd(at);
    if (next < 0) return -1;
    row.length = count;
    row.line = this.#line;
    this.#line += 1 + innerLines;
    this.#onRow(row);
    return next;
  }
}
