import type { Column } from "@tabwise/core";
import { match } from "ts-pattern";
import { type ColumnSpelling, withSpelling } from "../column-spelling.js";
import type { Gathered, Values } from "../gathered.js";
import type { Selected } from "../names.js";
import type { Reader } from "../reader.js";
import { booleanWords } from "./booleans.js";
import { categoryColumn, warnOfUnits } from "./categories.js";
import { type Decoration, decorationOf, warnOfChange } from "./decoration.js";
import { convertDurations } from "./durations.js";
import { Habits } from "./habits.js";
import { judge, judgeAs, type Verdict } from "./infer.js";
import { withoutMarks, withoutUnit } from "./marks.js";
import { Misfits } from "./misfits.js";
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
import { standInFor } from "./stand-ins.js";
import type { Texts } from "./texts.js";

/** How the cells of a column may be written. */
interface Vocabulary {
  readonly missing: MissingCells;
  readonly spellings: Spellings;
}

/** What a column's cells showed besides their values. */
interface Shown extends Decoration, Pick<ColumnSpelling, "booleans"> {
  readonly convention?: Convention;
}

/** A verdict, and the texts that it is about, which may have lost marks or a unit. */
interface Judged {
  readonly verdict: Verdict;
  readonly texts: Texts;
  readonly unit?: string;
}

const fits = ({ kind }: Verdict): boolean => kind === "proven" || kind === "either";

function levelsWhere({ levels }: Texts, holds: (text: string) => boolean): number[] {
  const found: number[] = [];
  for (let level = 0; level < levels.length; level++) if (holds(levels[level])) found.push(level);
  return found;
}

/** Turns the texts of one file into typed columns. What one column proves of the file's habits settles the others. */
export class ColumnTyper {
  readonly #reader: Reader;
  readonly #habits: Habits;
  /** Semicolons come from the regions that write 1.234 for a thousand. */
  readonly #pointIsUsual: boolean;
  /** By the list of missing marks, which most columns share. */
  readonly #vocabularies = new Map<string, Vocabulary>();
  /** What the first rows showed of the columns that are converted as they are read. */
  readonly #sampled = new Map<Selected, Shown>();
  /** How to make each column, once all the others have been seen. */
  readonly #columns = new Map<Selected, () => Column>();

  constructor(reader: Reader, delimiter: string) {
    this.#reader = reader;
    this.#habits = new Habits(reader);
    this.#pointIsUsual = delimiter !== ";";
  }

