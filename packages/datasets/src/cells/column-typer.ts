import type { Column, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import type { Selected } from "../names.js";
import { fileError, lineName, type Reader, warn } from "../reader.js";
import { categoryColumn, warnOfUnits } from "./categories.js";
import { judge, judgeAs, type Texts, type Verdict } from "./infer.js";
import { MissingCells } from "./missing.js";
import { currencyOf, isCode, isInfinite } from "./numbers.js";
import { NO_MARK } from "./quick.js";
import {
  allSpellings,
  type Convention,
  type NumericType,
  type Spelling,
  type Spellings,
} from "./spellings.js";

function convert(name: string, { levels, codes }: Texts, { type, parse }: Spelling): Column {
  const parsed = levels.map((text) => parse(text) ?? Number.NaN);
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) values[row] = parsed[codes[row]];
  return { name, type, values };
}

function place(reader: Reader, { name }: Selected, { levels, lines }: Texts, level: number): string {
  return `column ${describe(name)} has ${describe(levels[level])} on ${lineName(reader, lines[level])}`;
}

/** Turns the texts of one file into typed columns. What one column proves of the file's habits settles the others. */
export class ColumnTyper {
  readonly #reader: Reader;
  readonly #missing: MissingCells;
  readonly #spellings: Spellings;
  /** Semicolons come from the regions that write 1.234 for a thousand. */
  readonly #pointIsUsual: boolean;
  readonly #proven = new Set<Convention | undefined>();
  /** Each column, or for an ambiguous one, how to make it once all the others have been seen. */
  readonly #columns = new Map<Selected, Column | (() => Column)>();

  constructor(reader: Reader, delimiter: string) {
    this.#reader = reader;
    this.#missing = new MissingCells(reader.missing);
    this.#spellings = allSpellings(this.#missing);
    this.#pointIsUsual = delimiter !== ";";
  }

