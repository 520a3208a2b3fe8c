import type { DataOptions, FeatureType } from "@tabwise/auto";
import { describe, rule } from "@tabwise/core/toolkit";
import { type Notation, openTable, type TableFile } from "@tabwise/datasets";
import { columnTypeRule, findName, notationRules } from "@tabwise/datasets/toolkit";
import { checked, type Flag, group, list, numeric, single, splitList, toggle, type Values } from "./flags.js";
import { flagHint } from "./hint.js";
import type { Terminal } from "./terminal/terminal.js";
import { UsageError } from "./usage-error.js";

const READING = "Reading the table (each is detected where the file shows it)";

export const FILE_FORMATS = "FILE is CSV, TSV, JSON, Excel, Parquet or Arrow, or - for standard input.";

export const readerFlags = group(READING, {
  sheet: single("NAME", "Which sheet of a workbook"),
  delimiter: single("CHARACTER", 'Between cells; "tab" for a tab', notationRules.delimiter, (text) =>
    text === "tab" || text === "\\t" ? "\t" : text,
  ),
  encoding: single("NAME", "Such as windows-1251 or shift_jis", notationRules.encoding),
  header: single<number | false>(
    "LINE|none",
    "The line of the column names",
    { ...notationRules.header, expected: 'a line number or "none"' },
    (text) => (text === "none" ? false : Number(text)),
  ),
  "first-line": numeric(
    "LINE",
    "The first line of data, if notes follow the column names",
    notationRules.firstLine,
  ),
  "last-line": numeric("LINE", "The last line of data", notationRules.lastLine),
  "keep-totals": toggle("Keep rows that are the sums of others"),
  escape: single<Notation["escape"]>(
    "CHARACTER",
    "What stands before a quote inside quotes: a quote or a backslash",
    notationRules.escape,
  ),
  decimal: single<Notation["decimal"]>(".|,", "The decimal mark", notationRules.decimal),
  "date-order": single<Notation["dateOrder"]>("dmy|mdy", "How to read 01/02/2024", notationRules.dateOrder),
  missing: list("A,B", "Cells that stand for a missing value, such as -999", (text) => [
    ...new Set([text, ...splitList(text)]),
  ]),
});

const typeRule = rule.oneOf([...(columnTypeRule.names ?? []), "text"]);

function splitTypes(text: string, flag: string): [string, FeatureType][] {
  // Only a comma after a type separates, so that a name may hold one.
  return text.split(/(?<==\w+),/).map((item) => {
    const [, name, type] = /^(.+)=(.*)$/s.exec(item) ?? [];
    if (name === undefined) throw new UsageError(`${flag} takes COLUMN=TYPE, but got ${describe(item)}.`);
    return [name.trim(), checked(`The type in ${flag}`, type, type, typeRule)];
  });
}

/** Not for commands that apply a model, whose own types rule. */
export const typesFlag: Flag<[string, FeatureType][] | undefined> = {
  ...list("COLUMN=TYPE,…", "Force a type: number, boolean, date, category or text", splitTypes),
  group: READING,
};

export function displayName(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** An open file, and the options for a library call on it. */
export interface OpenFile {
  readonly file: TableFile;
  options(label: string): DataOptions;
}

export async function openTableFile(
  path: string,
  flags: Values<typeof readerFlags>,
  terminal: Terminal,
): Promise<OpenFile> {
  const { sheet, delimiter, encoding, header, decimal, missing } = flags;
  const naming = { fileName: displayName(path), hint: flagHint };
  const file = await openTable(path === "-" ? "/dev/stdin" : path, {
    ...{ sheet, delimiter, encoding, header, decimal, missing, dateOrder: flags["date-order"] },
    ...{
      firstLine: flags["first-line"],
      lastLine: flags["last-line"],
      keepTotals: flags["keep-totals"],
      escape: flags.escape,
    },
    ...terminal.during("Reading"),
    ...naming,
  });
  return { file, options: (label) => ({ ...terminal.during(label), ...naming }) };
}

/** The names in each use of a flag that lists columns. A name may hold a comma, so each use is first tried whole. */
export function listedColumns(
  { columnNames }: TableFile,
  uses: readonly string[] | undefined,
): string[] | undefined {
  return uses?.flatMap((text) => findName(text, columnNames) ?? splitList(text));
}

export const columnsFlag = (help: string): Flag<string[] | undefined> => list("A,B", help, (text) => [text]);
