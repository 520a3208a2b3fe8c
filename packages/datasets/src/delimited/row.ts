import { FIRST_CAPACITY, grown } from "../cells/text-tally.js";
import type { Cells } from "../layout/data-rows.js";

/** How a cell is written. */
export const [BARE, QUOTED, QUOTED_WITH_QUOTES, QUOTED_WITH_BACKSLASHES] = [0, 1, 2, 3];

const SHORT_BYTES = 32;
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

export function decodeRange(bytes: Uint8Array, start: number, end: number): string {
  // A call to the decoder costs as much as some thirty characters do this way.
  if (end - start <= SHORT_BYTES) {
    const codes: number[] = [];
    for (let at = start; at < end && bytes[at] < 0x80; at++) codes.push(bytes[at]);
    if (codes.length === end - start) return String.fromCharCode(...codes);
  }
  return decoder.decode(bytes.subarray(start, end));
}

/** One row, as ranges of UTF-8 bytes, so that most cells are read without making a string of each. */
export class Row implements Cells {
  bytes = new Uint8Array();
  /** Where it starts in the file, from 1. */
  line = 0;
  length = 0;
  starts = new Int32Array(FIRST_CAPACITY);
  ends = new Int32Array(FIRST_CAPACITY);
  quoting = new Uint8Array(FIRST_CAPACITY);
  /** For the columns that the scanner was given a decimal mark for: the cell's value, or NaN if it is not plain. */
  numbers = new Float64Array();

  /** Makes room for more cells. */
  widen(): void {
    this.starts = grown(this.starts);
    this.ends = grown(this.ends);
    this.quoting = grown(this.quoting);
  }

  /** Without quotes or surrounding spaces. Empty past the end of the row. */
  cell(position: number): string {
    if (position >= this.length) return "";
    const raw = decodeRange(this.bytes, this.starts[position], this.ends[position]);
    if (this.quoting[position] === QUOTED_WITH_BACKSLASHES) return raw.replace(/\\(["\\])/g, "$1").trim();
    return (this.quoting[position] === QUOTED_WITH_QUOTES ? raw.replaceAll('""', '"') : raw).trim();
  }

  cells(): string[] {
    return Array.from({ length: this.length }, (_, position) => this.cell(position));
  }

  /** Whether any cell from `position` on holds something. */
  hasContent(position = 0): boolean {
    for (let at = position; at < this.length; at++) if (this.cell(at) !== "") return true;
    return false;
  }

  get isBlankLine(): boolean {
    return this.length === 1 && this.quoting[0] === BARE;
  }

  prefix(position: number): number {
    const start = this.starts[position];
    return position < this.length && this.ends[position] > start
      ? (this.bytes[start] << 8) | this.bytes[start + 1]
      : 0;
  }

  copy(): this {
    const [start, end] = [this.starts[0], this.ends[this.length - 1]];
    const bytes = this.bytes.slice(start, end);
    const moved = (places: Int32Array): Int32Array =>
      places.slice(0, this.length).map((place) => place - start);
    return Object.assign(new Row(), this, {
      bytes,
      starts: moved(this.starts),
      ends: moved(this.ends),
      quoting: this.quoting.slice(),
      numbers: this.numbers.slice(),
    });
  }
}