  #stated(type: NumericType): Spelling | undefined {
    const { decimal, dateOrder } = this.#reader;
    return this.#spellings[type].find(
      ({ convention }) => convention && [decimal, dateOrder].includes(convention),
    );
  }

  /** The spelling that the caller states, or that other columns prove and none disproves. */
  #habit(type: NumericType): Spelling | undefined {
    const proven = this.#spellings[type].filter(({ convention }) => this.#proven.has(convention));
    return this.#stated(type) ?? (proven.length === 1 ? proven[0] : undefined);
  }

  #judge({ type }: Selected, texts: Texts): Verdict {
    const verdict = judge(texts, type, this.#spellings, this.#missing);
    if (verdict.kind !== "proven") return verdict;
    const stated = this.#stated(verdict.spelling.type);
    if (stated && stated !== verdict.spelling) return judgeAs([stated], texts);
    this.#proven.add(verdict.spelling.convention);
    return verdict;
  }

  /** Reads only the cells whose meaning does not depend on the habit. */
  #cautious(type: NumericType): Spelling {
    const [first, second] = this.#spellings[type];
    return {
      type,
      sentinels: first.sentinels,
      plainMark: first.plainMark && (this.#pointIsUsual ? first.plainMark : NO_MARK),
      parse(cell): number | undefined {
        const value = first.parse(cell);
        return Object.is(value, second.parse(cell)) ? value : undefined;
      },
    };
  }

  /** From the first rows: a spelling that may read all of each column, and refuses a cell that would change its type. */
  guess(columns: readonly Selected[], samples: readonly Texts[]): (Spelling | undefined)[] {
    const verdicts = columns.map((column, i) => this.#judge(column, samples[i]));
    return verdicts.map((verdict, i) => {
      const spelling = match(verdict)
        .with({ kind: "proven" }, { kind: "stray" }, ({ spelling }) => spelling)
        .with({ kind: "either" }, ({ type }) => this.#habit(type) ?? this.#cautious(type))
        .otherwise(() => undefined);
      if (!spelling || columns[i].type) return spelling;
      // Whether these are what they seem depends on the whole column.
      const { levels } = samples[i];
      if (spelling.type === "boolean" || levels.every((text) => this.#missing.amongValues(text)))
        return undefined;
      if (spelling.type === "date") return spelling;
      const currencies = new Set<string | undefined>([undefined]);
      return {
        ...spelling,
        parse: (cell) =>
          isCode(cell) || currencies.add(currencyOf(cell)).size > 2 ? undefined : spelling.parse(cell),
      };
    });
  }

  addValues(column: Selected, type: NumericType, values: Float64Array): void {
    this.#columns.set(column, { name: column.name, type, values });
  }

  addTexts(column: Selected, texts: Texts): void {
    const { name } = column;
    const asText = (): Column => categoryColumn(name, texts, this.#missing, this.#reader);
    const result = match(this.#judge(column, texts))
      .with({ kind: "text" }, () => {
        const text = asText();
        if (!column.type) warnOfUnits(text, this.#reader);
        return text;
      })
      .with({ kind: "mixed" }, ({ type, level }) => {
        const problem = `${place(this.#reader, column, texts, level)}, so it is read as text, although it mostly holds ${type}s.`;
        const advice = `If that cell stands for a missing value, use ${this.#reader.hint({ missing: [texts.levels[level]] })}.`;
        warn(this.#reader, "MIXED_COLUMN", `${problem} ${advice}`);
        return asText();
      })
      .with({ kind: "stray" }, (stray) => {
        throw this.#strayError(column, texts, stray);
      })
      .with({ kind: "proven" }, ({ spelling }) => convert(name, texts, spelling))
      .with({ kind: "either" }, ({ type, level }) =>
        level === undefined
          ? convert(name, texts, this.#spellings[type][0])
          : (): Column => convert(name, texts, this.#settle(column, texts, type, level)),
      )
      .exhaustive();
    this.#columns.set(column, result);
  }

  /** Call it once all columns have been added. */
  column(selected: Selected): Column {
    const column = this.#columns.get(selected) as Column | (() => Column);
    return typeof column === "function" ? column() : column;
  }

  #settle(column: Selected, texts: Texts, type: NumericType, level: number): Spelling {
    const [usual] = this.#spellings[type];
    // 1.234 has a decimal point, and 01.02.2024 starts with the day, unless the file says otherwise.
    const isUsual =
      type === "number"
        ? this.#pointIsUsual && !texts.levels.some((text) => text.includes(","))
        : /^\d+\./.test(texts.levels[level]);
    const own = this.#spellings[type].find(({ convention }) => convention === texts.convention);
    const spelling = own ?? this.#habit(type) ?? (isUsual ? usual : undefined);
    if (spelling) return spelling;
    const { hint } = this.#reader;
    const [first, second] = this.#spellings[type].map(({ parse }) => parse(texts.levels[level]) as number);
    const day = (time: number): string => new Date(time).toISOString().slice(0, 10);
    const choice =
      type === "number"
        ? `${hint({ decimal: "." })} if that is ${first}, or ${hint({ decimal: "," })} if it is ${second}`
        : `${hint({ dateOrder: "dmy" })} if that is ${day(first)}, or ${hint({ dateOrder: "mdy" })} if it is ${day(second)}`;
    throw fileError(
      this.#reader,
      `${place(this.#reader, column, texts, level)}, which can be read in two ways. Use ${choice}.`,
    );
  }

  #strayError(
    column: Selected,
    texts: Texts,
    { spelling, level, count }: Verdict & { kind: "stray" },
  ): TabwiseError {
    const { hint, decimal, dateOrder } = this.#reader;
    const { type } = spelling;
    const cell = texts.levels[level];
    const stated = { number: decimal && { decimal }, date: dateOrder && { dateOrder }, boolean: undefined }[
      type
    ];
    const expected = `${isInfinite(cell) ? "finite " : ""}${type}${stated ? ` under ${hint(stated)}` : ""}`;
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
      `${place(this.#reader, column, texts, level)}, which is not a ${expected}${others}. ${ways.join(", or ")}.`,
    );
  }
}
