import { FIRST_CAPACITY, grown, type TextBudget } from "../cells/text-tally.js";
import type { Texts } from "../cells/texts.js";
import type { Collector, Pass } from "./collectors.js";
import { decodeRange, QUOTED, type Row } from "./row.js";

/** Whether a character that starts with this byte may be one of Unicode's spaces. */
const mayBeWideSpace = (byte: number): boolean => (byte >= 0xe1 && byte <= 0xe3) || byte === 0xef;

function mayNeedTrimming(bytes: Uint8Array, start: number, end: number): boolean {
  const first = bytes[start];
  const last = bytes[end - 1];
  if (first <= 0x20 || last <= 0x20 || first === 0xc2 || mayBeWideSpace(first)) return true;
  return last >= 0x80 && (bytes[end - 2] === 0xc2 || mayBeWideSpace(bytes[end - 3]));
}

/**
 * Gathers a column as it was written, keeping each distinct text once. They are looked up by their bytes,
 * in a hash table with linear probing: making a string of each cell would take most of the reading time.
 */
export class TextCollector implements Collector {
  readonly #position: number;
  readonly #pass: Pass;
  readonly #budget: TextBudget;
  /** Differs between runs, so that no file can be made to collide. The result does not depend on it. */
  readonly #seed = (Math.random() * 2 ** 32) | 0;
  /** Pairs of a hash and a code plus 1. */
  #slots = new Int32Array(2 * FIRST_CAPACITY);
  /** The distinct texts, one after the other. */
  #store = new Uint8Array(FIRST_CAPACITY);
  #offsets = new Int32Array(FIRST_CAPACITY);
  #counts = new Int32Array(FIRST_CAPACITY);
  #lines = new Int32Array(FIRST_CAPACITY);
  #levelCount = 0;
  #codes = new Int32Array(FIRST_CAPACITY);
  #length = 0;

  constructor(position: number, pass: Pass) {
    this.#position = position;
    this.#pass = pass;
    this.#budget = pass.budget;
  }

  add(row: Row): void {
    const position = this.#position;
    let { bytes } = row;
    let start = position < row.length ? row.starts[position] : 0;
    let end = position < row.length ? row.ends[position] : 0;
    if (end > start && (row.quoting[position] > QUOTED || mayNeedTrimming(bytes, start, end))) {
      bytes = new TextEncoder().encode(row.cell(position));
      start = 0;
      end = bytes.length;
    }
    const code = this.#codeOf(bytes, start, end, row.line);
    this.#counts[code]++;
    if (this.#length === this.#codes.length) this.#codes = grown(this.#codes, this.#pass.share);
    this.#codes[this.#length++] = code;
  }

  #codeOf(bytes: Uint8Array, start: number, end: number, line: number): number {
    // FNV-1a.
    let hash = this.#seed;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    hash ^= hash >>> 15;
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const code = slots[slot + 1] - 1;
      const store = this.#store;
      const shift = this.#offsets[code] - start;
      if (this.#offsets[code + 1] !== end + shift) continue;
      let at = start;
      while (at < end && bytes[at] === store[at + shift]) at++;
      if (at === end) return code;
    }
    slots[slot] = hash;
    slots[slot + 1] = this.#levelCount + 1;
    return this.#addLevel(bytes, start, end, line);
  }

  #addLevel(bytes: Uint8Array, start: number, end: number, line: number): number {
    this.#budget.spend(end - start);
    const code = this.#levelCount++;
    if (code + 1 === this.#offsets.length) {
      this.#offsets = grown(this.#offsets);
      this.#counts = grown(this.#counts);
      this.#lines = grown(this.#lines);
    }
    let filled = this.#offsets[code];
    while (filled + end - start > this.#store.length) this.#store = grown(this.#store);
    for (let at = start, store = this.#store; at < end; at++) store[filled++] = bytes[at];
    this.#offsets[code + 1] = filled;
    this.#lines[code] = line;
    if (4 * this.#levelCount > this.#slots.length) this.#rehash();
    return code;
  }

  #rehash(): void {
    const old = this.#slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.#slots = slots;
  }

  finish(): Texts {
    const [store, offsets, count] = [this.#store, this.#offsets, this.#levelCount];
    const all = decodeRange(store, 0, offsets[count]);
    const isAscii = all.length === offsets[count];
    const levels = new Array<string>(count);
    for (let code = 0; code < count; code++) {
      const [start, end] = [offsets[code], offsets[code + 1]];
      levels[code] = isAscii ? all.slice(start, end) : decodeRange(store, start, end);
    }
    return { levels, counts: this.#counts, lines: this.#lines, codes: this.#codes.subarray(0, this.#length) };
  }
}
