import { grouped, LIMITS, overLimit } from "../limits.js";
import type { Reader } from "../reader.js";
import type { Texts } from "./texts.js";

export const FIRST_CAPACITY = 16;

/** A copy with more room: for all of a file, if this is the `share` of it that has been read, or else twice as much. */
export function grown<List extends Uint8Array | Int32Array | Float64Array>(list: List, share = 0): List {
  const factor = share > 0.01 ? Math.max(1.25, 1.05 / share) : 2;
  const larger = new (list.constructor as new (length: number) => List)(Math.ceil(factor * list.length));
  larger.set(list);
  return larger;
}

/** Counts the distinct texts that one pass keeps, over all columns. */
export class TextBudget {
  readonly #reader: Reader;
  #texts = 0;
  #characters = 0;

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  spend(length: number): void {
    this.#characters += length;
    if (++this.#texts <= LIMITS.distinctTexts && this.#characters <= LIMITS.distinctCharacters) return;
    throw overLimit(
      this.#reader,
      `it has more than ${grouped(LIMITS.distinctTexts)} different texts, or ${grouped(LIMITS.distinctCharacters)} characters in them`,
      "Remove the columns of identifiers or free text.",
    );
  }
}

/** Keeps each distinct text of a column once, so that its type can be decided at the end. */
export class TextTally {
  readonly #budget: TextBudget;
  readonly #codeOf = new Map<string, number>();
  readonly #counts: number[] = [];
  readonly #lines: number[] = [];
  #codes = new Int32Array(FIRST_CAPACITY);
  #length = 0;

  constructor(budget: TextBudget) {
    this.#budget = budget;
  }

  add(cell: string, line: number): void {
    let code = this.#codeOf.get(cell);
    if (code === undefined) {
      this.#budget.spend(cell.length);
      code = this.#codeOf.size;
      this.#codeOf.set(cell, code);
      this.#counts.push(0);
      this.#lines.push(line);
    }
    this.#counts[code]++;
    if (this.#length === this.#codes.length) this.#codes = grown(this.#codes);
    this.#codes[this.#length++] = code;
  }

  /** `empty` more cells are counted as empty, but get no code. */
  finish(empty = 0): Texts {
    const levels = [...this.#codeOf.keys()];
    const [counts, lines] = [[...this.#counts], [...this.#lines]];
    if (empty > 0) {
      const code = this.#codeOf.get("") ?? levels.push("") - 1;
      counts[code] = (counts[code] ?? 0) + empty;
      lines[code] ??= 0;
    }
    return { levels, counts, lines, codes: this.#codes.subarray(0, this.#length) };
  }
}
