import type { TabwiseError } from "@tabwise/core";
import { describe, plural } from "@tabwise/core/toolkit";
import type { Selected } from "../names.js";
import { fileError, lineName, type Reader, warn } from "../reader.js";
import type { Verdict } from "./infer.js";
import type { Spelling } from "./spellings.js";
import type { Texts } from "./texts.js";

/** Words what is said of the cells of one column that do not fit its type. */
export class Misfits {
  readonly #reader: Reader;
  readonly #column: Selected;
  readonly #texts: Texts;

  constructor(reader: Reader, column: Selected, texts: Texts) {
    this.#reader = reader;
    this.#column = column;
    this.#texts = texts;
  }

  #place(level: number): string {
    const { levels, lines } = this.#texts;
    return `column ${describe(this.#column.name)} has ${describe(levels[level])} on ${lineName(this.#reader, lines[level])}`;
  }

  /** Warns of the cells with these texts, if there are any. `outcome` follows the first one's place. */
  warn(code: string, levels: readonly number[], outcome: string): void {
    if (levels.length === 0) return;
    const { counts, codes } = this.#texts;
    const count = levels.reduce((sum, level) => sum + counts[level], 0);
    const others = count > 1 ? `, and ${plural(count - 1, "more cell")} of the kind` : "";
    warn(this.#reader, code, `${this.#place(levels[0])}${others}. ${outcome}`, {
      column: this.#column.name,
      count,
      total: codes.length,
    });
  }

  warnOfMixed({ type, level, count }: Verdict & { kind: "mixed" }): void {
    const problem = `${this.#place(level)}, so it is read as text, although it mostly holds ${type}s.`;
    const advice = `If that cell stands for a missing value, use ${this.#reader.hint({ missing: [this.#texts.levels[level]] })}.`;
    const facts = { column: this.#column.name, count, total: this.#texts.codes.length };
    warn(this.#reader, "MIXED_COLUMN", `${problem} ${advice}`, facts);
  }

  ambiguous(rivals: readonly Spelling[], level: number): TabwiseError {
    const { hint } = this.#reader;
    const [first, second] = rivals.map(({ parse }) => parse(this.#texts.levels[level]) as number);
    const day = (time: number): string => new Date(time).toISOString().slice(0, 10);
    const choice =
      rivals[0].type === "number"
        ? `${hint({ decimal: "." })} if that is ${first}, or ${hint({ decimal: "," })} if it is ${second}`
        : `${hint({ dateOrder: "dmy" })} if that is ${day(first)}, or ${hint({ dateOrder: "mdy" })} if it is ${day(second)}`;
    return fileError(this.#reader, `${this.#place(level)}, which can be read in two ways. Use ${choice}.`);
  }

  stray({ spelling: { type }, level, count }: Verdict & { kind: "stray" }): TabwiseError {
    const { hint, decimal, dateOrder } = this.#reader;
    const column = this.#column;
    const cell = this.#texts.levels[level];
    const stated = { number: decimal && { decimal }, date: dateOrder && { dateOrder }, boolean: undefined }[
      type
    ];
    const expected = `${type}${stated ? ` under ${hint(stated)}` : ""}`;
    const others = count > 1 ? ` (one of ${count} such cells)` : "";
    const ways = [
      "Correct it",
      ...(cell.length <= 30 ? [`count it as missing with ${hint({ missing: [cell] })}`] : []),
      ...(column.type
        ? []
        : [`read the column as text with ${hint({ types: { [column.name]: "category" } })}`]),
    ];
    return fileError(
      this.#reader,
      `${this.#place(level)}, which is not a ${expected}${others}. ${ways.join(", or ")}.`,
    );
  }
}