  #listedMissing({ saved }: Selected): readonly string[] | undefined {
    const { missing } = this.#reader;
    return missing && saved?.missing
      ? [...new Set([...saved.missing, ...missing])]
      : (missing ?? saved?.missing);
  }

  #vocabulary(column: Selected): Vocabulary {
    const listed = this.#listedMissing(column);
    const key = JSON.stringify(listed ?? null);
    let vocabulary = this.#vocabularies.get(key);
    if (!vocabulary) {
      const missing = new MissingCells(listed);
      vocabulary = { missing, spellings: allSpellings(missing) };
      this.#vocabularies.set(key, vocabulary);
    }
    return vocabulary;
  }

  #spelling(column: Selected, type: NumericType, wanted: Convention | undefined): Spelling | undefined {
    return wanted && this.#vocabulary(column).spellings[type].find(({ convention }) => convention === wanted);
  }

  #judge(column: Selected, texts: Texts): Verdict {
    const { spellings, missing } = this.#vocabulary(column);
    const verdict = judge(texts, column.type, spellings, missing);
    const standIn =
      verdict.kind === "stray" && column.isReadAgain && standInFor(column, texts.levels, missing);
    if (standIn && fits(judgeAs([standIn], texts))) return { kind: "proven", spelling: standIn };
    if (verdict.kind !== "proven" || !verdict.spelling.convention) return verdict;
    const { type, convention } = verdict.spelling;
    const stated = this.#spelling(column, type, this.#habits.stated(type));
    if (stated && stated !== verdict.spelling) return judgeAs([stated], texts);
    this.#habits.prove(column, type, convention);
    return verdict;
  }

  /** Judges a column as it is written, and if that gives no values, once more without marks or a unit. */
  #judgeBare(column: Selected, texts: Texts, misfits: Misfits): Judged {
    const judged = { verdict: this.#judge(column, texts), texts };
    if (fits(judged.verdict) || column.type === "category" || column.type === "boolean") return judged;
    const unitless = column.type === "number" ? withoutUnit(texts) : undefined;
    const unmarked = withoutMarks(unitless?.texts ?? texts, column.type !== undefined);
    const bare = unmarked?.texts ?? unitless?.texts;
    const verdict = bare && this.#judge(column, bare);
    if (!bare || !verdict || !fits(verdict)) return judged;
    const { missing } = this.#vocabulary(column);
    const asText = this.#reader.hint({ types: { [column.name]: "category" } });
    misfits.warn(
      "MARKS_IN_CELLS",
      unmarked?.changed.filter((level) => !missing.amongValues(texts.levels[level])) ?? [],
      `A mark alone counts as missing, and one beside a number is ignored.${column.type ? "" : ` If they are labels, use ${asText}.`}`,
    );
    return { verdict, texts: bare, unit: unitless?.unit };
  }

  /** Reads only the cells whose meaning does not depend on the habit. */
  #cautious(column: Selected, type: NumericType): Spelling {
    const [first, second] = this.#vocabulary(column).spellings[type];
    return {
      type,
      sentinels: first.sentinels,
      plainMark: first.plainMark && (this.#pointIsUsual && !column.saved ? first.plainMark : NO_MARK),
      parse(cell): number | undefined {
        const value = first.parse(cell);
        return Object.is(value, second.parse(cell)) ? value : undefined;
      },
    };
  }

  #guessEither(column: Selected, type: NumericType): Spelling {
    const likeliest = this.#habits.likeliest(column, type);
    // Later rows may still show that the earlier file's spelling no longer holds.
    const isSure = likeliest === (this.#habits.stated(type) ?? this.#habits.shown(type));
    return (isSure ? this.#spelling(column, type, likeliest) : undefined) ?? this.#cautious(column, type);
  }

  /** From the first rows: a spelling that may read all of each column, and refuses a cell that would change its type. */
  guess(columns: readonly Selected[], samples: readonly Texts[]): (Spelling | undefined)[] {
    const verdicts = columns.map((column, i) => this.#judge(column, samples[i]));
    return verdicts.map((verdict, i) => {
      const column = columns[i];
      const spelling = match(verdict)
        .with({ kind: "proven" }, ({ spelling }) => spelling)
        .with({ kind: "either" }, ({ type }) => this.#guessEither(column, type))
        .otherwise(() => undefined);
      // Whether these are what they seem depends on the whole column.
      if (!spelling || spelling.type === "boolean" || spelling.suits) return undefined;
      const { levels } = samples[i];
      const { missing } = this.#vocabulary(column);
      if (!column.type && levels.every((text) => missing.amongValues(text))) return undefined;
      const decoration = spelling.type === "number" ? decorationOf(levels) : {};
      this.#sampled.set(column, { ...decoration, convention: spelling.convention });
      if (spelling.type === "date") return spelling;
      const currencies = new Set<string | undefined>([undefined]);
      const changesType = (cell: string): boolean =>
        isCode(cell) || currencies.add(currencyOf(cell)).size > 2;
      return {
        ...spelling,
        parse: (cell) =>
          isInfinite(cell) || (!column.type && changesType(cell)) ? undefined : spelling.parse(cell),
      };
    });
  }

  #finish(column: Selected, type: NumericType, read: Float64Array, shown: Shown): Column {
    const { name, saved } = column;
    const { convention = this.#habits.likeliest(column, type), booleans, percent, unit } = shown;
    const duration = type === "number" ? (saved?.duration ?? shown.duration) : undefined;
    const values = duration && shown.duration ? convertDurations(read, shown.duration, duration) : read;
    if (type === "number") warnOfChange(column, shown, values, this.#reader);
    return withSpelling(
      { name, type, values },
      {
        ...(convention === "." || convention === "," ? { decimal: convention } : { dateOrder: convention }),
        ...{ percent, unit, duration, booleans, missing: this.#listedMissing(column) },
      },
    );
  }

  #convert(column: Selected, { texts, unit }: Judged, spelling: Spelling, convention?: Convention): Column {
    const { levels, codes } = texts;
    const { type, parse, duration } = spelling;
    const parsed = levels.map((text) => parse(text) ?? Number.NaN);
    const values = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++) values[row] = parsed[codes[row]];
    const decoration = type === "number" ? decorationOf(levels) : {};
    return this.#finish(column, type, values, {
      ...decoration,
      ...(unit && { unit }),
      ...(duration && { duration }),
      ...texts.decoration,
      convention,
      booleans: type === "boolean" ? booleanWords(texts) : undefined,
    });
  }

  add(column: Selected, cells: Gathered): void {
    if ("values" in cells) this.#addValues(column, cells);
    else this.#addTexts(column, cells);
  }

  #addValues(column: Selected, { type, values: read, decoration }: Values): void {
    const { numbers, dates } = this.#vocabulary(column).missing;
    const sentinels = decoration && { number: numbers, date: dates, boolean: undefined }[type];
    const values = sentinels?.size ? read.map((value) => (sentinels.has(value) ? Number.NaN : value)) : read;
    this.#columns.set(column, () =>
      this.#finish(column, type, values, decoration ?? this.#sampled.get(column) ?? {}),
    );
  }

  #addTexts(column: Selected, written: Texts): void {
    const { missing, spellings } = this.#vocabulary(column);
    const misfits = new Misfits(this.#reader, column, written);
    const judged = this.#judgeBare(column, written, misfits);
    const { verdict, texts } = judged;
    const asText = (): Column =>
      withSpelling(categoryColumn(column.name, written, missing, this.#reader), {
        missing: this.#listedMissing(column),
      });
    if (fits(verdict)) {
      const infinite = levelsWhere(texts, (text) => isInfinite(text) && !missing.amongValues(text));
      misfits.warn(
        "INFINITE_CELLS",
        infinite,
        "Infinite numbers count as missing. Was something divided by zero?",
      );
    }
    const result = match(verdict)
      .with({ kind: "text" }, () => {
        const text = asText();
        if (!column.type) warnOfUnits(text, this.#reader);
        return text;
      })
      .with({ kind: "mixed" }, (mixed) => {
        misfits.warnOfMixed(mixed);
        return asText();
      })
      .with({ kind: "stray" }, (stray) => {
        const { spelling } = stray;
        if (spelling.type !== "boolean" || !column.isReadAgain) throw misfits.stray(stray);
        const unknown = levelsWhere(texts, (text) => spelling.parse(text) === undefined);
        misfits.warn("UNKNOWN_FLAGS", unknown, "What is neither yes nor no counts as missing.");
        return this.#convert(column, judged, spelling);
      })
      .with({ kind: "proven" }, ({ spelling }) =>
        this.#convert(column, judged, spelling, spelling.convention),
      )
      .with({ kind: "either" }, ({ type, level }) => (): Column => {
        if (level === undefined) return this.#convert(column, judged, spellings[type][0]);
        const spelling = this.#settle(column, texts, type, level, misfits);
        return this.#convert(column, judged, spelling, spelling.convention);
      })
      .exhaustive();
    this.#columns.set(column, typeof result === "function" ? result : (): Column => result);
  }

  /** Call it once all columns have been added. */
  column(selected: Selected): Column {
    return (this.#columns.get(selected) as () => Column)();
  }

  #settle(column: Selected, texts: Texts, type: NumericType, level: number, misfits: Misfits): Spelling {
    const rivals = this.#vocabulary(column).spellings[type];
    // 1.234 has a decimal point, and 01.02.2024 starts with the day, unless the file says otherwise.
    const isUsual =
      type === "number"
        ? this.#pointIsUsual && !texts.levels.some((text) => text.includes(","))
        : /^\d+\./.test(texts.levels[level]);
    const own = this.#spelling(column, type, texts.convention);
    const spelling =
      own ??
      this.#spelling(column, type, this.#habits.likeliest(column, type)) ??
      (isUsual ? rivals[0] : undefined);
    if (!spelling) throw misfits.ambiguous(rivals, level);
    const restsOnSaved =
      !own && !this.#habits.stated(type) && this.#habits.shown(type) !== spelling.convention;
    if (type === "number" && isUsual && spelling !== rivals[0] && restsOnSaved) {
      misfits.warn(
        "SPELLING_CHANGED",
        [level],
        `That is read as ${spelling.parse(texts.levels[level])}, since the earlier file had a decimal comma. If this one has a point, use ${this.#reader.hint({ decimal: "." })}.`,
      );
    }
    return spelling;
  }
}
