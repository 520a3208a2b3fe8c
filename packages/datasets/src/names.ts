import type { Column, ColumnType } from "@tabwise/core";
import { describe, describeList, nearestName } from "@tabwise/core/toolkit";
import type { ColumnSpelling } from "./column-spelling.js";
import type { ReadChoice } from "./options.js";
import { fileError, type Reader, warn } from "./reader.js";

/** Normalising sorts each run of accents, in quadratic time. No script needs runs of over 30 (Unicode's UAX 15). */
function normalized(text: string, form: "NFC" | "NFKC"): string {
  return text.length > 1000 && /[\p{M}\uff9e\uff9f]{31}/u.test(text) ? text : text.normalize(form);
}

/** One spelling for texts that look the same: accents composed, and no-break spaces made plain. */
export function tidyText(text: string): string {
  return /^[ -~]*$/.test(text) ? text : normalized(text, "NFC").replace(/[\u00a0\u202f]/g, " ");
}

/** The same for texts that differ only in case, spaces or the style of their characters. */
export function foldText(text: string): string {
  return normalized(text, "NFKC")
    .toLowerCase()
    .replace(/[‘’]/g, "'")
    .replace(/[–—]/g, "-")
    .replace(/[\s\u200b]/g, "");
}

/** Gives every column a name of its own: "column3" for an empty one, "price_2" for a repeat. */
export function uniqueNames(header: readonly string[], reader: Reader): string[] {
  const given = header.map((cell) => tidyText(cell).replace(/\s+/g, " "));
  const reserved = new Set(given);
  const lastSuffix = new Map<string, number>();
  const renamed: string[] = [];
  const names = given.map((cell, position) => {
    const stem = cell || `column${position + 1}`;
    let suffix = lastSuffix.get(stem) ?? 0;
    if (suffix === 0 && cell !== "") {
      lastSuffix.set(stem, 1);
      return cell;
    }
    let name = stem;
    suffix = Math.max(1, suffix);
    while (reserved.has(name)) name = `${stem}_${++suffix}`;
    if (cell !== "") {
      lastSuffix.set(stem, suffix);
      renamed.push(name);
    }
    reserved.add(name);
    return name;
  });
  if (renamed.length > 0) {
    warn(
      reader,
      "REPEATED_NAMES",
      `some column names repeat. The repeats are called ${describeList(renamed)}.`,
      { columns: renamed },
    );
  }
  return names;
}

/** Looks up positions by exact name, or else by the one name that differs only in case or spaces. */
function nameIndex(names: readonly string[]): (wanted: string) => number | undefined {
  const exact = new Map(names.map((name, position) => [name, position]));
  const loose = new Map<string, number | undefined>();
  for (const [position, name] of names.entries()) {
    const folded = foldText(name);
    loose.set(folded, loose.has(folded) ? undefined : position);
  }
  return (wanted) => exact.get(wanted) ?? loose.get(foldText(wanted));
}

/** The one of `names` that `wanted` means, whatever its case and spaces. */
export function findName(wanted: string, names: readonly string[]): string | undefined {
  const position = nameIndex(names)(wanted);
  return position === undefined ? undefined : names[position];
}

/** A column that is to be read. */
export interface Selected {
  readonly position: number;
  readonly name: string;
  readonly type?: ColumnType;
  /** Whether the caller asked for it by name. */
  readonly isNamed: boolean;
  /** How an earlier file wrote it. */
  readonly saved?: ColumnSpelling;
  /** Whether the file is read as an earlier one was, such as for a fitted model. */
  readonly isReadAgain?: boolean;
}

export function selectColumns(
  names: readonly string[],
  { columns, types = {}, skip, spellings }: ReadChoice,
  reader: Reader,
): Selected[] {
  const find = nameIndex(names);
  const wanted = [...new Set([...(columns ?? []), ...Object.keys(types)])];
  const present = new Set(names);
  const asked = new Set(wanted);
  const positions = new Map<string, number>();
  for (const name of wanted) {
    const position = find(name);
    // A file with only "x" cannot also supply "X".
    const isTaken = position !== undefined && !present.has(name) && asked.has(names[position]);
    if (position !== undefined && !isTaken) positions.set(name, position);
  }
  const absent = wanted.filter((name) => !positions.has(name));
  if (absent.length > 0) {
    const similar = nearestName(
      absent[0],
      names.filter((name) => !asked.has(name)),
    );
    throw fileError(
      reader,
      `it lacks the column${absent.length > 1 ? "s" : ""} ${describeList(absent)}. ` +
        (similar === undefined ? `It has ${describeList(names)}.` : `Is ${describe(similar)} misspelt?`),
      "MISSING_COLUMN",
    );
  }
  const named = new Map([...positions].map(([name, position]) => [position, name]));
  const saved = new Map(Object.entries(spellings ?? {}).map(([name, spelling]) => [find(name), spelling]));
  const select = (position: number, name: string): Selected => ({
    position,
    name,
    type: Object.hasOwn(types, name) ? types[name] : undefined,
    isNamed: positions.has(name),
    saved: spellings && Object.hasOwn(spellings, name) ? spellings[name] : saved.get(position),
    isReadAgain: spellings !== undefined,
  });
  if (columns) return [...positions].slice(0, new Set(columns).size).map(([name, at]) => select(at, name));
  const skipped = new Set(skip);
  return names.flatMap((name, at) => (skipped.has(name) ? [] : select(at, named.get(at) ?? name)));
}

/** The column names as a file has them. */
export interface Heading {
  readonly hasHeader: boolean;
  /** All empty if there is no header. */
  readonly header: readonly string[];
}

/** What pandas, pyarrow and readr call row numbers that had no name when they were read. */
const INDEX_NAME = /^(__index_level_\d+__|Unnamed: 0(\.\d+)*|\.\.\.1)$/;

/** What pandas' reset_index and R's read.csv call them. Real columns have these names too. */
const LIKELY_INDEX_NAME = /^(index|level_0|X(\.\d)?)$/;

/** They may start again, as after tables were joined. */
function countsUp(values: Float64Array): boolean {
  const steps = values.reduce((count, value, row) => count + Number(value === values[row - 1] + 1), 0);
  return values.length >= 10 && steps >= 0.7 * values.length;
}

/** Distinct whole numbers, or ones that count up. */
function numbersRows(values: Float64Array): boolean {
  if (!values.every(Number.isInteger)) return false;
  if (countsUp(values)) return true;
  return values.toSorted().every((value, i, sorted) => value !== sorted[i - 1]);
}

/** A column without a name that a program added: empty ones from trailing separators, or row numbers. */
function isPadding(column: Column, position: number, { header, hasHeader }: Heading): boolean {
  if (LIKELY_INDEX_NAME.test(header[position]) && column.type === "number") {
    const isAmongIndexes = header
      .slice(0, position)
      .every((name) => name === "" || INDEX_NAME.test(name) || LIKELY_INDEX_NAME.test(name));
    return (
      isAmongIndexes &&
      (position > 0 || header[0] === "level_0") &&
      column.values[0] <= 1 &&
      countsUp(column.values)
    );
  }
  const isIndex = INDEX_NAME.test(header[position]);
  if (column.type !== "number" || !(isIndex || /^(Unnamed: \d+)?$/.test(header[position]))) return false;
  if (column.values.every(Number.isNaN)) return true;
  return hasHeader && (position === 0 || isIndex) && numbersRows(column.values);
}

export function withoutPadding(
  columns: readonly Column[],
  selected: readonly Selected[],
  heading: Heading,
  reader: Reader,
): Column[] {
  return columns.filter((column, i) => {
    const { isNamed, position, name } = selected[i];
    if (isNamed || !isPadding(column, position, heading)) return true;
    // The one index that a program writes of itself is no surprise.
    if (LIKELY_INDEX_NAME.test(name) || (position > 0 && INDEX_NAME.test(name) && !name.startsWith("__"))) {
      const problem = `column ${describe(name)} is left out, because it holds the row numbers of an earlier file.`;
      warn(
        reader,
        "INDEX_SKIPPED",
        `${problem} To keep it, use ${reader.hint({ types: { [name]: "number" } })}.`,
        { column: name },
      );
    }
    return false;
  });
}
